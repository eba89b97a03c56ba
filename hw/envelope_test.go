package hw_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"entrain/hw"
)

// probe is a stimulator that shows its output.
type probe struct {
	mu                  sync.Mutex
	out                 []float64
	failWrite, failHalt error
}

func (p *probe) Write(v []float64) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.out = append(p.out[:0], v...)
	return p.failWrite
}

func (p *probe) Halt() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	clear(p.out)
	return p.failHalt
}

func (p *probe) first() float64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.out) == 0 {
		return 0
	}
	return p.out[0]
}

// fixture is an envelope on two shift channels at 1 kHz, with a 100 ms ramp.
type fixture struct {
	*hw.Envelope
	t      *testing.T
	device *probe
	ack    hw.Ack
	next   int64
	seq    uint64
}

func newFixture(t *testing.T, change func(*hw.EnvelopeConfig)) *fixture {
	t.Helper()
	cfg := hw.EnvelopeConfig{Actuator: hw.Shift, Channels: 2, RateHz: 1000, Limits: hw.DefaultLimits(), Lockstep: true}
	cfg.Limits.Ramp = 100 * time.Millisecond
	if change != nil {
		change(&cfg)
	}
	f := &fixture{t: t, device: &probe{out: []float64{9, 9}}}
	var err error
	f.Envelope, err = hw.NewEnvelope(f.device, cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Close() })
	f.tick()
	return f
}

func (f *fixture) tick() float64 {
	f.ack.Values = f.ack.Values[:0]
	f.Tick(&f.ack, f.next)
	f.next++
	return f.device.first()
}

func (f *fixture) command(hz float64) *hw.Command {
	f.seq++
	return &hw.Command{
		Block: hw.Block{Sample: f.next, Channels: 2, Values: []float64{hz, -hz}},
		Form:  hw.Level, Run: "a", Seq: f.seq, Expires: f.next + 25, Arm: true,
	}
}

// drive commands hz for some samples, and returns the last output.
func (f *fixture) drive(hz float64, samples int) (out float64) {
	f.t.Helper()
	for range samples {
		if err := f.Submit(f.command(hz)); err != nil {
			f.t.Fatal(err)
		}
		out = f.tick()
	}
	return out
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func expectError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("error %v, want %v", got, want)
	}
}

func expectFault(t *testing.T, got, want string) {
	t.Helper()
	if want == "" {
		expect(t, "the fault", got, "")
	}
	if !strings.Contains(got, want) {
		t.Errorf("the fault is %q, want %q in it", got, want)
	}
}

func TestOutputStartsAtZeroAndNeedsArming(t *testing.T) {
	f := newFixture(t, nil)
	cmd := f.command(1)
	cmd.Arm = false
	expectError(t, f.Submit(cmd), hw.ErrUnarmed)
	expect(t, "the unarmed output", f.tick(), 0)
	if got := f.drive(100, 50); math.Abs(got-1.5) > 1e-9 {
		t.Errorf("half way up the ramp the output is %v, want 1.5", got)
	}
	expect(t, "the output after the ramp", f.drive(100, 60), 3)
	expect(t, "the acknowledged output", [2]float64(f.ack.Values), [2]float64{3, -3})
	expect(t, "the acknowledged run", f.ack.Run, "a")
	expect(t, "the acknowledged command", f.ack.Seq, f.seq)
	s := f.Status()
	expect(t, "the status's output", s.Output, 3)
	expect(t, "the count of peak clamps", s.Clamps.Peak, 220)
	if s.Clamps.Ramp < 198 || s.Clamps.Ramp > 200 {
		t.Errorf("the ramp clamped %d values, want about 200", s.Clamps.Ramp)
	}
}

