package bench

import (
	"cmp"
	"context"
	"math"
	"time"

	"entrain/controller"
	"entrain/internal/base/allocs"
	"entrain/internal/loop"
	"entrain/plant"
)

// Step is the mean cost of one sample in an armed controller: estimation, and the feedback law once a frame.
type Step struct {
	// Method is the value of signal.method.
	Method      string  `json:"method"`
	MeanUS      float64 `json:"mean_us"`
	Allocations float64 `json:"allocations"`
}

// closedLoop is a controller around a brain, with no bus between them.
type closedLoop struct {
	controller        *controller.Controller
	brain             *plant.Brain
	out               controller.Output
	sample, delivered []float64
	frame, samples    int
	spent             time.Duration // in the controller
}

// newClosedLoop returns a loop that has reached full output.
func newClosedLoop(ctx context.Context, setup *loop.Setup) (l *closedLoop, err error) {
	cfg, n := setup.Config, len(setup.Network.Labels)
	row := func() []float64 { return make([]float64, n) }
	l = &closedLoop{out: controller.Output{AmplitudeMA: row(), Phase: row(), Step: row()}, sample: row(), delivered: row(), frame: cfg.FrameSamples()}
	if l.controller, err = controller.New(setup.ControllerConfig()); err != nil {
		return nil, err
	}
	c := randomBrain(n, usualDegree(n))
	c.RateHz = cfg.Signal.RateHz
	c.BOLD = plant.BOLD{}
	c.Sensor.Noise = cfg.Plant.SensorNoise
	c.Actuator = plant.Actuator{CurrentGain: cfg.Plant.CurrentGain, Delay: setup.ControllerConfig().Delay}
	if l.brain, err = plant.New(c); err != nil {
		return nil, err
	}
	for l.controller.Level() < 1 {
		if err := cmp.Or(ctx.Err(), l.run(l.frame)); err != nil {
			return nil, err
		}
		if l.controller.State() == controller.Ready {
			if err := l.controller.Arm(); err != nil {
				return nil, err
			}
		}
		l.replan()
	}
	return l, nil
}

func (l *closedLoop) replan() {
	if job := l.controller.Job(); job != nil {
		job.Run()
		l.controller.Apply(job)
	}
}

func (l *closedLoop) run(samples int) error {
	for range samples {
		l.brain.Sense(l.sample)
		start := time.Now()
		l.controller.Step(l.sample, l.delivered)
		l.samples++
		if l.samples%l.frame == 0 {
			l.controller.Output(&l.out, 0)
		}
		l.spent += time.Since(start)
		for i, ma := range l.out.AmplitudeMA {
			l.delivered[i] = ma * math.Cos(l.out.Phase[i]+float64(l.samples%l.frame-1)*l.out.Step[i])
		}
		if err := l.brain.Step(l.delivered); err != nil {
			return err
		}
	}
	return l.controller.Err()
}

// measureStep gives the means over some stretches, between which the slow loop takes its turns.
func measureStep(ctx context.Context, setup *loop.Setup, method string) (Step, error) {
	cfg, changed := *setup.Config, *setup
	cfg.Signal.Method = method
	changed.Config = &cfg
	l, err := newClosedLoop(ctx, &changed)
	if err != nil {
		return Step{}, err
	}
	const stretches = 25
	samples := 200 * l.frame
	l.spent = 0
	before := allocs.Total()
	for range stretches {
		allocs.Count(func() { err = l.run(samples) })
		if err != nil {
			return Step{}, err
		}
		l.replan()
	}
	allocations := allocs.Total() - before
	total := float64(stretches * samples)
	return Step{Method: method, MeanUS: micros(l.spent) / total, Allocations: float64(allocations) / total}, nil
}
