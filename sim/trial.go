package sim

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"entrain/bus"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/format"
	"entrain/internal/files/network"
	"entrain/internal/loop"
	"entrain/internal/rig"
	"entrain/internal/run/runlog"
	"entrain/plant"
)

// trial is one brain, with or without a controller, stepped in lockstep.
type trial struct {
	cfg      *config.Config
	net      *network.Network
	exact    bool // the brain follows an exact plan
	rig      *rig.Rig
	observer *observer
	progress func(float64)
	// A brain left alone follows the controlled one, a stretch for each value that this sends. At
	// full speed it would keep the slow loop off the second core. Either may be nil.
	leads   chan<- struct{}
	follows <-chan struct{}
	lead    int // stretches that have not been sent

	// These are nil without a controller.
	loop     *loop.Loop
	relay    *relay // also nil unless the run is over NATS
	recorder *runlog.Writer
	pulses   *pulseWatch // also nil without a trigger

	slow     loop.Inline
	random   *rand.Rand
	sample   int64
	losing   bool // the frame under way is lost
	inFlight []flight
	spare    [][]byte
	err      error // the first from a callback

	confirmedAt int64 // the sample at which the brain confirmed Δ, or -1

	events []bus.ControllerEvent
	fault  error
	status bus.ControllerStatus
	device bus.RigStatus
}

// flight is a command on its way to the rig.
type flight struct {
	arrives int64
	message []byte
}

// newTrial returns a brain that is left alone.
func newTrial(ctx context.Context, cfg *config.Config, net *network.Network) (*trial, error) {
	if cfg.Rig.Sensor == "lsl" {
		return nil, usage.Errorf("sim needs the simulated brain or a recording, but rig.sensor is \"lsl\"; use 'entrain rig' for that")
	}
	rigConfig := *cfg
	r, err := rig.Open(ctx, &rigConfig, net, true)
	if err != nil {
		return nil, err
	}
	observer, err := newObserver(cfg, net)
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return &trial{cfg: cfg, net: net, rig: r, observer: observer, confirmedAt: -1, random: rand.New(rand.NewPCG(cfg.Seed, 1))}, nil
}

// replaceBrain puts a brain that no configuration describes in place of the rig's own, before the first step.
func (t *trial) replaceBrain(brain *plant.Brain) {
	t.rig.Brain().Device.With(func(b *plant.Brain) { *b = *brain })
}

func (t *trial) startLoop(setup *loop.Setup, record func(runlog.Kind, []byte)) (err error) {
	record, err = t.watchPulses(setup.View(), record)
	if err != nil {
		return err
	}
	t.loop, err = loop.New(setup, loop.Hooks{Send: t.launch, Record: record, Event: t.note})
	if err != nil {
		return err
	}
	t.loop.Labels(t.rig.Labels())
	return nil
}

// prepare opens what the options ask for, once the scenario has proved sound.
func (t *trial) prepare(setup *loop.Setup, o Options) (err error) {
	t.progress = o.Progress
	t.slow.Beside = true
	t.slow.Meanwhile = t.catchUp
	t.slow.Unread = !o.Record && !o.OverNATS && !t.cfg.Plant.TakesDelta
	if o.OverNATS && t.loop != nil {
		t.relay, err = newRelay(t.cfg.Bus.Rig)
		if err != nil {
			return err
		}
	}
	if o.Dir == "" {
		return nil
	}
	if _, err := os.Stat(filepath.Join(o.Dir, runlog.FileName)); err == nil {
		return usage.Errorf("%s holds a recorded run, and none is ever overwritten; choose another --out", o.Dir)
	}
	if err := os.MkdirAll(o.Dir, 0o755); err != nil {
		return usage.Unwritable(o.Dir, "--out", err)
	}
	phases := filepath.Join(o.Dir, "phases.npy")
	if t.rig.Brain() != nil {
		t.observer.phases, err = format.CreateNPY(phases, len(t.net.Labels))
	} else {
		err = removeStale(phases)
	}
	if err != nil {
		return usage.Unwritable(o.Dir, "--out", err)
	}
	if !o.Record {
		return nil
	}
	t.recorder, err = runlog.Create(o.Dir)
	if err != nil {
		return err
	}
	return t.startLoop(setup, t.recorder.AddPatiently)
}

