package rig

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"entrain/internal/config"
	"entrain/internal/files/network"
	"entrain/plant"
)

// plantSettings gives the defaults under some settings, and the built-in network.
func plantSettings(t *testing.T, settings ...string) (*config.Config, *network.Network) {
	t.Helper()
	cfg := config.Default()
	for _, setting := range settings {
		if err := cfg.Set(setting); err != nil {
			t.Fatal(err)
		}
	}
	net, err := network.Load(cfg.Network)
	if err != nil {
		t.Fatal(err)
	}
	return cfg, net
}

func plantConfig(t *testing.T, settings ...string) (plant.Config, *network.Network) {
	t.Helper()
	cfg, net := plantSettings(t, settings...)
	c, err := PlantConfig(cfg, net)
	if err != nil {
		t.Fatal(err)
	}
	return c, net
}

func TestWeightErrorChangesOnlyTheTrueWeights(t *testing.T) {
	exact, told := plantConfig(t)
	c, net := plantConfig(t, "plant.weight_error=0.2")
	if !mat.Equal(net.Weights, told.Weights) {
		t.Error("the weights that the controller is told have changed")
	}
	if !slices.Equal(c.FreqHz, exact.FreqHz) {
		t.Error("the frequencies have changed")
	}
	var logs []float64
	for i := range net.Labels {
		for j, weight := range net.Weights.RawRowView(i) {
			if weight != 0 || c.Weights.At(i, j) != 0 {
				logs = append(logs, math.Log(c.Weights.At(i, j)/weight))
			}
		}
	}
	if sd := stat.StdDev(logs, nil); !(math.Abs(sd-0.2) < 0.015) {
		t.Errorf("the SD of the logs is %.3f", sd)
	}
}

func TestALesionScalesTheTrueWeights(t *testing.T) {
	cfg, net := plantSettings(t, "plant.weight_error=0.5")
	b, err := newBrain(cfg, net, false)
	if err != nil {
		t.Fatal(err)
	}
	if err := b.disturb(config.Event{Kind: config.Lesion, Cluster: "2", Size: 1}); err != nil {
		t.Fatal(err)
	}
	if !mat.Equal(b.weights, TrueWeights(cfg, net)) {
		t.Error("a lesion by a factor of 1 changed the weights")
	}
}

func TestResponsesAreSetByLabel(t *testing.T) {
	_, net := plantConfig(t)
	first, second := net.Labels[5], net.Labels[9]
	c, _ := plantConfig(t, "plant.response_scale=0.5", "plant.swapped=['"+strings.ToUpper(first)+"']", "plant.unresponsive=['"+second+"']", "plant.response_deg.back=-60")
	scales := slices.Repeat([]float64{0.5}, len(net.Labels))
	scales[5], scales[9] = -0.5, 0
	if !slices.Equal(c.ResponseScales, scales) {
		t.Errorf("the scales are %v", c.ResponseScales)
	}
	angles := make([]float64, len(net.Labels))
	for _, i := range net.Target.Clusters[slices.Index(net.Target.Names, "back")] {
		angles[i] = -math.Pi / 3
	}
	if !floats.EqualApprox(c.ResponseAngles, angles, 1e-12) {
		t.Errorf("the angles are %v", c.ResponseAngles)
	}
}

func TestRandomResponses(t *testing.T) {
	c, _ := plantConfig(t, "plant.response_spread_deg=180", "plant.swapped_share=0.5")
	if sum := floats.Sum(c.ResponseScales); sum != 0 {
		t.Errorf("the polarities sum to %g", sum)
	}
	if sd := stat.StdDev(c.ResponseAngles, nil); math.Abs(sd-math.Pi/math.Sqrt(3)) > 0.3 {
		t.Errorf("the angles' SD is %.2f", sd)
	}
	other, _ := plantConfig(t, "plant.swapped_share=0.5", "seed=2")
	if slices.Equal(other.ResponseScales, c.ResponseScales) {
		t.Error("another seed swapped the same leads")
	}
}

type silence struct{}

func (silence) Step([]float64)   {}
func (silence) Signal([]float64) {}

func TestPlantSettingsThatWouldBeIgnoredAreRefused(t *testing.T) {
	for _, c := range []struct {
		own            bool
		settings, want string
	}{
		{false, "plant.swapped=['nowhere']", `plant.swapped: unknown region "nowhere"`},
		{false, "plant.unresponsive=['nowhere']", "plant.unresponsive: unknown region"},
		{false, "plant.response_deg.nowhere=3", "plant.response_deg: unknown region"},
		{false, "plant.model=jansen-rit plant.hopf_rate_per_s=2", "belongs to the Stuart-Landau models"},
		{false, "plant.response_spread_deg=10 control.actuator=shift", "no response angle"},
		{true, "plant.model=jansen-rit", "a model of its own"},
		{true, "plant.takes_delta=true", "structural plan"},
		{true, "plant.event=[{kind='kick',size=1}]", "can have a kick"},
		{true, "plant.event=[{kind='lesion',cluster='1'}]", "can have a lesion"},
	} {
		cfg, net := plantSettings(t, strings.Fields(c.settings)...)
		if c.own {
			cfg.Plant.OwnModel = func(plant.Setup) (plant.Model, error) { return silence{}, nil }
		}
		if _, err := newBrain(cfg, net, false); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", c.settings, err, c.want)
		}
	}
}
