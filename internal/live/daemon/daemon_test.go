package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"go.uber.org/goleak"

	"entrain/bus"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/loop"
)

func TestARunLeavesNoGoroutineBehind(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	s := startStepped(t, smallSystem)
	s.stimulate()
	check(t, s.end())
	if err := s.Do(bus.Request{Op: bus.OpArm}); !errors.Is(err, errEnded) {
		t.Errorf("arming after the end: %v", err)
	}
}

func TestABadDiskRampsDownAndBarsArming(t *testing.T) {
	for cause, spoil := range map[string]func(*fakeDisk) (mend func()){
		"no space left": func(d *fakeDisk) func() {
			d.failure.Store(new(error(syscall.ENOSPC)))
			return func() { d.failure.Store(nil) }
		},
		"behind": func(d *fakeDisk) func() { d.Lock(); return d.Unlock },
	} {
		t.Run(cause, func(t *testing.T) {
			s := startStepped(t, smallSystem)
			s.stimulate()
			mend := spoil(&s.disk)
			s.until("trouble", false, func(status bus.ControllerStatus) bool { return strings.Contains(status.RecordingTrouble, cause) })
			s.run(0.25)
			if s.rig.Status().Output == 0 || s.status().Ramp > 0.51 {
				t.Errorf("half way through the ramp: %+v", s.status())
			}
			s.run(0.3)
			if err := s.Do(bus.Request{Op: bus.OpArm}); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("arming gave %v, want %q", err, cause)
			}
			if s.rig.Status().Run != "" {
				t.Error("the rig is still armed")
			}
			mend()
			s.until("the disk", false, func(status bus.ControllerStatus) bool { return status.RecordingTrouble == "" })
			s.run(0.2)
			if s.rig.Status().Run != "" {
				t.Error("it armed again by itself")
			}
			s.stimulate()
		})
	}
}

func TestAHungPlannerIsAFault(t *testing.T) {
	s := startStepped(t, smallSystem, "frame_samples=5")
	s.stimulate()
	s.instead.Store(new(func() { <-t.Context().Done() }))
	s.run(5)
	if s.rig.Status().Output == 0 {
		t.Error("the control path waited for the planner")
	}
	s.run(9)
	if !strings.Contains(s.status().Fault, "stalled") || s.rig.Status().Run != "" {
		t.Errorf("status %+v", s.status())
	}
	check(t, s.end())
}

func TestAPanicBesideThePlannerEndsTheRunInOrder(t *testing.T) {
	s := startStepped(t, smallSystem)
	s.stimulate()
	s.instead.Store(new(func() { panic("sabotage") }))
	s.until("the end", true, func(bus.ControllerStatus) bool { return s.Do(bus.Request{Op: bus.OpStatus}) != nil })
	if err := s.end(); err == nil || !strings.Contains(err.Error(), "sabotage") {
		t.Errorf("error %v", err)
	}
}

func TestABacklogGetsOneCommand(t *testing.T) {
	s := startStepped(t, smallSystem)
	s.stimulate()
	before := s.status().Counts
	s.call(func() {
		for range 500 {
			s.publishFrame()
		}
		_, _ = s.link.Flush(), s.conn.Flush()
	})
	s.settle()
	if after := s.status().Counts; after.Frames-before.Frames != 500 || after.Commands-before.Commands != 1 {
		t.Errorf("counts went from %+v to %+v", before, after)
	}
}

func TestSilenceIsAFaultAndDelaysArming(t *testing.T) {
	s := startStepped(t, smallSystem)
	s.stimulate()
	s.call(func() { s.watch.sampledAt = s.watch.sampledAt.Add(-2 * s.watchdog()) })
	s.run(0.1)
	if !strings.Contains(s.status().Fault, "no samples") || s.rig.Status().Run != "" {
		t.Fatalf("status %+v", s.status())
	}
	check(t, s.Do(bus.Request{Op: bus.OpReset}))
	if err := s.Do(bus.Request{Op: bus.OpArm}); err == nil || !strings.Contains(err.Error(), "so soon") {
		t.Errorf("arming just after the silence: %v", err)
	}
	s.call(func() { s.watch.resumedAt = s.watch.resumedAt.Add(-s.watchdog()) })
	s.stimulate()
}

func TestAWrongRateIsMeasuredAndWarnedOfOnce(t *testing.T) {
	s := startStepped(t, smallSystem)
	events, err := s.link.SubscribeSync(s.subject(bus.Event))
	check(t, errors.Join(err, s.link.Flush()))
	s.call(func() {
		now, sample := time.Now(), int64(0)
		for _, hz := range []int64{501, 400} { // drift, and then another rate
			for range 31 {
				now, sample = now.Add(time.Second), sample+hz
				s.sampled(now, sample)
			}
		}
	})
	check(t, s.Do(bus.Request{Op: bus.OpMark, Text: "end"}))
	for _, want := range []string{"Hz, not the configured 500 Hz", `"end"`} {
		if m, err := events.NextMsg(time.Minute); err != nil || !strings.Contains(string(m.Data), want) {
			t.Fatalf("event %+v, error %v; want %s", m, err, want)
		}
	}
	if hz := s.status().MeasuredRateHz; hz != 400 {
		t.Errorf("measured %v Hz", hz)
	}
}

