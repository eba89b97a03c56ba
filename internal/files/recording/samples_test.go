package recording

import (
	"math"
	"math/cmplx"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/files/recording/series/seriestest"
)

// peakHz returns the strongest frequency from 5 to 15 Hz, to a tenth.
func peakHz(signal []float64, rateHz float64) (peak float64) {
	var strongest float64
	for tenths := 50.0; tenths <= 150; tenths++ {
		var sum complex128
		for k, v := range signal {
			if !math.IsNaN(v) {
				sum += cmplx.Rect(v, 2*math.Pi*tenths/10*float64(k)/rateHz)
			}
		}
		if cmplx.Abs(sum) > strongest {
			strongest = cmplx.Abs(sum)
			peak = tenths / 10
		}
	}
	return peak
}

// Each file has O1 at 10 Hz and O2 at 11 Hz, sampled at 250 Hz.
func TestAwkwardFiles(t *testing.T) {
	for name, want := range map[string]struct {
		samples, missing int64
		note             string
	}{
		"bursts.csv":            {samples: 3000},
		"cut.edf":               {2750, 0, "holds 11 whole"},
		"empty-annotations.edf": {samples: 3000},
		"nul-padded.edf":        {samples: 3000},
		"psg.edf":               {3000, 0, "SpO2"},
		"eeg.set":               {samples: 3000},
		"eeg.ahdr":              {3000, 0, "V-Amp"},
		"zero-tail.xdf":         {3000, 0, "damaged at its end"},
		"other-header.xdf":      {3000, 0, "Stream 2 was left out"},
		"hole.xdf":              {3000, 1400, "damaged in 1 place"},
		"wild-stamp.xdf":        {samples: 3000},
	} {
		t.Run(name, func(t *testing.T) {
			info, all := load(t, filepath.Join("testdata", name), Options{})
			if !slices.Equal(info.Labels, []string{"O1", "O2"}) {
				t.Fatalf("got the channels %q", info.Labels)
			}
			if info.RateHz != 250 {
				t.Errorf("got %g Hz", info.RateHz)
			}
			if info.Samples != want.samples {
				t.Errorf("got %d samples, want %d", info.Samples, want.samples)
			}
			if lost := info.Missing + info.Skipped; lost != want.missing {
				t.Errorf("%d samples are missing, want %d", lost, want.missing)
			}
			for i, hz := range []float64{10, 11} {
				if got := peakHz(mat.Col(nil, i, all), info.RateHz); got != hz {
					t.Errorf("%s peaks at %g Hz, want %g", info.Labels[i], got, hz)
				}
			}
			if want.note != "" {
				seriestest.Noted(t, info.Notes, want.note)
			}
		})
	}
}

func TestVolumeCounterIsNoRegion(t *testing.T) {
	for _, name := range []string{"bold.csv", "bold-no-header.csv"} {
		_, all := load(t, filepath.Join("testdata", name), Options{})
		if got, want := all.RawRowView(0), []float64{-0.4309, -0.101, 1.2069, -0.4329, -0.0483, 1.3836}; !slices.Equal(got, want) {
			t.Errorf("%s begins with %v, want %v", name, got, want)
		}
	}
}
