//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/testref"
	"entrain/internal/rig"
	"entrain/internal/rig/rigtest"
	"entrain/internal/run/runlog"
)

// process is entrain, running in the background.
type process struct {
	*exec.Cmd
	out, log bytes.Buffer
}

func launch(t *testing.T, args ...string) *process {
	t.Helper()
	// A long watchdog, so that a busy machine is not a fault.
	p := &process{Cmd: exec.CommandContext(t.Context(), "entrain", append(args, "--json", "--set", "watchdog_ms=20000")...)}
	p.Dir = testref.Root(t)
	p.Stdout = &p.out
	p.Stderr = &p.log
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.Wait() })
	return p
}

// terminate ends the process with SIGTERM, and decodes its last word.
func (p *process) terminate(t *testing.T, result any) {
	t.Helper()
	if err := errors.Join(p.Process.Signal(syscall.SIGTERM), p.Wait()); err != nil {
		t.Fatalf("%v\n%s", err, &p.log)
	}
	if err := json.Unmarshal(p.out.Bytes(), result); err != nil {
		t.Fatal(err)
	}
}

// launchDaemon starts run, and returns its address once it listens.
func launchDaemon(t *testing.T, dir string, args ...string) (*process, string) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	address := listener.Addr().String()
	listener.Close()
	p := launch(t, append([]string{"run", "--listen", address, "--out", dir}, args...)...)
	awaitStatus(t, address, func(bus.ControllerStatus) bool { return true })
	return p, address
}

func awaitStatus(t *testing.T, address string, condition func(bus.ControllerStatus) bool) {
	t.Helper()
	var reply bus.Reply[bus.ControllerStatus]
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		conn, err := bus.Connect("nats://"+address, bus.Access{})
		if err != nil {
			continue
		}
		m, err := conn.Request(bus.Control.Of("default"), []byte(`{"op": "status"}`), time.Second)
		conn.Close()
		if err == nil && json.Unmarshal(m.Data, &reply) == nil && condition(reply.Status) {
			return
		}
	}
	t.Fatalf("gave up waiting, at %+v", reply.Status)
}

func TestSIGTERMLeavesTheChipsSafe(t *testing.T) {
	t.Parallel()
	common := []string{"examples/raspberry-pi.toml", "--rate", "250", "--set", "baseline_s=3", "--set", "ramp_s=0.2", "--set", "hold_ms=2000"}
	_, address := launchDaemon(t, t.TempDir(), append(common, "--arm")...)
	p := launch(t, append([]string{"rig", "--emulate", "--nats", "nats://" + address}, common...)...)
	awaitStatus(t, address, func(s bus.ControllerStatus) bool { return s.Rig != nil && s.Rig.Output > 0.05 })
	var end rig.Ending
	p.terminate(t, &end)
	if *end.Board != (rig.Emulated{EverEnabled: true, Outputs: 8}) || end.Fault != "" {
		t.Errorf("left as %+v, with the fault %q", *end.Board, end.Fault)
	}
}

func TestPythonClientIsSynchronised(t *testing.T) {
	t.Parallel()
	python, err := exec.LookPath("python3")
	if err != nil && os.Getenv("CI") == "" || testing.Short() {
		t.Skip("needs python3, and eight seconds")
	}
	daemon, address := launchDaemon(t, t.TempDir(), "examples/client.toml")
	out, err := exec.CommandContext(t.Context(), python, filepath.Join(testref.Root(t), "examples", "client.py"), address).CombinedOutput()
	var synchrony []float64
	for line := range strings.Lines(string(out)) {
		_, text, _ := strings.Cut(line, "R = ")
		r, _ := strconv.ParseFloat(strings.TrimSpace(text), 64)
		synchrony = append(synchrony, r)
	}
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	if len(synchrony) != 8 {
		t.Fatalf("%d readings, want 8:\n%s", len(synchrony), out)
	}
	if synchrony[1] > 0.8 {
		t.Errorf("R = %v before stimulation", synchrony[1])
	}
	if slices.Max(synchrony[5:]) < 0.95 {
		t.Errorf("R = %v under stimulation", synchrony[5:])
	}
	var status bus.ControllerStatus
	daemon.terminate(t, &status)
	if status.Counts.Frames != 2000 || status.Counts.Malformed != 0 {
		t.Errorf("%+v", status.Counts)
	}
}

// Two processes in real time. Their recording is judged by the EEG's offline phase.
func TestEyesClosedEEGArmsTheDaemon(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("plays 25 s in real time")
	}
	path, dir := testref.Path(t, rigtest.EyesClosed), t.TempDir()
	common := []string{"--set", `sensed=["O1", "Oz", "O2"]`, "--set", "refractory_ms=200"}
	daemon, address := launchDaemon(t, dir, append(common, "--rate", "160", "--arm", "--set", "trigger.region=O1", "--set", "phase_deg=180")...)
	launch(t, append([]string{"rig", "--recording", path, "--nats", "nats://" + address}, common...)...)
	awaitStatus(t, address, func(s bus.ControllerStatus) bool { return s.Fault != "" || s.TimeS > 25 })
	awaitStatus(t, address, func(s bus.ControllerStatus) bool {
		if s.State != "armed" {
			t.Fatalf("%+v", s)
		}
		return true
	})
	daemon.terminate(t, new(bus.ControllerStatus))

	commands, pulses := judgeRun(t, dir, rigtest.Offline(t, path, "O1", "Oz", "O2"))
	t.Logf("commands: %v; pulses: %v", commands, pulses)
	commands.Check(t, "commands", 1000, 10, 45)
	// So few pulses can show a gross error only. The rig's own tests measure theirs.
	if pulses.N < 10 || math.Abs(pulses.MeanDeg()) > 30 {
		t.Errorf("pulses: %v", pulses)
	}
}

func judgeRun(t *testing.T, dir string, truth *rigtest.Truth) (commands, pulses *rigtest.Angles) {
	log, err := runlog.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	commands, pulses = &rigtest.Angles{}, &rigtest.Angles{}
	var cmd hw.Command
	var ack hw.Ack
	for {
		switch record, err := log.Next(); {
		case errors.Is(err, io.EOF):
			return commands, pulses
		case err != nil:
			t.Fatal(err)
		case record.Kind == runlog.Command && bus.DecodeCommand(&cmd, record.Payload) == nil:
			truth.Command(commands, &cmd)
		case record.Kind == runlog.Ack && bus.DecodeAck(&ack, record.Payload) == nil && ack.Pulse != 0:
			truth.Pulse(pulses, 0, ack.Pulse, 180)
		}
	}
}
