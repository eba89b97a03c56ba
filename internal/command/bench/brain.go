package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
	"entrain/internal/config"
	"entrain/internal/files/network"
	"entrain/internal/loop"
	"entrain/plant"
)

// usualDegree follows Hagmann's connectomes, with 20 edges into each of 66 regions and 36 into each of 998.
func usualDegree(regions int) int { return max(1, min(36, (3*regions+5)/10)) }

// randomBrain has noise, drift and BOLD at 1 kHz, and about degree edges into each region.
func randomBrain(n, degree int) plant.Config {
	r := rand.New(rand.NewPCG(1, 1))
	w, freq := mat.NewDense(n, n, nil), make([]float64, n)
	for i := range n {
		freq[i] = 10 + 0.5*r.NormFloat64()
		for _, j := range r.Perm(n)[:min(degree/2+r.IntN(degree+1), n)] {
			w.Set(i, j, 1.4*r.Float64()/float64(degree))
		}
		w.Set(i, i, 0)
	}
	phases := make([]float64, n)
	for i := range phases {
		phases[i] = 2 * math.Pi * r.Float64()
	}
	return plant.Config{
		Weights: w, FreqHz: freq, Phases: phases, RateHz: 1000, Seed: 1, PhaseNoise: 0.2, FreqDrift: 0.1,
		Actuator: plant.Actuator{CurrentGain: 15}, BOLD: plant.BOLD{Drives: plant.Sine, Noise: 0.1},
	}
}

// newSetup is the scenario alpha on a random network in three clusters, with a short baseline.
func newSetup(o Options) (*loop.Setup, error) {
	cfg, err := config.Scenario("alpha")
	if err != nil {
		return nil, err
	}
	cfg.Signal.RateHz = o.RateHz
	cfg.Control.BaselineS = 4
	cfg.Control.RampS = 1
	cfg.Control.Arm = true
	cfg.Bus.HTTP = ""
	net := &network.Network{
		Name: "random", Weights: mat.DenseCopyOf(randomBrain(o.Channels, usualDegree(o.Channels)).Weights),
		Target: pattern.Pattern{Clusters: make([][]int, 3), Names: []string{"a", "b", "c"}},
	}
	for i := range o.Channels {
		k := 3 * i / o.Channels
		net.Labels = append(net.Labels, fmt.Sprint(i+1))
		net.Target.Clusters[k] = append(net.Target.Clusters[k], i)
	}
	return &loop.Setup{Run: "bench", Started: time.Now(), Config: cfg, Network: net}, cfg.Validate()
}
