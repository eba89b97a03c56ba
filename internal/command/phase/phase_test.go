package phase

import (
	"context"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/estimator"
	"entrain/internal/base/testref"
	"entrain/internal/files/format"
	"entrain/internal/files/recording"
)

func after(seconds float64) *time.Duration {
	return new(time.Duration(seconds * float64(time.Second)))
}

func mustRun(t *testing.T, path string, o Options) *Result {
	t.Helper()
	r, err := Run(t.Context(), path, o, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// save writes a recording whose value at time s is given for each channel.
func save(t *testing.T, rateHz, seconds float64, channels int, value func(s float64, channel int) float64) (string, *mat.Dense) {
	t.Helper()
	x := mat.NewDense(int(rateHz*seconds), channels, nil)
	x.Apply(func(k, ch int, _ float64) float64 { return value(float64(k)/rateHz, ch) }, x)
	path := filepath.Join(t.TempDir(), "signal.csv")
	if err := format.WriteCSV(path, x); err != nil {
		t.Fatal(err)
	}
	return path, x
}

func TestRealRecordings(t *testing.T) {
	// echt is the error of Osmers and Kolossa's own calibrated ecHT, and ridge that
	// of a complex filter fitted by ridge regression.
	for _, c := range []struct {
		file, channel, band            string
		rateHz, calibrate, echt, ridge float64
	}{
		{"alpha/S003R02.edf", "O1", "8:13", 0, 20, 25.8, 22.5},
		{"alpha/S003R02.edf", "Oz", "8:13", 0, 20, 24.8, 21.4},
		{"alpha/S003R02.edf", "Pz", "8:13", 0, 20, 35.7, 29.7},
		{"beta/sample_data_1.npy", "1", "13:30", 1000, 5, 39.3, 32.4},
		{"theta/ca1.npy", "1", "5:11", 1250, 20, 18.7, 15.8},
	} {
		path := testref.Path(t, "data/recordings/"+c.file)
		o := Options{Recording: recording.Options{RateHz: c.rateHz, Channels: []string{c.channel}}, Band: c.band, Calibration: after(c.calibrate)}
		auto := mustRun(t, path, o).Channels[0]
		o.Method = "echt"
		echt := mustRun(t, path, o).Channels[0]
		t.Logf("%s %s: auto %.2f°, echt %.2f°, confidence %.2f", c.file, c.channel, auto.ErrorDeg, echt.ErrorDeg, auto.Confidence)
		if !(auto.ErrorDeg < 0.9*c.echt) {
			t.Errorf("%s %s: the error is not a tenth under the published ecHT's %g°", c.file, c.channel, c.echt)
		}
		if !(auto.ErrorDeg < 1.01*c.ridge) {
			t.Errorf("%s %s: the error is not within 1 %% of the ridge filter's %g°", c.file, c.channel, c.ridge)
		}
		if !(echt.ErrorDeg < 1.03*c.echt) {
			t.Errorf("%s %s: our ecHT is worse than the published one", c.file, c.channel)
		}
		if !(auto.Confidence > 0.6) {
			t.Errorf("%s %s: confidence is low", c.file, c.channel)
		}
	}
	open := Options{Recording: recording.Options{Channels: []string{"O1"}}, Band: "8:13"}
	if c := mustRun(t, testref.Path(t, "data/recordings/alpha/S003R01.edf"), open).Channels[0]; !(c.Confidence < 0.15) {
		t.Errorf("with eyes open, confidence is %g", c.Confidence)
	}
}

func TestChunkedScoreEqualsTheWholeRecordings(t *testing.T) {
	const rate, seconds = 200, 70
	rng := rand.New(rand.NewPCG(1, 2))
	path, x := save(t, rate, seconds, 1, func(s float64, _ int) float64 {
		return 500 + math.Sin(s)*math.Cos(64*s) + 0.5*rng.NormFloat64()
	})
	out := filepath.Join(t.TempDir(), "phase.npy")
	r := mustRun(t, path, Options{Recording: recording.Options{RateHz: rate}, Band: "8:13", Out: out})
	arrays, err := format.ReadArrays(out)
	if err != nil {
		t.Fatal(err)
	}
	if arrays[0].Rows != rate*seconds || arrays[0].Cols != 1 {
		t.Fatalf("the phases are %d × %d", arrays[0].Rows, arrays[0].Cols)
	}
	phases := arrays[0]
	if !math.IsNaN(phases.Data[20*rate-1]) || math.IsNaN(phases.Data[20*rate]) {
		t.Error("the phases do not start when the calibration ends")
	}
	z, want := make([]complex128, rate*seconds), 0.0
	estimator.NewOffline(rate, r.BandHz).Analytic(z, x.RawMatrix().Data)
	for k := 20 * rate; k < (seconds-2)*rate; k++ {
		want += degrees(math.Abs(math.Remainder(phases.Data[k]-cmplx.Phase(z[k]), 2*math.Pi))) / ((seconds - 22) * rate)
	}
	if got := r.Channels[0].ErrorDeg; !(math.Abs(got-want) < 1e-3) || want < 5 {
		t.Errorf("got %g°, want %g°", got, want)
	}
}

func TestFastRecordingWithReferenceGapsAndADeadChannel(t *testing.T) {
	const rate = 8000
	path, _ := save(t, rate, 7, 3, func(s float64, ch int) float64 {
		common := 3 * math.Cos(2*math.Pi*12*s)
		if ch == 0 && s > 4 && s < 4.002 {
			return math.NaN()
		}
		return []float64{common + math.Cos(2*math.Pi*9.5*s), common, 5}[ch]
	})
	page := filepath.Join(t.TempDir(), "phase.html")
	o := Options{Recording: recording.Options{RateHz: rate, Channels: []string{"3", "1"}}, Band: "8:13", Report: page}
	r := mustRun(t, path, o)
	if dead := r.Channels[0]; dead.Score != nil || dead.Method != "" {
		t.Errorf("the dead channel has %+v", dead)
	}
	if peak := r.Channels[1].PeakHz; math.Abs(peak-12) > 0.1 {
		t.Errorf("without a reference the peak is at %g Hz", peak)
	}
	html, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	if figures := strings.Count(string(html), "<img"); figures != 5 {
		t.Errorf("the report has %d figures", figures)
	}
	if !strings.Contains(string(html), "Flat or missing") {
		t.Error("the report does not note the dead channel")
	}
	o.Recording.Channels = []string{"1"}
	o.Reference = []string{"2"}
	o.Report = ""
	if c := mustRun(t, path, o).Channels[0]; !(math.Abs(c.PeakHz-9.5) < 0.02 && c.ErrorDeg < 0.3) {
		t.Errorf("got %+v, %+v", c, c.Score)
	}
}

// A band that is narrow for its frequency needs a filter of many cycles.
func TestNarrowBandBesideAStrongLine(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	path, _ := save(t, 800, 24, 1, func(s float64, _ int) float64 { return rng.NormFloat64() + math.Cos(2*math.Pi*27*s) })
	o := Options{Recording: recording.Options{RateHz: 800}, Band: "38:42", Calibration: after(8)}
	if c := mustRun(t, path, o).Channels[0]; !(c.ErrorDeg < 50) {
		t.Errorf("got %+v, %+v", c, c.Score)
	}
}

func TestInterruptionKeepsTheOldOutput(t *testing.T) {
	path, _ := save(t, 100, 10, 1, func(s float64, _ int) float64 { return math.Cos(60 * s) })
	out := filepath.Join(t.TempDir(), "phase.npy")
	if err := os.WriteFile(out, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Run(ctx, path, Options{Recording: recording.Options{RateHz: 100}, Band: "8:13", Out: out}, io.Discard)
	kept, _ := os.ReadFile(out)
	files, _ := os.ReadDir(filepath.Dir(out))
	if err == nil {
		t.Error("an interruption gave no error")
	}
	if string(kept) != "old" {
		t.Errorf("the old output is now %q", kept)
	}
	if len(files) != 1 {
		t.Errorf("the folder has %v", files)
	}
}
