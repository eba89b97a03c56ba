package format

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"entrain/internal/base/testref"
)

func fixture(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func TestDetectGoesByContent(t *testing.T) {
	edf := "0       " + strings.Repeat(" ", 160) + "01.02.0304.05.06512     " + strings.Repeat(" ", 64)
	for data, want := range map[string]Kind{
		string(fixture(t, "plain.npy")):          NPY,
		string(fixture(t, "named.npz")):          NPZ,
		string(fixture(t, "v4.mat")):             MAT,
		string(fixture(t, "struct.mat")):         MAT,
		string(fixture(t, "sheet.xlsx")):         XLSX,
		string(fixture(t, "tvb.zip")):            TVB,
		edf:                                      EDF,
		strings.Repeat("0       1       \n", 20): Text,
		"\xffBIOSEMI":                            BDF,
		"XDF:\x01":                               XDF,
		"%OpenBCI Raw EXG Data\n":                OpenBCI,
		"Exported by us\r\n[Common Infos]\r\n":   BrainVision,
		"<?xml version='1.0'?>\n<graphml>":       GraphML,
		"\ufeffBrain Vision Data Exchange Header File Version 1.0\r\n": BrainVision,
	} {
		if got, err := DetectBytes("wrong.csv", []byte(data)); got != want || err != nil {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func TestDetectExplains(t *testing.T) {
	for data, want := range map[string]string{
		"":                                    "is empty",
		"\x1f\x8b\x08":                        "breaks off",
		"\xd0\xcf\x11\xe0":                    "save it as plain xlsx",
		"<!DOCTYPE html><html>":               "web page",
		"version https://git-lfs.github.com/": "git lfs pull",
		"PK\x03\x04cut":                       "damaged zip",
		"\x01\x02\x03\x04":                    "name the .vhdr file",
	} {
		_, err := DetectBytes("f.eeg", []byte(data))
		wantError(t, err, want)
	}
	_, err := Detect(t.TempDir())
	wantError(t, err, "is a folder")
	_, err = Detect("absent.csv")
	wantError(t, err, "check the path")
}

func TestDetectSamples(t *testing.T) {
	for pattern, want := range map[string]Kind{
		"*/*/*.edf": EDF, "*/*/*.bdf": BDF, "*/*/*.vhdr": BrainVision, "*/*/*.xdf": XDF, "*/*/*.mat": MAT,
		"*/*/*.npy": NPY, "*/*/*.zip": TVB, "*/*/*.graphml": GraphML, "*/openbci/*.txt": OpenBCI, "networks/*/*.txt": Text,
	} {
		paths, _ := filepath.Glob(filepath.Join(testref.Path(t, "data"), pattern))
		if len(paths) == 0 {
			t.Errorf("no sample matches %s", pattern)
		}
		for _, path := range paths {
			if got, err := Detect(path); got != want {
				t.Errorf("%s: got %q, %v; want %q", path, got, err, want)
			}
		}
	}
}

func TestSplitVariable(t *testing.T) {
	for arg, want := range map[string][2]string{
		"a.mat":             {"a.mat", ""},
		"a.mat:net.sc":      {"a.mat", "net.sc"},
		`C:\data\a.mat`:     {`C:\data\a.mat`, ""},
		`C:\data\a.mat:sc`:  {`C:\data\a.mat`, "sc"},
		"12:30/weights.csv": {"12:30/weights.csv", ""},
	} {
		if path, variable := SplitVariable(arg); [2]string{path, variable} != want {
			t.Errorf("%s: got %q and %q", arg, path, variable)
		}
	}
}
