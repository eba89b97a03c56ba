package recording

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/testref"
	"entrain/internal/files/recording/series/seriestest"
)

func load(t *testing.T, path string, o Options) (Info, *mat.Dense) {
	t.Helper()
	r, err := Open(path, o)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	all, err := r.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return r.Info(), all
}

func TestAgreesWithMNE(t *testing.T) {
	raw, err := os.ReadFile(testref.Path(t, "reference/files.json"))
	if err != nil {
		t.Fatal(err)
	}
	var reference struct {
		Recordings map[string]struct {
			Channels int
			RateHz   float64 `json:"rate_hz"`
			Samples  int64
			Label    string    `json:"first_channel"`
			Volts    []float64 `json:"first_values_volts"`
		}
	}
	if err := json.Unmarshal(raw, &reference); err != nil || len(reference.Recordings) == 0 {
		t.Fatalf("no expected values: %v", err)
	}
	for name, want := range reference.Recordings {
		t.Run(name, func(t *testing.T) {
			info, all := load(t, testref.Path(t, "data/"+name), Options{})
			if len(info.Labels) != want.Channels {
				t.Errorf("got %d channels, want %d", len(info.Labels), want.Channels)
			}
			if info.RateHz != want.RateHz {
				t.Errorf("got %g Hz, want %g", info.RateHz, want.RateHz)
			}
			if info.Samples != want.Samples {
				t.Errorf("got %d samples, want %d", info.Samples, want.Samples)
			}
			if info.Labels[0] != want.Label {
				t.Errorf("the first channel is %q, want %q", info.Labels[0], want.Label)
			}
			for i, v := range want.Volts {
				if got := all.At(i, 0); !(math.Abs(got-v) <= 1e-9*math.Abs(v)) {
					t.Errorf("sample %d is %g V, want %g", i, got, v)
				}
			}
		})
	}
}

func TestOtherPublicSamples(t *testing.T) {
	for name, want := range map[string]string{
		"formats/mne/test_uneven_samp.edf":          "11000×1 at 100 Hz, 0 missing",
		"formats/pyedflib/test_generator.bdf":       "30000×1 at 1000 Hz, 0 missing",
		"formats/eeglab/eeglab_data.set":            "30504×32 at 128 Hz, 0 missing",
		"formats/fif/test_bin_raw.fif":              "7900×33 at 1000 Hz, 0 missing",
		"formats/fif/data_resting_EO_200Hz_raw.fif": "72000×2 at 200 Hz, 0 missing",
		"formats/openephys":                         "122496×16 at 40000 Hz, 0 missing",
		"formats/xdf/minimal.xdf":                   "9×3 at 10 Hz, 0 missing",
		"formats/xdf/empty_streams.xdf":             "10×1 at 1 Hz, 0 missing",
		"recordings/beta/sample_data_1.npy":         "10000×1 at 0 Hz, 0 missing",
		"recordings/dbs/ecog_lfp_data.npy":          "60001×2 at 0 Hz, 0 missing",
		"recordings/theta/ca1.npy":                  "75000×1 at 0 Hz, 0 missing",
		"networks/menara2022/subj18_block2.txt":     "300×66 at 0 Hz, 0 missing",
		"networks/neurolib/BOLD_rsfMRI.mat":         "355×94 at 0 Hz, 0 missing",

		"recordings/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt": "22490×8 at 250 Hz, 0 missing",
	} {
		info, _ := load(t, testref.Path(t, "data/"+name), Options{})
		if got := fmt.Sprintf("%d×%d at %g Hz, %d missing", info.Samples, len(info.Labels), info.RateHz, info.Missing); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

// By the file's clock offsets, its sender was away for 273.6 s, and ran 7 % slow.
func TestRealClockReset(t *testing.T) {
	info, _ := load(t, testref.Path(t, "data/formats/xdf/clock_resets.xdf"), Options{})
	if stored := info.Samples - info.Missing; stored != 27815 {
		t.Errorf("got %d samples", stored)
	}
	if math.Abs(info.RateHz-92.9) > 0.1 {
		t.Errorf("got %g Hz", info.RateHz)
	}
	if away := float64(info.Missing) / info.RateHz; math.Abs(away-273.6) > 1 {
		t.Errorf("the gap lasts %g s", away)
	}
}

func TestStatedRateCannotBeOverridden(t *testing.T) {
	_, err := Open(testref.Path(t, "data/formats/mne/test.bdf"), Options{RateHz: 100})
	seriestest.Refused(t, err, "states a rate of 2048 Hz")
}
