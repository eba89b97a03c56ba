package loop_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/config"
	"entrain/internal/loop"
	"entrain/internal/run/runlog"
)

const rateHz = 250

// rhythmHz is what each electrode carries. Others carry only noise.
var rhythmHz = map[string]float64{"O1": 9, "Fz": 12}

// fakeRig sends rhythms to a loop whose regions are O1 and Fz, and keeps what comes back.
type fakeRig struct {
	*loop.Loop
	t      *testing.T
	random *rand.Rand
	// columns are the electrodes of a frame. With json set, frames carry them as labels.
	columns []string
	json    bool

	sample   int64
	frame    hw.Frame
	message  []byte
	commands int
	command  hw.Command // the latest
	events   []bus.ControllerEvent
	slow     loop.Inline
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func load(t *testing.T, settings ...string) *loop.Setup {
	t.Helper()
	cfg, err := config.Load("")
	check(t, err)
	base := []string{`rig.sensed=["O1","Fz"]`, "signal.rate_hz=250", "baseline_s=2", "control.ramp_s=0.2", "actuator=shift", "watchdog_ms=200"}
	for _, setting := range slices.Concat(base, settings) {
		check(t, cfg.Set(setting))
	}
	setup, err := loop.Load(cfg, "test")
	check(t, err)
	return setup
}

func start(t *testing.T, setup *loop.Setup) *fakeRig {
	t.Helper()
	r := &fakeRig{t: t, random: rand.New(rand.NewPCG(1, 2)), columns: []string{"O1", "Fz"}}
	var err error
	r.Loop, err = loop.New(setup, loop.Hooks{
		Send: func(message []byte) {
			r.commands++
			check(t, bus.DecodeCommand(&r.command, message))
		},
		Record: func(runlog.Kind, []byte) {},
		Event:  func(e bus.ControllerEvent) { r.events = append(r.events, e) },
	})
	check(t, err)
	return r
}

// armed returns a rig whose loop is stimulating.
func armed(t *testing.T, settings ...string) *fakeRig {
	t.Helper()
	r := start(t, load(t, append(settings, "control.arm=true")...))
	r.run(3)
	r.wantState("armed")
	return r
}

func (r *fakeRig) nextFrame() []byte {
	f := &r.frame
	f.Block = hw.Block{Sample: r.sample, Channels: len(r.columns), Values: f.Values[:0]}
	for _, name := range r.columns {
		phase := 2 * math.Pi * rhythmHz[name] * float64(r.sample) / rateHz
		f.Values = append(f.Values, math.Sin(phase)+0.05*r.random.NormFloat64())
	}
	r.sample++
	if r.json {
		message, err := json.Marshal(map[string]any{"sample": f.Sample, "data": f.Values, "labels": r.columns})
		check(r.t, err)
		return message
	}
	r.message = bus.Binary.AppendFrame(r.message[:0], f)
	return r.message
}

func (r *fakeRig) run(seconds float64) {
	for range int(seconds * rateHz) {
		r.Signal(r.nextFrame(), false)
		r.slow.Turn(r.Loop)
	}
}

func (r *fakeRig) wantState(state string) {
	r.t.Helper()
	if got := r.Status(); got.State != state {
		r.t.Fatalf("the state is %s, want %s; events: %v", got.State, state, r.events)
	}
}

func (r *fakeRig) wantEvent(kind, text string) {
	r.t.Helper()
	matches := func(e bus.ControllerEvent) bool { return e.Kind == kind && strings.Contains(e.Text, text) }
	if !slices.ContainsFunc(r.events, matches) {
		r.t.Errorf("no %s with %q among %v", kind, text, r.events)
	}
}

// wantFault also checks that the output was released.
func (r *fakeRig) wantFault(text string) {
	r.t.Helper()
	r.wantState("fault")
	r.wantEvent("fault", text)
	if !r.command.Release {
		r.t.Errorf("the last command is no release: %+v", r.command)
	}
}

func (r *fakeRig) wantOwnRhythms() {
	r.t.Helper()
	for region, name := range []string{"O1", "Fz"} {
		hz := r.Estimate().Rate[region] / (2 * math.Pi)
		if !(math.Abs(hz-rhythmHz[name]) < 0.2) {
			r.t.Errorf("%s is estimated at %.2f Hz, want %g", name, hz, rhythmHz[name])
		}
	}
}

func (r *fakeRig) wantArmRefused(text string) {
	r.t.Helper()
	err := r.Do(bus.Request{Op: bus.OpArm})
	if err == nil || !strings.Contains(err.Error(), text) {
		r.t.Errorf("arming gave %v, want %q", err, text)
	}
}
