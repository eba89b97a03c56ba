package sim

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
	"entrain/internal/base/testref"
	"entrain/internal/files/recording"
)

// phases reads a run's true phases.
func phases(t *testing.T, dir string) *mat.Dense {
	t.Helper()
	r := must(recording.Open(filepath.Join(dir, "phases.npy"), recording.Options{TimeAxis: "rows"}))
	defer r.Close()
	return must(r.ReadAll())
}

func TestPaperOnTheConnectome(t *testing.T) {
	dir, settings := t.TempDir(), append(hagmann(t), "network.allowed="+testref.Path(t, "reference/hagmann66/allowed.csv"))
	s := run(t, Options{Dir: dir}, "paper", "", settings...)
	damaged := slices.Index(s.Clusters, "right-front")
	if got := 2 * math.Pi * s.Exact.ClusterHz[damaged]; math.Abs(got-131.8) > 1e-9 || math.Abs(s.Exact.LadderStepRadS-2.592065) > 1e-5 {
		t.Errorf("the damaged cluster runs at %g rad/s, and α* is %g", got, s.Exact.LadderStepRadS)
	}
	theta, meter := phases(t, dir), pattern.NewMeter(must(Load("paper", settings...)).setup.Network.Target)
	for i := range theta.RawMatrix().Rows {
		if r := meter.Order(theta.RawRowView(i)); slices.Min(r) < 0.98 {
			t.Fatalf("R is %.3f at %g s", r, float64(i)/s.PhasesRateHz)
		}
	}
	if r := s.WithoutDelta.R[damaged]; r >= 0.8 {
		t.Errorf("without Δ, the damaged cluster keeps R = %.3f", r)
	}
	if len(s.FC) != 4 {
		t.Fatalf("there are %d kinds of FC", len(s.FC))
	}
	for _, c := range s.FC {
		if c.Drive == "sine" && floats.Norm(c.Inside, math.Inf(1)) > 0.1 || c.Drive == "gated" && slices.Min(c.Inside) < 0.9 {
			t.Errorf("the %s drive gives FC of %.2f inside clusters", c.Drive, c.Inside)
		}
	}
	page := string(must(os.ReadFile(s.Report)))
	for _, title := range []string{
		"Weights A", "Correction Δ", "Corrected weights", "Quotient graph", "Small-gain test along", "Synchrony without Δ",
		"Controlled, sine drive", "Controlled, gated drive", "back, gated drive",
	} {
		if !strings.Contains(page, `alt="`+title) {
			t.Errorf("the report has no figure %q", title)
		}
	}
}

func TestSlowRhythmsPassTheHaemodynamics(t *testing.T) {
	on, off := run(t, Options{}, "slow", "", six...), run(t, Options{}, "slow", "mode=off", six...)
	if inside := on.connectivity("sine", false).Inside; slices.Min(inside) < 0.9 {
		t.Errorf("FC is %.2f", inside)
	}
	if inside := off.connectivity("sine", false).Inside; slices.Min(inside) > 0.5 {
		t.Errorf("left alone, FC is %.2f", inside)
	}
}

// Two balanced clusters drift apart at the frequencies of their plan, less a small pull.
func TestExactPlanSetsTheFrequencies(t *testing.T) {
	dir := t.TempDir()
	s := run(t, Options{Dir: dir}, "paper", "sim.duration_s=4", six...)
	theta := phases(t, dir)
	rows := theta.RawMatrix().Rows
	for i := range s.Regions {
		var turned float64
		for row := 1; row < rows; row++ {
			turned += math.Remainder(theta.At(row, i)-theta.At(row-1, i), 2*math.Pi)
		}
		if hz, want := turned/(2*math.Pi)*s.PhasesRateHz/float64(rows-1), s.Exact.ClusterHz[i/3]; math.Abs(hz-want) > 0.02 {
			t.Errorf("region %d runs at %.3f Hz, not %.3f", i, hz, want)
		}
	}
}

func TestExactPlanObeysThePlant(t *testing.T) {
	const near = "sim.duration_s=10 freq_range_hz=[10,10.5] min_gap_hz=1 "
	weak := func(settings string) float64 { return run(t, Options{}, "paper", near+settings, six...).R[0] }
	atOnce := weak("")
	gradual := weak("plasticity_s=10")
	never := weak("takes_delta=false")
	if atOnce < 0.98 {
		t.Errorf("with Δ at once, the weak cluster has R = %.3f", atOnce)
	}
	if !(never < gradual && gradual < atOnce) {
		t.Errorf("R is %.3f with Δ at once, %.3f with Δ gradually and %.3f without", atOnce, gradual, never)
	}
	kicked := must(Parse("scenario = 'paper'\n[[plant.event]]\nat_s = 1\nkind = 'kick'\nsize = 3", append(six, "sim.duration_s=4")...))
	if s := must(Run(t.Context(), kicked, Options{})); s.R[0] > 0.9 {
		t.Errorf("a kick leaves R = %.3f", s.R)
	}
}
