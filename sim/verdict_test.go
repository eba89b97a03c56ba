package sim

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// quick is enough for the six regions to be armed, and scored at full strength.
const quick = "signal.rate_hz=250 baseline_s=4 sim.duration_s=20 "

// partition writes a partition of the six regions, and returns the settings that use it.
func partition(t *testing.T, rows string) []string {
	path := filepath.Join(t.TempDir(), "partition.csv")
	if err := os.WriteFile(path, []byte("region,cluster\n"+strings.ReplaceAll(rows, " ", "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return []string{six[0], "network.partition=" + path}
}

func wantVerdict(t *testing.T, s *Summary, achieved bool, phrases ...string) {
	t.Helper()
	if s.Achieved != achieved {
		t.Errorf("achieved is %t, with the verdict %q", s.Achieved, s.Verdict)
	}
	if !strings.HasPrefix(s.String(), s.Verdict) {
		t.Errorf("the text does not lead with the verdict:\n%v", s)
	}
	for _, phrase := range phrases {
		if !strings.Contains(s.String(), phrase) {
			t.Errorf("%q is not in\n%v", phrase, s)
		}
	}
}

func TestVerdicts(t *testing.T) {
	for name, c := range map[string]struct {
		settings, partition string
		compare, achieved   bool
		phrases             []string
	}{
		"held":         {achieved: true, phrases: []string{"Target achieved.", "The total current was", "told the true weights"}},
		"off":          {settings: "mode=off", phrases: []string{"Nothing was stimulated."}},
		"no weights":   {settings: "use_weights=false", achieved: true, phrases: []string{"was told no weights"}},
		"sham":         {settings: "control.sham=true", phrases: []string{"This was sham"}},
		"too short":    {settings: "sim.duration_s=3", phrases: []string{"ended before stimulation began"}},
		"scored early": {settings: "sim.duration_s=5", phrases: []string{"before stimulation was at full strength"}},
		"total limit":  {settings: "total_ma=0.1", phrases: []string{"held back by its limit of 0.1 mA"}},
		"peak limit":   {settings: "peak_ma=0.02", phrases: []string{"limits.peak_ma"}},
		"whole brain locked": {
			settings: "network.gain=1000 sim.duration_s=10", partition: "a,x d,x b,y e,y", compare: true,
			phrases: []string{"Clusters x and y were locked to each other", "without control too", "multiplying the gain by"},
		},
		"in step anyway": {
			settings: "network.gain=100 sim.duration_s=10", partition: "d,x e,x f,x", compare: true,
			achieved: true, phrases: []string{"Target held, but not by control."},
		},
		"kicked": {
			settings: `sim.duration_s=60 plant.event=[{at_s=50,kind="kick",size=3}]`, partition: "d,x e,x f,x",
			phrases: []string{"was not held in step"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			network := six
			if c.partition != "" {
				network = partition(t, c.partition)
			}
			var o Options
			if c.compare {
				o.Dir = t.TempDir()
			}
			wantVerdict(t, run(t, o, "alpha", quick+c.settings, network...), c.achieved, c.phrases...)
		})
	}
}

func TestALoneRegionIsNoSuccess(t *testing.T) {
	wantVerdict(t, run(t, Options{}, "alpha", quick, `rig.sensed=["O1"]`), false, "a lone region always has R = 1", "Simulated one region for")
}

func TestAFaultIsNoSuccess(t *testing.T) {
	settings := slices.Concat(six, strings.Fields(quick+"limits.duration_s=15.5"))
	s, err := Run(t.Context(), must(Load("alpha", settings...)), Options{})
	if err == nil {
		t.Fatal("the limit on time gave no fault")
	}
	if slices.Min(s.R) < synchronised {
		t.Fatalf("R is %.3f, so the verdict does not rest on the fault", s.R)
	}
	wantVerdict(t, s, false, "The controller faulted")
}

// A brain that is in phase has a high R against small offsets, yet does not keep them.
func TestOffsetsAreJudged(t *testing.T) {
	scenario := must(Load("alpha", append(partition(t, "d,x e,x"), "mode=off", "network.gain=1000", "sim.duration_s=2")...))
	scenario.setup.Network.Target.Offsets = []float64{0, 0, 0, 0, math.Pi / 6, 0}
	s := must(Run(t.Context(), scenario, Options{}))
	if s.R[0] < synchronised {
		t.Fatalf("R is %.3f, so the verdict does not rest on the offsets", s.R)
	}
	if math.Abs(s.OffsetErrorDeg[0]-15) > 1 {
		t.Errorf("the offset error is %.1f°, not half of 30°", s.OffsetErrorDeg)
	}
	wantVerdict(t, s, false, "missed its offsets")
}

func TestCurrentAgreesWithTheDose(t *testing.T) {
	s := run(t, Options{}, "alpha", quick+"sim.duration_s=60", six...)
	fromDose := 1000 * s.Dose.ChargeC / s.Dose.ArmedS
	if math.Abs(s.Current.MeanMA/fromDose-1) > 0.1 {
		t.Errorf("the mean is %.3g mA, and the envelope's charge gives %.3g mA", s.Current.MeanMA, fromDose)
	}
	limited := run(t, Options{}, "alpha", quick+"total_ma=0.1", six...)
	if peak := limited.Current.PeakMA; peak < 0.09 || peak > 0.1+1e-9 {
		t.Errorf("under a limit of 0.1 mA, the peak is %g mA", peak)
	}
}

func TestEachBlockIsScoredByItself(t *testing.T) {
	const blocks = `block=[{kind="baseline",duration_s=4},{kind="stimulation",duration_s=16},{kind="sham",duration_s=10}] `
	s := run(t, Options{Dir: t.TempDir()}, "alpha", quick+blocks+"sim.duration_s=36", six...)
	wantVerdict(t, s, true, "Block 2")
	if len(s.Blocks) != 3 {
		t.Fatalf("there are %d blocks", len(s.Blocks))
	}
	for i, b := range s.Blocks {
		stimulated := i == 1
		if b.Achieved != stimulated {
			t.Errorf("block %d: %s", i+1, b.Verdict)
		}
		if (b.Current.PeakMA > 0) != stimulated {
			t.Errorf("block %d had %v", i+1, b.Current)
		}
	}
	if !slices.Equal(s.R, s.Blocks[1].R) {
		t.Errorf("the summary's R, %.3f, is not that of the stimulation", s.R)
	}
	if first := s.Blocks[0]; !slices.Equal(first.R, first.Uncontrolled.R) {
		t.Errorf("before any stimulation R is %v, and left alone %v", first.R, first.Uncontrolled.R)
	}
	wantVerdict(t, run(t, Options{}, "alpha", quick+blocks+"sim.duration_s=6", six...), false, "ended before block 2")
}

func TestEachBlockIsScoredAgainstItsOwnTarget(t *testing.T) {
	path := filepath.Join(t.TempDir(), "opposed.csv")
	if err := os.WriteFile(path, []byte("region,cluster,phase_deg\na,pair,0\nb,pair,180\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	blocks := fmt.Sprintf(`block=[{kind="stimulation",duration_s=16},{kind="stimulation",duration_s=16,partition=%q}]`, path)
	s := run(t, Options{Dir: t.TempDir()}, "alpha", quick+"sim.duration_s=37", append(six, blocks)...)
	wantVerdict(t, s, true, "of its offsets")
	first, second := s.Blocks[0], s.Blocks[1]
	if len(first.Clusters) != 2 || first.OffsetErrorDeg != nil {
		t.Errorf("the first block was scored against %v, with offset errors of %v", first.Clusters, first.OffsetErrorDeg)
	}
	if !slices.Equal(second.Clusters, []string{"pair"}) {
		t.Errorf("the second block was scored against %v", second.Clusters)
	}
	if len(second.Uncontrolled.OffsetErrorDeg) != 1 {
		t.Errorf("the brain left alone was scored as %+v", second.Uncontrolled)
	}
}

func TestTheExactLoopRefusesAControllersSettings(t *testing.T) {
	_, err := Run(t.Context(), must(Load("paper", append(six, "virtual_coupling=true")...)), Options{})
	if err == nil || !strings.Contains(err.Error(), "sim.exact=false") {
		t.Errorf("the error is %v", err)
	}
}
