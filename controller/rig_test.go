package controller_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/controller"
	"entrain/controller/pattern"
	"entrain/controller/plan"
	"entrain/estimator"
	"entrain/plant"
)

const (
	regions = 8
	rateHz  = 500
)

var halves = [][]int{{0, 1, 2, 3}, {4, 5, 6, 7}}

// rig closes the loop around a small, weakly coupled brain.
type rig struct {
	t         *testing.T
	c         *controller.Controller
	brain     *plant.Brain
	out       controller.Output
	sample    []float64
	delivered []float64
	current   bool
	lastJob   *controller.Job
	artefact  string
	stalled   bool // jobs are handed out, and never come back
}

func setUp(change func(*controller.Config, *plant.Config)) (controller.Config, plant.Config) {
	random := rand.New(rand.NewPCG(3, 4))
	weights, freq := mat.NewDense(regions, regions, nil), make([]float64, regions)
	for i := range regions {
		freq[i] = 10 + 0.5*random.NormFloat64()
		for j := range regions {
			if i != j {
				weights.Set(i, j, 0.05*random.Float64())
			}
		}
	}
	cfg := controller.Config{
		Network: plan.Network{Weights: weights, Clusters: halves}, Plan: plan.DefaultOptions(),
		Signal: estimator.Config{Channels: regions, RateHz: rateHz, BandHz: [2]float64{8, 13}},
		Mode:   controller.Feedback, FeedbackRadS: 4, CurrentGain: 15, Peak: 2, Delay: 4 * time.Millisecond,
		Baseline: 5 * time.Second, Ramp: time.Second, Replan: time.Second,
	}
	brain := plant.Config{
		Weights: weights, FreqHz: freq, RateHz: rateHz, Seed: 1, PhaseNoise: 0.2,
		Actuator: plant.Actuator{CurrentGain: 15, GainError: 0.3, Delay: 4 * time.Millisecond}, Sensor: plant.Sensor{Noise: 0.1},
	}
	if change != nil {
		change(&cfg, &brain)
	}
	return cfg, brain
}

// newRig returns a rig that has been through its baseline.
func newRig(t *testing.T, change func(*controller.Config, *plant.Config)) *rig {
	t.Helper()
	cfg, brain := setUp(change)
	row := func() []float64 { return make([]float64, regions) }
	r := &rig{t: t, sample: row(), delivered: row(), current: cfg.CurrentGain > 0}
	r.out = controller.Output{ShiftHz: row(), AmplitudeMA: row(), Phase: row(), Step: row()}
	var err error
	if r.c, err = controller.New(cfg); err != nil {
		t.Fatal(err)
	}
	if r.brain, err = plant.New(brain); err != nil {
		t.Fatal(err)
	}
	if r.c.Arm() == nil {
		t.Fatal("armed during the baseline")
	}
	if _, peak := r.run(5.1); peak != 0 || r.c.State() != controller.Ready {
		t.Fatalf("after the baseline: state %s (%v), output up to %g", r.c.State(), r.c.Err(), peak)
	}
	return r
}

func (r *rig) arm() {
	r.t.Helper()
	if err := r.c.Arm(); err != nil {
		r.t.Fatal(err)
	}
}

// step runs the fast loop for a sample. The output acts from the next sample on, as it does on a bus.
func (r *rig) step() {
	r.brain.Sense(r.sample)
	r.c.Step(r.sample, r.delivered)
	for i := range r.delivered {
		r.delivered[i] = r.out.ShiftHz[i]
		if r.current {
			r.delivered[i] = r.out.AmplitudeMA[i] * math.Cos(r.out.Phase[i])
		}
	}
	r.c.Output(&r.out, 0)
	if err := r.brain.Step(r.delivered); err != nil {
		r.t.Fatal(err)
	}
}

// run returns the lowest true order parameter of the target's clusters, averaged over the time, and the largest output.
func (r *rig) run(seconds float64) (order, peak float64) {
	meter := pattern.NewMeter(r.c.Target().Pattern())
	for range int(seconds * rateHz) {
		r.step()
		for i := range regions {
			peak = max(peak, math.Abs(r.out.AmplitudeMA[i]), math.Abs(r.out.ShiftHz[i]))
		}
		if job := r.c.Job(); job != nil && !r.stalled {
			job.Run()
			r.c.Apply(job)
			r.lastJob = job
			r.artefact = r.artefact + job.Artefact
		}
		meter.Order(r.brain.Phases(nil))
		meter.Add()
	}
	mean := meter.MeanOrder()
	return min(mean[0], mean[1]), peak
}