func TestRejections(t *testing.T) {
	for name, tc := range map[string]struct {
		change func(*hw.Command)
		want   error
	}{
		"foreign":       {func(c *hw.Command) { c.Run = "b" }, hw.ErrForeign},
		"foreign stop":  {func(c *hw.Command) { c.Run, c.Release = "b", true }, hw.ErrForeign},
		"repeated":      {func(c *hw.Command) { c.Seq-- }, hw.ErrOutOfOrder},
		"reordered":     {func(c *hw.Command) { c.Seq -= 5 }, hw.ErrOutOfOrder},
		"expired":       {func(c *hw.Command) { c.Sample, c.Expires = c.Sample-25, c.Sample }, hw.ErrStale},
		"old, undying":  {func(c *hw.Command) { c.Sample, c.Expires = c.Sample-60, math.MaxInt64 }, hw.ErrStale},
		"far ahead":     {func(c *hw.Command) { c.Sample, c.Expires = c.Sample+60, c.Sample+85 }, hw.ErrStale},
		"NaN":           {func(c *hw.Command) { c.Values[1] = math.NaN() }, hw.ErrMalformed},
		"infinite":      {func(c *hw.Command) { c.Values[1] = math.Inf(1) }, hw.ErrMalformed},
		"narrow":        {func(c *hw.Command) { c.Channels, c.Values = 1, c.Values[:1] }, hw.ErrMalformed},
		"ragged":        {func(c *hw.Command) { c.Values = append(c.Values, 1) }, hw.ErrMalformed},
		"another unit":  {func(c *hw.Command) { c.Form = hw.Waveform }, hw.ErrMalformed},
		"unknown shape": {func(c *hw.Command) { c.Form = 0 }, hw.ErrMalformed},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, nil)
			f.drive(1, 200)
			cmd := f.command(2)
			tc.change(cmd)
			expectError(t, f.Submit(cmd), tc.want)
			want := 1.0
			if errors.Is(tc.want, hw.ErrMalformed) {
				want = 0
			}
			expect(t, "the output", f.tick(), want)
			expect(t, "the count of refusals", f.Status().Rejected, map[error]hw.Rejections{
				hw.ErrForeign: {Foreign: 1}, hw.ErrOutOfOrder: {OutOfOrder: 1}, hw.ErrStale: {Stale: 1}, hw.ErrMalformed: {Malformed: 1},
			}[tc.want])
		})
	}
}

func TestSilenceZeroesWithinTheHoldAndThenLatches(t *testing.T) {
	f := newFixture(t, nil)
	f.drive(1, 200)
	cmd := f.command(1)
	cmd.Expires = math.MaxInt64
	if err := f.Submit(cmd); err != nil {
		t.Fatal(err)
	}
	ms := 1
	for f.tick() != 0 && ms < 1000 {
		ms++
	}
	expect(t, "the time to zero in ms", ms, 50)
	expectFault(t, f.ack.Fault, "")
	for range 1000 {
		f.tick()
	}
	expectFault(t, f.ack.Fault, "watchdog")
	expectError(t, f.Submit(f.command(1)), hw.ErrUnarmed)

	expectError(t, f.Reset(), nil)
	expect(t, "the output after a reset", f.tick(), 0)
	expect(t, "the owner after a reset", f.ack.Run, "")
	expectFault(t, f.ack.Fault, "")
	if got := f.drive(3, 1); got > 0.031 {
		t.Errorf("arming again gives %v at once; the ramp must start over", got)
	}
}

func TestCommandsForLaterWaitTheirTurn(t *testing.T) {
	f := newFixture(t, nil)
	f.drive(1, 200)
	var got []float64
	for i := range 5 {
		cmd := f.command(2 + float64(i)/4)
		cmd.Sample += 3
		if err := f.Submit(cmd); err != nil {
			t.Fatal(err)
		}
		got = append(got, f.tick())
	}
	if want := []float64{1, 1, 1, 2, 2.25}; !slices.Equal(got, want) {
		t.Errorf("outputs %v, want %v", got, want)
	}
}

