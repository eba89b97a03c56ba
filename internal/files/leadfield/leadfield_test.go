package leadfield

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/files/format"
)

var regions = []string{"front", "back"}

func read(t *testing.T, text string) (*LeadField, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "head.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(path, regions, format.Unsure)
}

func TestJoinsByLabel(t *testing.T) {
	want := mat.NewDense(3, 2, []float64{90.5, -10, 5, 20, -30, 80})
	for name, text := range map[string]string{
		"in order":     "electrode,front,back\nFz,90.5,-10\nCz,5,20\nOz,-30,80\n",
		"reordered":    ",BACK,Front\nFz,-10,90.5\nCz,20,5\nOz,80,-30\n",
		"transposed":   "region\tFz\tCz\tOz\nback\t-10\t20\t80\nfront\t90.5\t5\t-30\n",
		"no corner":    "front back\nFz 90.5 -10\nCz 5 20\nOz -30 80\n",
		"other locale": "\ufeffe;front;back\r\nFz;90,5;-10\r\nCz;5;20\r\nOz;-30;80\r\n",
	} {
		l, err := read(t, text)
		switch {
		case err != nil:
			t.Errorf("%s: %v", name, err)
		case !mat.Equal(l.Values, want):
			t.Errorf("%s: the values are %v", name, l.Values.RawMatrix().Data)
		case !slices.Equal(l.Electrodes, []string{"Fz", "Cz", "Oz"}):
			t.Errorf("%s: the electrodes are %q", name, l.Electrodes)
		case l.Notes != nil:
			t.Errorf("%s: the notes are %q", name, l.Notes)
		}
	}
}

func TestNotesWhatLooksWrong(t *testing.T) {
	for want, text := range map[string]string{
		"1 region that the network lacks": "e,front,side,back\nFz,90,1,-10\nOz,-30,2,80\n",
		"check that it is in V/(A·m)":     "e,front,back\nFz,0.09,-0.01\nOz,-0.03,0.08\n",
	} {
		l, err := read(t, text)
		if err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(strings.Join(l.Notes, " "), want) {
			t.Errorf("the notes are %q, want %q", l.Notes, want)
		}
	}
}

func TestRefusesWhatCannotBeJoined(t *testing.T) {
	for want, text := range map[string]string{
		"has no labels":          "1,2,3\n4,5,6\n7,8,9\n",
		`did you mean "backs"`:   "e,front,backs\nFz,1,2\nOz,3,4\n",
		"line 3 has 1 value":     "e,front,back\nFz,1,2\nOz,3\n",
		"no finite number":       "e,front,back\nFz,1,2\nOz,NaN,4\n",
		"same label":             "e,front,back\nFz,1,2\nFz,3,4\n",
		"electrode has no label": "e,front,back\nFz,1,2\n,3,4\n",
		"looks like a summary":   "e,front,back\nFz,1,2\nOz,3,4\nTotal,4,6\n",
		"too small":              "e,front,back\nFz,1,2\n",
	} {
		_, err := read(t, text)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("electrode,front,back\nFz,90.5,-10\nCz,5,20\n")
	f.Add("front back\nFz 1 2\nCz 3 4\n")
	f.Fuzz(func(t *testing.T, text string) {
		l, err := read(t, text)
		if err != nil {
			return
		}
		if rows, columns := l.Values.Dims(); rows != len(l.Electrodes) || columns != len(regions) {
			t.Errorf("%d×%d values for %d electrodes", rows, columns, len(l.Electrodes))
		}
	})
}