func (t *trial) run(ctx context.Context) error {
	const reportEvery = 256
	total := t.observer.total
	for ; t.sample < total && t.err == nil; t.sample++ {
		t.fail(t.step(ctx))
		t.observePulses()
		if t.rig.Brain() != nil {
			t.fail(t.observer.observe(t.sample, t.rig, t.loop))
		} else {
			t.observer.followLoop(t.sample, t.loop)
		}
		if t.sample%reportEvery != 0 {
			continue
		}
		t.keepPace()
		t.fail(ctx.Err())
		if t.progress != nil {
			t.progress(float64(t.sample) / float64(total))
		}
	}
	t.device = t.rig.Status()
	if t.loop != nil {
		t.status = t.loop.Status()
		t.fault = t.loop.Err()
	}
	return t.err
}

// keepPace follows each stretch. The brain left alone mostly moves on by catchUp.
func (t *trial) keepPace() {
	const longestLead = 8
	if t.follows != nil {
		<-t.follows
	}
	t.lead++
	if t.lead == longestLead {
		t.letFollow()
	}
}

func (t *trial) letFollow() {
	for ; t.lead > 0 && t.leads != nil; t.lead-- {
		t.leads <- struct{}{}
	}
}

// catchUp uses the wait for a plan. The brain left alone runs next on the second core, and so is out of the next plan's way.
func (t *trial) catchUp(planning func() bool) {
	const mostDraws = 32
	t.letFollow()
	brain := t.rig.Brain()
	if brain == nil { // a recording
		return
	}
	t.fail(t.observer.catchUp())
	for k := 0; k < mostDraws && planning(); k++ {
		brain.Device.With((*plant.Brain).DrawNoiseAhead)
	}
}

// step advances one sample. Without a controller nobody reads the sensor, and nothing needs the envelope.
func (t *trial) step(ctx context.Context) error {
	if t.loop == nil {
		return t.rig.Brain().StepAlone(t.sample)
	}
	t.land()
	return t.rig.Step(ctx, t.receive)
}

func (t *trial) fail(err error) {
	if t.err == nil {
		t.err = err
	}
}

// carry takes a message across the bus.
func (t *trial) carry(topic bus.Topic, message []byte) []byte {
	if t.relay == nil {
		return message
	}
	message, err := t.relay.carry(topic, message)
	t.fail(err)
	return message
}

// receive gives the controller what the rig publishes. A lost frame takes its acknowledgement, which comes first, with it.
func (t *trial) receive(topic bus.Topic, message []byte) {
	if topic == bus.Ack {
		t.losing = t.random.Float64() < t.cfg.Sim.FrameLoss
	}
	switch {
	case topic == bus.Structure:
		t.confirmedAt = t.sample
		t.loop.Structure(t.carry(topic, message))
	case t.losing:
	case topic == bus.Ack:
		t.loop.Ack(t.carry(topic, message))
	default:
		t.loop.Signal(t.carry(topic, message), false)
		if plan := t.slow.Turn(t.loop); plan != nil {
			t.fail(t.rig.Plan(t.carry(bus.Plan, plan)))
		}
	}
}

// launch sends a command on its way. Commands keep their order, as over TCP.
func (t *trial) launch(message []byte) {
	cfg := t.cfg
	ms := cfg.Sim.LatencyMS + cfg.Sim.JitterMS*t.random.Float64()
	var buffer []byte
	if n := len(t.spare); n > 0 {
		buffer, t.spare = t.spare[n-1], t.spare[:n-1]
	}
	t.inFlight = append(t.inFlight, flight{
		arrives: t.sample + 1 + int64(math.Round(ms/1000*cfg.Signal.RateHz)),
		message: append(buffer[:0], t.carry(bus.Command, message)...),
	})
}

// land hands the rig the commands that have arrived. It counts those that it refuses.
func (t *trial) land() {
	n := 0
	for ; n < len(t.inFlight) && t.inFlight[n].arrives <= t.sample; n++ {
		_ = t.rig.Command(t.inFlight[n].message)
		t.spare = append(t.spare, t.inFlight[n].message)
	}
	t.inFlight = slices.Delete(t.inFlight, 0, n)
}

// note follows changes of target. It keeps only the first events, so that memory does not grow with duration.
func (t *trial) note(e bus.ControllerEvent) {
	const most = 200
	if e.Kind == "target" {
		t.observer.aim(t.loop.Pattern())
	}
	if len(t.events) < most && e.Kind != "pulse" && e.Pulse == nil {
		t.events = append(t.events, e)
	}
}

func (t *trial) close() error {
	if t.loop != nil {
		t.slow.Wait()
		t.loop.Close()
	}
	err := t.rig.Close()
	if t.observer.phases != nil {
		err = errors.Join(err, t.observer.phases.Close())
	}
	if t.recorder != nil {
		device, _ := json.Marshal(t.device) // its numbers are finite
		t.recorder.Add(runlog.Device, device)
		err = errors.Join(err, t.recorder.Close())
	}
	if t.relay != nil {
		t.relay.close()
	}
	return err
}