func TestEveryWayOutEndsAtZero(t *testing.T) {
	for name, tc := range map[string]struct {
		do    func(*fixture)
		fault string
	}{
		"abort": {func(f *fixture) { f.Abort("operator") }, "operator"},
		"close": {func(f *fixture) { _ = f.Close() }, ""},
		"release": {func(f *fixture) {
			_ = f.Submit(&hw.Command{Run: "a", Seq: f.seq + 1, Release: true})
		}, ""},
		"write error":   {func(f *fixture) { f.device.failWrite = errors.New("bus"); f.tick() }, "stimulator: bus"},
		"counter reset": {func(f *fixture) { f.next = 3; f.tick() }, "counter went back"},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, nil)
			f.drive(1, 200)
			tc.do(f)
			s := f.Status()
			expect(t, "the output at once", f.device.first(), 0)
			expect(t, "the next output", f.tick(), 0)
			expect(t, "the owner", s.Run, "")
			expectFault(t, s.Fault, tc.fault)
		})
	}
}

func TestResetFailsWhileTheDeviceDoes(t *testing.T) {
	f := newFixture(t, nil)
	f.device.failHalt = errors.New("emergency stop")
	f.Abort("first")
	expectError(t, f.Reset(), f.device.failHalt)
	expectFault(t, f.Status().Fault, "first")
}

func TestDoseCarriesOverResetAndOwners(t *testing.T) {
	f := newFixture(t, func(c *hw.EnvelopeConfig) { c.Spent.ArmedS = c.Limits.Duration.Seconds() - 0.1005 })
	f.drive(1, 100)
	if f.ClearDose() == nil {
		t.Error("the dose was cleared while armed")
	}
	for _, run := range []string{"a", "b"} {
		cmd := f.command(1)
		cmd.Run = run
		expectError(t, f.Submit(cmd), nil)
		expect(t, "the output of run "+run, f.tick(), 0)
		expectFault(t, f.ack.Fault, "duration")
		_ = f.Reset()
		f.tick()
	}
	expectError(t, f.ClearDose(), nil)
	expect(t, "the output with a new dose", f.drive(1, 100), 1)
}

func TestWallClockZeroesWhenTicksStop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, func(c *hw.EnvelopeConfig) { c.Lockstep = false })
		for range 200 {
			f.drive(1, 1)
			time.Sleep(time.Millisecond)
		}
		if f.device.first() != 1 {
			t.Fatal("the output is not on")
		}
		time.Sleep(49 * time.Millisecond)
		synctest.Wait()
		expect(t, "the output 50 ms after the last tick", f.device.first(), 0)
		expectFault(t, f.Status().Fault, "")
		time.Sleep(time.Second)
		expectFault(t, f.Status().Fault, "no samples")
		expect(t, "the output when ticks return", f.tick(), 0)
	})
}

func TestCommandsAgeWhileTheSensorStalls(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, func(c *hw.EnvelopeConfig) { c.Lockstep = false })
		f.drive(1, 200)
		delayed := f.command(2)
		time.Sleep(300 * time.Millisecond)
		f.tick()
		expectError(t, f.Submit(delayed), hw.ErrStale) // though it has not expired in samples
		expect(t, "the output", f.tick(), 0)
		expect(t, "the output with fresh commands", f.drive(1, 10), 1)
	})
}

func TestTickAndSubmitDoNotAllocate(t *testing.T) {
	f := newFixture(t, nil)
	f.drive(1, 200)
	cmd := f.command(1)
	allocations := testing.AllocsPerRun(100, func() {
		cmd.Seq++
		cmd.Sample = f.next
		cmd.Expires = f.next + 25
		_ = f.Submit(cmd)
		f.tick()
	})
	expect(t, "the count of allocations", allocations, 0)
	expect(t, "the output", f.device.first(), 1)
}

func TestNoLimitCanBeSwitchedOff(t *testing.T) {
	for _, bad := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		cfg := hw.EnvelopeConfig{Actuator: hw.Current, Channels: 1, RateHz: 1000, Limits: hw.DefaultLimits()}
		cfg.Limits.TotalMA = bad
		if _, err := hw.NewEnvelope(&probe{}, cfg); err == nil || !strings.Contains(err.Error(), "total current") {
			t.Errorf("total of %v: error %v", bad, err)
		}
	}
}
