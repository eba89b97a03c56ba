package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
	"entrain/internal/kernel"
	"entrain/internal/run/recorded"
	"entrain/internal/run/recorded/recordedtest"
	"entrain/internal/run/replay"
	"entrain/internal/run/runlog"
)

// liveRun is a controller and a rig, each a process in real time. The test carries their messages, and loses some.
type liveRun struct {
	t          *testing.T
	dir, url   string
	controller *exec.Cmd

	mu       sync.Mutex
	statuses []heardStatus
	commands [][]byte
}

type heardStatus struct {
	bus.ControllerStatus
	at time.Time
}

const liveRateHz = 250

func startLiveRun(t *testing.T) *liveRun {
	server, err := bus.Serve("127.0.0.1:0", bus.Access{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	conn, err := server.Connect()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	r := &liveRun{t: t, dir: t.TempDir(), url: server.URL()}
	for name, text := range map[string]string{
		"w.csv": "a,b,c,d\n0,.5,.1,.1\n.5,0,.1,.1\n.1,.1,0,.5\n.1,.1,.5,0\n", "p.csv": "a,b\nc,d\n", "other.csv": "a,c\nb,d\n",
		// The limits on time are wide, so that a loaded machine causes no fault.
		"c.toml": fmt.Sprintf(`scenario = "alpha"
network = {weights = "w.csv", partition = "p.csv"}
signal.rate_hz = %d
control = {baseline_s = 2, ramp_s = 0.3, replan_s = 0.5}
limits = {watchdog_ms = 60000, hold_ms = 20000}
`, liveRateHz),
	} {
		if err := os.WriteFile(filepath.Join(r.dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	r.carry(conn)
	r.controller = r.start("run", "c.toml", "--nats", r.url, "--rig", "near", "--arm", "--out", "run")
	r.await("the controller", func(bus.ControllerStatus) bool { return true })
	r.start("rig", "c.toml", "--nats", r.url, "--rig", "far")
	return r
}

func (r *liveRun) carry(conn *nats.Conn) {
	frames := 0
	_, err := conn.Subscribe("entrain.*.*", func(m *nats.Msg) {
		r.mu.Lock()
		defer r.mu.Unlock()
		switch m.Subject {
		case bus.Signal.Of("far"), bus.Ack.Of("far"), bus.Device.Of("far"):
			frames++
			if frames%97 > 2 {
				_ = conn.Publish(strings.Replace(m.Subject, "far", "near", 1), m.Data)
			}
		case bus.Command.Of("near"):
			r.commands = append(r.commands, m.Data)
			_ = conn.Publish(bus.Command.Of("far"), m.Data)
		case bus.Status.Of("near"):
			if s := (heardStatus{at: time.Now()}); json.Unmarshal(m.Data, &s.ControllerStatus) == nil {
				r.statuses = append(r.statuses, s)
			}
		}
	})
	if err != nil || conn.Flush() != nil {
		r.t.Fatal("cannot subscribe: ", err)
	}
}

func (r *liveRun) command(args ...string) *exec.Cmd {
	cmd := exec.Command("entrain", args...)
	cmd.Dir = r.dir
	return cmd
}

func (r *liveRun) start(args ...string) *exec.Cmd {
	cmd, log := r.command(args...), new(bytes.Buffer)
	cmd.Stderr = log
	if err := cmd.Start(); err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		if r.t.Failed() {
			r.t.Logf("entrain %s:\n%s", args[0], log)
		}
	})
	return cmd
}

func (r *liveRun) do(args ...string) []byte {
	r.t.Helper()
	cmd, log := r.command(args...), new(bytes.Buffer)
	cmd.Stderr = log
	out, err := cmd.Output()
	if err != nil {
		r.t.Fatalf("entrain %q: %v\n%s%s", args, err, out, log)
	}
	return out
}

func (r *liveRun) ctl(args ...string) {
	r.do(append([]string{"ctl", "--nats", r.url, "--rig", "near"}, args...)...)
}

func (r *liveRun) await(what string, ok func(bus.ControllerStatus) bool) {
	r.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		r.mu.Lock()
		done := len(r.statuses) > 0 && ok(r.statuses[len(r.statuses)-1].ControllerStatus)
		r.mu.Unlock()
		if done {
			return
		}
	}
	r.t.Fatal("waited in vain for ", what)
}

func (r *liveRun) replay() (result replay.Result) {
	r.t.Helper()
	if err := json.Unmarshal(r.do("replay", "run", "--json"), &result); err != nil {
		r.t.Fatal(err)
	}
	if !result.Identical {
		r.t.Errorf("the replay differs: %+v", result)
	}
	if result.Tolerance != 0 {
		r.t.Errorf("the replay had a tolerance of %g", result.Tolerance)
	}
	return result
}

func TestARealTimeRunReplaysBitForBit(t *testing.T) {
	t.Parallel()
	r := startLiveRun(t)
	r.await("full stimulation", func(s bus.ControllerStatus) bool { return s.Ramp == 1 && s.Counts.Commands > 100 })
	r.ctl("target", "other.csv", "--feedback", "3")
	var changedAt int64
	r.await("the new target", func(s bus.ControllerStatus) bool { changedAt = s.Counts.Commands; return s.FeedbackRadS == 3 })
	r.await("commands for it", func(s bus.ControllerStatus) bool { return s.Counts.Commands > changedAt+150 })
	r.ctl("stop")
	var sent int64
	r.await("the ramp's end", func(s bus.ControllerStatus) bool { sent = s.Counts.Commands; return s.Ramp == 0 && s.State == "ready" })
	if err := r.controller.Process.Signal(os.Interrupt); err != nil || r.controller.Wait() != nil {
		t.Fatalf("the controller did not end well: %v, %v", err, r.controller.ProcessState)
	}
	for _, name := range []string{"c.toml", "w.csv", "p.csv", "other.csv"} {
		os.Remove(filepath.Join(r.dir, name))
	}

	result, run := r.replay(), recordedtest.Open(t, filepath.Join(r.dir, "run"))
	var stored [][]byte
	err := run.Records(t.Context(), func(record runlog.Record) error {
		if record.Kind == runlog.Command {
			stored = append(stored, bytes.Clone(record.Payload))
		}
		return nil
	})
	r.mu.Lock()
	defer r.mu.Unlock()
	if err != nil {
		t.Fatal(err)
	}
	if result.Commands.Identical != sent {
		t.Errorf("%d commands were sent, and %d reproduced", sent, result.Commands.Identical)
	}
	if !slices.EqualFunc(stored, r.commands, bytes.Equal) {
		t.Errorf("the %d recorded commands are not the %d on the wire", len(stored), len(r.commands))
	}
	totals, err := run.Visit(t.Context(), recorded.Visitor{})
	if err != nil {
		t.Fatal(err)
	}
	if !run.Complete {
		t.Error("the recording is incomplete")
	}
	if totals.Rig == nil {
		t.Error("the recording has no status of the rig")
	}
	if totals.Missing == 0 {
		t.Error("the lossy link lost nothing")
	}
	if lost := totals.Status.Counts.LostSamples; totals.Missing != lost {
		t.Errorf("%d samples are missing, and the controller counted %d", totals.Missing, lost)
	}
	t.Logf("%d of %d commands identical, with %d samples lost", result.Commands.Identical, sent, totals.Missing)
}

func TestAKilledRunLosesAtMostItsLastSecond(t *testing.T) {
	t.Parallel()
	kills, random := 6, rand.New(rand.NewPCG(5, 3))
	if testing.Short() {
		kills = 2
	}
	var all sync.WaitGroup
	defer all.Wait()
	for i := range kills {
		// The moments spread from before the first sample into the stimulation.
		after := time.Duration((float64(i) + random.Float64()) / float64(kills) * float64(4*time.Second))
		all.Go(func() { t.Run(fmt.Sprint(after.Round(time.Millisecond)), func(t *testing.T) { killAfter(t, after) }) })
	}
}

func killAfter(t *testing.T, after time.Duration) {
	r := startLiveRun(t)
	time.Sleep(after)
	killed := time.Now()
	if err := r.controller.Process.Kill(); err != nil || r.controller.Wait() == nil {
		t.Fatal("the controller was not killed: ", err)
	}
	run := recordedtest.Open(t, filepath.Join(r.dir, "run"))
	totals, err := run.Visit(t.Context(), recorded.Visitor{})
	if err != nil {
		t.Fatal(err)
	}
	if run.Complete {
		t.Fatal("the recording passes for complete")
	}
	if run.Damage != nil {
		t.Fatal(run.Damage)
	}
	// Each status says which sample the controller had by then.
	end, lost := totals.FirstSample+totals.Rows, time.Duration(0)
	r.mu.Lock()
	if i := slices.IndexFunc(r.statuses, func(s heardStatus) bool { return s.Sample >= end }); i >= 0 {
		lost = killed.Sub(r.statuses[i].at)
	}
	commands := int64(len(r.commands))
	r.mu.Unlock()
	result := r.replay()
	if lost > time.Second {
		t.Errorf("samples that the controller had %v before it was killed are not in the recording", lost)
	}
	t.Logf("%d samples and %d of %d commands kept; the oldest loss that a status shows is %v", totals.Rows, result.Commands.Recorded, commands, lost)
	r.do("export", "run", "--format", "edf")
}

func TestReplayOnOtherKernelsSaysSo(t *testing.T) {
	t.Parallel()
	if name := kernel.Name(); !strings.HasPrefix(name, "avx") {
		t.Skip("the kernels cannot be switched off from ", name)
	}
	cmd := exec.Command("entrain", "replay", recordedtest.Make(t, recordedtest.Eventful()).Dir)
	cmd.Env = append(os.Environ(), "GODEBUG=cpu.all=off")
	if out, err := cmd.CombinedOutput(); err != nil || !bytes.Contains(out, []byte(" go).\nThe version, platform or kernels differ")) {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestExitStatusTellsADifferenceFromDamage(t *testing.T) {
	t.Parallel()
	dir := recordedtest.Make(t, recordedtest.Eventful()).Dir
	withoutStop := recordedtest.Rewrite(t, dir, func(r runlog.Record) []runlog.Record {
		if r.Kind == runlog.Request && bytes.Contains(r.Payload, []byte(bus.OpStop)) {
			return nil
		}
		return []runlog.Record{r}
	})
	damaged := recordedtest.Spoil(t, dir, func(data []byte) []byte { data[len(data)/2]++; return data })
	for _, c := range []struct {
		command, dir, says string
		status             int
	}{
		{"replay", withoutStop, "differs from the recording, first at sample 250", 1},
		{"replay", damaged, "is damaged at byte", 2},
		{"export", damaged, "Exported", 2},
	} {
		cmd := exec.Command("entrain", c.command, c.dir)
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != c.status || !bytes.Contains(out, []byte(c.says)) {
			t.Errorf("%s: %v, want status %d and %q:\n%s", c.command, cmd.ProcessState, c.status, c.says, out)
		}
	}
}
