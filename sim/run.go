package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"golang.org/x/sync/errgroup"

	"entrain/controller"
	"entrain/internal/base/usage"
	"entrain/internal/live/service"
	"entrain/internal/loop"
	"entrain/internal/rig"
	"entrain/plant"
)

// Options say what a run does beside simulating.
type Options struct {
	// Dir gets summary.json, report.html, phases.npy, fc.csv and config.toml, and with a trigger pulses.csv. The
	// same brain is then also run without control, and under an exact plan without
	// Δ, for comparison. Empty writes nothing. A goal of amplitude is always
	// judged against the brain without control.
	Dir string
	// Record also stores the run in Dir as the daemon would, for replay and export.
	Record bool
	// OverNATS sends every message through an embedded NATS server. It is slower, and changes no result.
	OverNATS bool
	// Progress is told the share that is done, many times a second. It may be nil.
	Progress func(done float64)
	// Model takes the place of the brain's Kuramoto model, unless it is nil. It is
	// called for each brain of the run, and their models are stepped side by side.
	Model plant.NewModel
	// Law takes the place of the controller's law, unless it is nil.
	Law controller.Law
}

// Run simulates a scenario. If the controller faults on the way, the run goes on
// without output, and both a summary and an error are returned.
func Run(ctx context.Context, s *Scenario, o Options) (*Summary, error) {
	if o.Record && o.Dir == "" {
		return nil, errors.New("sim: Record needs a Dir")
	}
	s, err := s.with(o)
	if err != nil {
		return nil, err
	}
	e := experiment{Scenario: s}
	if err := e.open(ctx, o); err != nil {
		for _, t := range e.trials() {
			err = errors.Join(err, t.close())
		}
		return nil, err
	}
	if err := e.run(ctx); err != nil {
		return nil, err
	}
	summary := e.summarise()
	e.judgePulses(summary)
	if o.Dir != "" {
		summary.Report = filepath.Join(o.Dir, "report.html")
		if err := e.save(o.Dir, summary); err != nil {
			return nil, err
		}
	}
	if e.main.fault != nil {
		return summary, fmt.Errorf("the controller faulted: %w", e.main.fault)
	}
	return summary, nil
}

// experiment is the trial that was asked for, and those that it is compared with.
type experiment struct {
	*Scenario
	main                *trial
	alone, withoutDelta *trial     // either may be nil
	exact               *exactPlan // nil unless the loop is open
	// breakdown says why the brain that was left alone has no FC, or is nil.
	breakdown error
}

func (e *experiment) trials() []*trial {
	return slices.DeleteFunc([]*trial{e.main, e.alone, e.withoutDelta}, func(t *trial) bool { return t == nil })
}

// run runs the trials side by side, and closes them. The brain that is left alone
// waits for timed blocks to end, since it is scored in their windows and against their targets.
func (e *experiment) run(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	// Empty values take no room, so the main trial never waits to send one.
	pace := make(chan struct{}, math.MaxInt32)
	if e.main.loop != nil && e.alone != nil {
		e.main.leads = pace
		e.alone.follows = pace
	}
	mainDone := make(chan struct{})
	for _, t := range e.trials() {
		waits := t == e.alone && len(e.cfg.Blocks) > 0
		group.Go(service.Guard(func() error {
			if t == e.main {
				defer close(mainDone)
				defer close(pace)
			}
			if waits {
				<-mainDone
				t.observer.copyWindows(e.main.observer)
			}
			return e.finish(ctx, t)
		}))
	}
	return group.Wait()
}

// finish runs a trial and closes it. A rhythm slow enough to stop the blood flow
// ends the main trial. The brain that is left alone is only a comparison, so it
// is then run again without haemodynamics.
func (e *experiment) finish(ctx context.Context, t *trial) error {
	err := errors.Join(t.run(ctx), t.close())
	switch {
	case !errors.Is(err, plant.ErrBloodFlow):
		return err
	case t == e.main || t == e.withoutDelta:
		return fmt.Errorf("%w, as with --set sim.bold_scale=0.1", err)
	}
	e.breakdown = err
	c, err := rig.PlantConfig(t.cfg, t.net)
	if err != nil {
		return err
	}
	brain, err := plant.New(c)
	if err != nil {
		return err
	}
	e.alone, err = newTrial(ctx, t.cfg, t.net)
	if err != nil {
		return err
	}
	e.alone.replaceBrain(brain)
	e.alone.observer.copyWindows(t.observer)
	e.alone.observer.bold.kinds = nil
	return errors.Join(e.alone.run(ctx), e.alone.close())
}

// open starts the trials. The caller closes them, also after an error.
func (e *experiment) open(ctx context.Context, o Options) error {
	open := e.openController
	if e.isExact() {
		open = e.openExact
	}
	err := open(ctx, o)
	if err != nil {
		return err
	}
	compared := o.Dir != "" || e.setup.Network.Target.Goal.OfAmplitude()
	if compared && e.cfg.Control.Mode != "off" && !e.playsRecording() {
		e.alone, err = newTrial(ctx, e.cfg, e.setup.Network)
		if err != nil {
			return err
		}
	}
	return e.main.prepare(e.setup, o)
}

// openController leaves the controller out if it would neither act nor be seen to listen.
func (e *experiment) openController(ctx context.Context, o Options) (err error) {
	e.main, err = newTrial(ctx, e.cfg, e.setup.Network)
	if err != nil {
		return err
	}
	if !e.cfg.Control.Arm && !o.Record && !o.OverNATS {
		// Its settings are still checked.
		_, err = loop.New(e.setup, loop.Hooks{})
		return err
	}
	return e.main.startLoop(e.setup, nil)
}

func (e *experiment) openExact(ctx context.Context, o Options) (err error) {
	if o.Record {
		return usage.Errorf("the exact open loop has no controller to record; leave out --record, or add --set sim.exact=false")
	}
	e.exact, err = newExactPlan(e.Scenario)
	if err != nil {
		return err
	}
	takesDelta := e.cfg.Plant.TakesDelta
	e.main, err = e.exact.trial(ctx, takesDelta)
	if err != nil || !takesDelta || o.Dir == "" {
		return err
	}
	e.withoutDelta, err = e.exact.trial(ctx, false)
	return err
}
