package bench

import (
	"context"
	"math"
	"runtime"
	"time"

	"entrain/controller"
	"entrain/internal/loop"
	"entrain/plant"
)

// Step is the cost of one sample in an armed controller: estimation, and the feedback law once a frame.
type Step struct {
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
	c.RateHz, c.BOLD, c.Sensor.Noise = cfg.Signal.RateHz, plant.BOLD{}, cfg.Plant.SensorNoise
	c.Actuator = plant.Actuator{CurrentGain: cfg.Plant.CurrentGain, Delay: setup.ControllerConfig().Delay}
	if l.brain, err = plant.New(c); err != nil {
		return nil, err
	}
	for l.controller.Level() < 1 && err == nil {
		if err = l.run(l.frame); err == nil && l.controller.State() == controller.Ready {
			err = l.controller.Arm()
		}
		if l.replan(); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return l, err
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
		if l.samples++; l.samples%l.frame == 0 {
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

// measure gives the quickest of some stretches, each long enough to hold all of the controller's periodic work.
func (l *closedLoop) measure(stretches int) (s Step, err error) {
	samples := 200 * l.frame
	s = Step{MeanUS: math.Inf(1), Allocations: math.Inf(1)}
	var before, after runtime.MemStats
	for ; stretches > 0 && err == nil; stretches-- {
		l.spent = 0
		runtime.ReadMemStats(&before)
		err = l.run(samples)
		runtime.ReadMemStats(&after)
		s.MeanUS = min(s.MeanUS, micros(l.spent)/float64(samples))
		s.Allocations = min(s.Allocations, float64(after.Mallocs-before.Mallocs)/float64(samples))
		l.replan()
	}
	return s, err
}
