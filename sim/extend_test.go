package sim

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/controller"
	"entrain/controller/pattern"
	"entrain/internal/base/usage"
	"entrain/plant"
)

// chain is four regions, each of which receives from the one before.
func chain() Network {
	return Network{
		Weights: mat.NewDense(4, 4, []float64{0, 0, 0, 0, 1, 0, 0, 0, 0, 0.5, 0, 0, 0, 0, 0.25, 0}),
		Target:  pattern.Pattern{Clusters: [][]int{{0, 1, 2, 3}}, Offsets: []float64{0, 0, 1, 1}},
	}
}

func TestAMatrixIsTakenAsGivenAndItsRunRepeats(t *testing.T) {
	n := chain()
	scenario := must(LoadWith(n, "alpha", "network.gain=2", "mode=off", "sim.duration_s=1"))
	var want mat.Dense
	want.Scale(2, n.Weights)
	if got := scenario.setup.Network.Weights; !mat.Equal(got, &want) {
		t.Errorf("the weights are\n%v", mat.Formatted(got))
	}
	if got := scenario.setup.Network.Target.Offsets; !floats.EqualApprox(got, n.Target.Offsets, 1e-12) {
		t.Errorf("the offsets are %v", got)
	}
	dir := t.TempDir()
	first := must(Run(t.Context(), scenario, Options{Dir: dir}))
	again := run(t, Options{}, filepath.Join(dir, "config.toml"), "")
	if !slices.Equal(first.R, again.R) {
		t.Errorf("R is %v, and from config.toml %v", first.R, again.R)
	}
}

func TestABadMatrixIsExplained(t *testing.T) {
	for want, spoil := range map[string]func(*Network){
		"no weights":      func(n *Network) { n.Weights = nil },
		"must be square":  func(n *Network) { n.Weights = mat.NewDense(4, 3, nil) },
		"labels number 1": func(n *Network) { n.Labels = []string{"a"} },
		"no clusters":     func(n *Network) { n.Target = pattern.Pattern{} },
		"outside 0 to 3":  func(n *Network) { n.Target.Clusters = [][]int{{0, 4}} },
		"is negative":     func(n *Network) { n.Weights.(*mat.Dense).Set(1, 0, -1) },
		"weights.csv":     func(n *Network) { n.Weights.(*mat.Dense).Set(1, 0, math.Inf(1)) },
		"already on line": func(n *Network) { n.Target.Clusters = [][]int{{0, 1}, {1, 2}} },
	} {
		n := chain()
		spoil(&n)
		_, err := LoadWith(n, "alpha")
		if !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

type idleLaw struct{}

func (idleLaw) Demand(*controller.Demand, *controller.Inputs) {}

func TestOwnLawTakesThePlaceOfFeedback(t *testing.T) {
	scenario := must(Load("alpha", slices.Concat(six, strings.Fields(quick))...))
	s := must(Run(t.Context(), scenario, Options{Law: idleLaw{}}))
	wantVerdict(t, s, false, "own law")
	if s.Current.PeakMA != 0 {
		t.Errorf("a law that asks for nothing drew %v", s.Current)
	}
	wantVerdict(t, must(Run(t.Context(), scenario, Options{})), true)
}

func TestOwnLawIsNotIgnored(t *testing.T) {
	for _, name := range []string{"paper", "alpha"} {
		scenario := must(Load(name, six...))
		if name == "alpha" {
			scenario.cfg.Control.Mode = "off"
		}
		if _, err := Run(t.Context(), scenario, Options{Law: idleLaw{}}); !usage.Is(err) {
			t.Errorf("%s, which runs no law, gave %v", name, err)
		}
	}
}

// unison is a brain whose regions share one phase, whatever is done to them.
type unison struct{ phase, step, amplitude float64 }

func (u *unison) Step([]float64) { u.phase += u.step }

func (u *unison) Signal(dst []float64) {
	for i := range dst {
		dst[i] = u.amplitude * math.Sin(u.phase)
	}
}

func (u *unison) Polar(phases, amplitudes []float64) {
	for i := range phases {
		phases[i], amplitudes[i] = u.phase, u.amplitude
	}
}

func unisonOf(amplitude float64) plant.NewModel {
	return func(s plant.Setup) (plant.Model, error) {
		return &unison{step: 2 * math.Pi * 10 * s.StepS, amplitude: amplitude}, nil
	}
}

func TestOwnModelIsTheBrainOfBothRuns(t *testing.T) {
	s := run(t, Options{Dir: t.TempDir(), Model: unisonOf(1)}, "alpha", quick+"sim.duration_s=8", six...)
	wantVerdict(t, s, false, "locked, without control too", "own model")
}

func TestADivergedModelIsNotBlamedOnBOLD(t *testing.T) {
	_, err := Run(t.Context(), must(Load("alpha", six...)), Options{Model: unisonOf(math.NaN())})
	if err == nil || strings.Contains(err.Error(), "bold_scale") {
		t.Errorf("the error is %v", err)
	}
}

func TestExactPlanIsOfTheTrueWeights(t *testing.T) {
	s := run(t, Options{}, "paper", "sim.duration_s=10 freq_range_hz=[10,10.5] min_gap_hz=1 weight_error=1", six...)
	if slices.Min(s.R) < 0.98 {
		t.Errorf("R is %.3f", s.R)
	}
}
