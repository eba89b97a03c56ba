package daemon

import (
	"context"
	"log/slog"
	"slices"
	"testing"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/config"
	"entrain/internal/loop"
	"entrain/internal/rig"
	"entrain/internal/run/runlog"
)

// inProcess is a daemon whose goroutines do not run, with a rig that calls it.
type inProcess struct {
	*Daemon
	tb      testing.TB
	rig     *rig.Rig
	frame   hw.Frame
	command hw.Command
}

func startInProcess(tb testing.TB, settings ...string) *inProcess {
	tb.Helper()
	cfg, err := config.LoadWith(smallSystem, append([]string{`bus.listen=""`, "watchdog_ms=60000", "control.arm=true"}, settings...))
	check(tb, err)
	tb.Setenv("ENTRAIN_NATS_URL", "")
	setup, err := loop.Load(cfg, "test")
	check(tb, err)
	p := &inProcess{tb: tb}
	options := Options{Log: slog.New(slog.DiscardHandler), InProcess: true}
	p.Daemon, err = start(tb.Context(), setup, options, func() (*runlog.Writer, error) { return runlog.NewWriter(&fakeDisk{}), nil })
	check(tb, err)
	tb.Cleanup(func() { check(tb, p.close()) })
	p.rig, err = rig.Open(tb.Context(), cfg, setup.Network, true)
	check(tb, err)
	tb.Cleanup(func() { check(tb, p.rig.Close()) })
	for i := 0; p.rig.Status().Output == 0; i++ {
		if i > 100_000 {
			tb.Fatalf("no output: %+v", p.loop.Status())
		}
		p.step()
		p.Written()
		if len(p.jobs) > 0 {
			w := <-p.jobs
			w.Run()
			p.apply(w)
		}
	}
	return p
}

func (p *inProcess) step() { check(p.tb, p.rig.Step(context.Background(), p.publish)) }

func (p *inProcess) publish(topic bus.Topic, message []byte) {
	if topic == bus.Signal {
		check(p.tb, bus.DecodeFrame(&p.frame, message))
	}
	p.Take(topic, message)
	p.deliver()
}

func (p *inProcess) deliver() {
	for _, command := range p.Commands() {
		check(p.tb, bus.DecodeCommand(&p.command, command))
		check(p.tb, p.rig.Command(command))
	}
}

func TestACommandStartsAtItsOwnSampleUnlessThereArePulses(t *testing.T) {
	for setting, want := range map[string]int64{`trigger.region=""`: 0, "trigger.region=F3": 1} {
		p := startInProcess(t, setting)
		if got := p.command.Sample - p.frame.Sample; got != want {
			t.Errorf("%s: a command starts %d samples after its frame, want %d", setting, got, want)
		}
	}
}

func TestASampleInProcessDoesNotAllocate(t *testing.T) {
	if n := testing.AllocsPerRun(200, startInProcess(t).step); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestAReleaseDoesNotWaitForASample(t *testing.T) {
	p := startInProcess(t)
	p.abortIfEngaged("a test")
	if len(p.Unprompted()) != 1 {
		t.Fatal("the rig is not told of the release")
	}
	p.deliver()
	if output := p.rig.Status().Output; output != 0 {
		t.Errorf("the output is %v", output)
	}
}

func TestAReleaseInProcessFollowsACommandThatIsNotFetchedYet(t *testing.T) {
	p := startInProcess(t)
	check(t, p.rig.Step(t.Context(), p.Take))
	p.abortIfEngaged("a test")
	var releases []bool
	for _, command := range p.Commands() {
		check(t, bus.DecodeCommand(&p.command, command))
		releases = append(releases, p.command.Release)
	}
	if !slices.Equal(releases, []bool{false, true}) {
		t.Errorf("the commands release as %v, want the second of two", releases)
	}
}

func TestTheLastReleaseIsFetchedWithTheNextSample(t *testing.T) {
	p := startInProcess(t)
	p.locked(p.closeLoop)
	p.step()
	if status := p.rig.Status(); status.Output != 0 || status.Run != "" {
		t.Errorf("the rig goes on: %+v", status)
	}
}