func TestRequestsOverNATS(t *testing.T) {
	s := startStepped(t, smallSystem)
	s.until("the end of the baseline", true, func(status bus.ControllerStatus) bool { return status.State == "ready" })
	for _, tc := range []struct{ request, state, problem string }{
		{`{"op": "arm", "shamm": true}`, "ready", "shamm"},
		{`{"op": "arm"`, "ready", "looks like"},
		{"dance", "ready", "unknown op"},
		{`{"op": "target", "clusters": [[0, 99]]}`, "ready", "index 99"},
		{"arm\n", "armed", ""},
		{`{"op": "abort", "text": 7}`, "fault", ""},
		{`"reset"`, "ready", ""},
	} {
		m, err := s.link.Request(s.subject(bus.Control), []byte(tc.request), time.Minute)
		check(t, err)
		var reply bus.Reply[bus.ControllerStatus]
		check(t, json.Unmarshal(m.Data, &reply))
		if reply.Status.State != tc.state {
			t.Errorf("%s: state %s, want %s", tc.request, reply.Status.State, tc.state)
		}
		if (reply.Error == "") != (tc.problem == "") || !strings.Contains(reply.Error, tc.problem) {
			t.Errorf("%s: error %q, want %q", tc.request, reply.Error, tc.problem)
		}
	}
}

// This one is for the race detector.
func TestOperatorsAtOnce(t *testing.T) {
	s := startStepped(t, smallSystem)
	s.stimulate()
	var operators sync.WaitGroup
	for _, op := range []string{bus.OpArm, bus.OpStop, bus.OpAbort, bus.OpReset, bus.OpTarget, bus.OpMark} {
		operators.Go(func() {
			for i := range 20 {
				_ = s.Do(bus.Request{Op: op, Text: "text", FeedbackRadS: new(float64(i % 5))}) // many are refused
				time.Sleep(time.Millisecond)
			}
		})
	}
	s.run(2)
	operators.Wait()
	check(t, s.Do(bus.Request{Op: bus.OpAbort}))
	s.run(0.01)
	if s.rig.Status().Run != "" {
		t.Errorf("after a last abort: %+v", s.rig.Status())
	}
}

func TestAnOpenAddressIsRefusedBeforeAnythingIsRecorded(t *testing.T) {
	t.Setenv("ENTRAIN_NATS_URL", "")
	t.Setenv("ENTRAIN_NATS_TOKEN", "")
	cfg, err := config.Load(smallSystem)
	check(t, err)
	// Were the guard gone, this certificate would still keep the server from listening.
	cfg.Bus.Listen = "0.0.0.0:0"
	cfg.Bus.CertFile = smallSystem
	cfg.Bus.KeyFile = smallSystem
	setup, err := loop.Load(cfg, "test")
	check(t, err)
	dir := filepath.Join(t.TempDir(), "run")
	_, err = Start(context.Background(), setup, Options{Dir: dir})
	if !usage.Is(err) || !strings.Contains(err.Error(), "set a token") {
		t.Errorf("error %v, want bad input that asks for a token", err)
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("the run's folder was made")
	}
}

func TestTheConsolesTokenStaysOutOfTheLog(t *testing.T) {
	var log strings.Builder
	dir := t.TempDir()
	announce, remove := AddressFile(dir, slog.New(slog.NewTextHandler(&log, nil)))
	announce("http://127.0.0.1:1/#token=sesame")
	info, err := os.Stat(filepath.Join(dir, "console.url"))
	check(t, err)
	if info.Mode().Perm() != 0o600 {
		t.Errorf("the file has mode %v", info.Mode())
	}
	if strings.Contains(log.String(), "sesame") {
		t.Errorf("the log has the token: %s", &log)
	}
	if !strings.Contains(log.String(), "console.url") {
		t.Errorf("the log does not name the file: %s", &log)
	}
	remove()
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

// BenchmarkHour takes the built-in network through the daemon for an hour at 1 kHz, in
// frames of 10 samples, armed and recording. It compares the end with the fifth minute. Run it with -benchtime 1x.
func BenchmarkHour(b *testing.B) {
	s := startStepped(b, "alpha", "frame_samples=10")
	measure := func() (heapMB, goroutines float64) {
		var m runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc) / 1e6, float64(runtime.NumGoroutine())
	}
	s.stimulate()
	s.run(300)
	heap, goroutines := measure()
	for b.Loop() {
		for minute := 10; minute <= 60; minute += 5 {
			s.run(300)
			now, _ := measure()
			b.Logf("minute %d: %.2f MB, R %.3f", minute, now, s.rig.Brain().Synchrony())
		}
	}
	if status := s.status(); status.State != "armed" {
		b.Fatalf("status %+v", status)
	}
	heapAtEnd, goroutinesAtEnd := measure()
	b.ReportMetric(heapAtEnd, "heap-MB")
	b.ReportMetric(heapAtEnd/heap, "heap-ratio")
	b.ReportMetric(goroutinesAtEnd, "goroutines")
	b.ReportMetric(goroutinesAtEnd-goroutines, "goroutines-added")
}
