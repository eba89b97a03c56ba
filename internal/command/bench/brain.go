package bench

import (
	"fmt"
	"math/rand/v2"
	"runtime"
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
	return plant.Config{
		Weights: w, FreqHz: freq, RateHz: 1000, Seed: 1, PhaseNoise: 0.2, FreqDrift: 0.1,
		BOLD: plant.BOLD{Drives: plant.Sine, Noise: 0.1},
	}
}

// newSetup is the scenario alpha on a random network in three clusters, with a short baseline.
func newSetup(o Options) (*loop.Setup, error) {
	cfg, err := config.Scenario("alpha")
	if err != nil {
		return nil, err
	}
	cfg.Signal.RateHz, cfg.Control.BaselineS, cfg.Control.RampS, cfg.Control.Arm = o.RateHz, 4, 1, true
	cfg.Bus.HTTP = ""
	net := &network.Network{
		Name: "random", Weights: mat.DenseCopyOf(randomBrain(o.Channels, usualDegree(o.Channels)).Weights),
		Target: pattern.Pattern{Clusters: make([][]int, 3), Names: []string{"a", "b", "c"}},
	}
	for i := range o.Channels {
		k := 3 * i / o.Channels
		net.Labels, net.Target.Clusters[k] = append(net.Labels, fmt.Sprint(i+1)), append(net.Target.Clusters[k], i)
	}
	return &loop.Setup{Run: "bench", Started: time.Now(), Config: cfg, Network: net}, cfg.Validate()
}

// Plant is the speed of the simulated brain, with noise and BOLD, in steps of 1 ms on one core.
type Plant struct {
	Edges      int     `json:"edges"`
	StepUS     float64 `json:"step_us"`
	TextbookUS float64 `json:"textbook_step_us"`
	SpeedUp    float64 `json:"speed_up"`
}

func measurePlant(regions int, budget time.Duration) (p Plant, err error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	c := randomBrain(regions, usualDegree(regions))
	brain, err := plant.New(c)
	if err != nil {
		return p, err
	}
	for i := range regions {
		for j := range regions {
			if c.Weights.At(i, j) != 0 {
				p.Edges++
			}
		}
	}
	us := race(budget, func() { err = runCycle(brain) }, newTextbook(c).step)
	p.StepUS, p.TextbookUS = us[0]/cycle, us[1]
	p.SpeedUp = p.TextbookUS / p.StepUS
	return p, err
}

// cycle is the steps of 1 ms that hold one slow step of the haemodynamics.
const cycle = 20

func runCycle(brain *plant.Brain) (err error) {
	for k := 0; k < cycle && err == nil; k++ {
		err = brain.Step(nil)
	}
	return err
}

// race times each step in turn, in short bursts, and gives the
// microseconds per call of its quickest burst, which other load has disturbed least.
func race(budget time.Duration, steps ...func()) []float64 {
	const burst = 500 * time.Microsecond
	best, calls := make([]float64, len(steps)), make([]int, len(steps))
	for end := time.Now().Add(budget); ; {
		settled := true
		for k, step := range steps {
			start, n := time.Now(), 1<<calls[k]
			for range n {
				step()
			}
			took := time.Since(start)
			if us := micros(took) / float64(n); took < burst {
				calls[k]++
			} else if best[k] == 0 || us < best[k] {
				best[k] = us
			}
			settled = settled && best[k] > 0
		}
		if settled && time.Now().After(end) {
			break
		}
	}
	return best
}

func micros(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }
