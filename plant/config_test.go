package plant_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/plant"
)

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if !usage.Is(err) {
		t.Fatalf("got %v, want an error for bad input with %q", err, want)
	}
	if !strings.Contains(err.Error(), want) {
		t.Errorf("got %q, want %q in it", err, want)
	}
	if strings.Contains(err.Error(), "\n") {
		t.Errorf("%q has several lines", err)
	}
}

func TestBadConfigurations(t *testing.T) {
	for want, spoil := range map[string]func(*plant.Config){
		"no weights":                 func(c *plant.Config) { c.Weights = nil },
		"2×3":                        func(c *plant.Config) { c.Weights = mat.NewDense(2, 3, nil) },
		"row 2, column 1 is NaN":     func(c *plant.Config) { c.Weights = pair(1, math.NaN()) },
		"--gain 1e-07":               func(c *plant.Config) { c.Weights = pair(1e7, 3e6) },
		"1 frequencies for 2":        func(c *plant.Config) { c.FreqHz = c.FreqHz[:1] },
		"region 2 has the frequency": func(c *plant.Config) { c.FreqHz[1] = math.Inf(1) },
		"3 initial phases":           func(c *plant.Config) { c.Phases = make([]float64, 3) },
		"initial phase NaN":          func(c *plant.Config) { c.Phases[0] = math.NaN() },
		"sample rate in Hz is 0":     func(c *plant.Config) { c.RateHz = 0 },
		"phase noise is -1":          func(c *plant.Config) { c.PhaseNoise = -1 },
		"gain error is 30":           func(c *plant.Config) { c.Actuator.GainError = 30 },
		"actuator delay":             func(c *plant.Config) { c.Actuator.Delay = -time.Millisecond },
		"use a current actuator":     func(c *plant.Config) { c.Sensor.Leak = 1 },
		"unknown BOLD drive":         func(c *plant.Config) { c.BOLD.Drives = 4 },
		"delays are 1×1":             func(c *plant.Config) { c.Conduction = mat.NewDense(1, 1, nil) },
		"is 25; give seconds":        func(c *plant.Config) { c.Conduction = pair(25, 0) },
	} {
		c := uncoupled(2, 10, 1000)
		spoil(&c)
		_, err := plant.New(c)
		refused(t, err, want)
	}
}

func TestRefusedCallsChangeNothing(t *testing.T) {
	c := everything(2, 1)
	b, twin := build(t, c), build(t, c)
	refused(t, b.Step([]float64{1}), "for 1 region,")
	refused(t, b.Step([]float64{1, math.NaN()}), "region 2 is NaN")
	refused(t, b.SetWeights(pair(1e7, 0), 0), "--gain")
	refused(t, b.SetWeights(mat.NewDense(3, 3, nil), 0), "3×3")
	refused(t, b.SetWeights(pair(1, 1), -time.Second), "negative time")
	run(t, b, 50, nil)
	run(t, twin, 50, nil)
	if !slices.Equal(outputs(b), outputs(twin)) {
		t.Error("a refused call left a trace")
	}
}

func TestStrongWeightsGetShorterSteps(t *testing.T) {
	c := uncoupled(2, 10, 100)
	c.Weights = pair(5000, 5000)
	c.FreqHz[1] = 11
	b := build(t, c)
	run(t, b, 10, nil)
	near(t, "the lead", lead(b), math.Asin(2*math.Pi/1e4), 1e-9)
}
