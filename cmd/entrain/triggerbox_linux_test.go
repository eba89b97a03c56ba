package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
	"entrain/hw"
	"entrain/hw/lsl"
	"entrain/internal/rig/ptytest"
	"entrain/internal/run/recorded"
	"entrain/internal/run/recorded/recordedtest"
)

// pulseLab is a rig in its own process, with a trigger box on a pseudo-terminal.
type pulseLab struct {
	t        *testing.T
	dir, url string
	box      *ptytest.Box
	conn     *nats.Conn
	rig      *exec.Cmd
	acks     *nats.Subscription
	seq      uint64
}

// The limits on time are wide, so that a loaded machine causes no fault.
const pulseLabConfig = `scenario = "alpha"
network = {weights = "w.csv", partition = "p.csv"}
signal.rate_hz = 250
control = {mode = "off", baseline_s = 3, ramp_s = 0.1}
trigger.region = "a"
limits = {watchdog_ms = 60000, hold_ms = 20000, refractory_ms = 400, pulses = 100}
[rig]
dose_file = "dose.json"
serial = {port = %q, box = %q, width_ms = 300}
%s
`

func newPulseLab(t *testing.T, kind, more string) *pulseLab {
	t.Parallel()
	l := &pulseLab{t: t, dir: t.TempDir(), box: ptytest.New(t)}
	for name, text := range map[string]string{
		"w.csv": "a,b\n0,.5\n.5,0\n", "p.csv": "a,b\n", "c.toml": fmt.Sprintf(pulseLabConfig, l.box.Port, kind, more),
	} {
		l.check(os.WriteFile(filepath.Join(l.dir, name), []byte(text), 0o644))
	}
	server, err := bus.Serve("127.0.0.1:0", bus.Access{})
	l.check(err)
	t.Cleanup(server.Close)
	l.url = server.URL()
	l.conn, err = server.Connect()
	l.check(err)
	t.Cleanup(l.conn.Close)
	l.acks, err = l.conn.SubscribeSync(bus.Ack.Of("default"))
	l.check(err)
	return l
}

func (l *pulseLab) check(err error) {
	l.t.Helper()
	if err != nil {
		l.t.Fatal(err)
	}
}

func (l *pulseLab) start(command string, args ...string) *exec.Cmd {
	var log bytes.Buffer
	cmd := exec.CommandContext(l.t.Context(), "entrain", append([]string{command, "c.toml", "--nats", l.url}, args...)...)
	cmd.Dir = l.dir
	cmd.Stderr = &log
	l.check(cmd.Start())
	l.t.Cleanup(func() {
		_ = cmd.Wait()
		if l.t.Failed() {
			l.t.Logf("entrain %s:\n%s", command, &log)
		}
	})
	return cmd
}

func (l *pulseLab) startRig() {
	l.rig = l.start("rig")
	l.until(func(hw.Ack) bool { return true })
}

// until returns the first acknowledgement that meets a condition.
func (l *pulseLab) until(condition func(hw.Ack) bool) hw.Ack {
	l.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; {
		m, err := l.acks.NextMsg(time.Until(deadline))
		l.check(err)
		var ack hw.Ack
		l.check(bus.DecodeAck(&ack, m.Data))
		if condition(ack) {
			return ack
		}
	}
}

func (l *pulseLab) operate(op string) bus.Reply[bus.RigStatus] {
	l.t.Helper()
	m, err := l.conn.Request(bus.Operate.Of("default"), []byte(op), time.Minute)
	l.check(err)
	var reply bus.Reply[bus.RigStatus]
	l.check(json.Unmarshal(m.Data, &reply))
	return reply
}

// ask sends a command as a controller would, and returns the sample of its pulse.
func (l *pulseLab) ask(arm bool, code uint8, ahead int64) int64 {
	l.seq++
	now := l.operate(bus.OpStatus).Status.Sample
	cmd := hw.Command{
		Block: hw.Block{Sample: now + 1, Channels: 2, Values: []float64{0, 0}}, Form: hw.Waveform,
		Run: "test", Seq: l.seq, Expires: now + 5000, Arm: arm, Pulse: now + ahead, Code: code,
	}
	l.check(l.conn.Publish(bus.Command.Of("default"), bus.Binary.AppendCommand(nil, &cmd)))
	return cmd.Pulse
}

func (l *pulseLab) pass(sample int64) hw.Ack {
	return l.until(func(a hw.Ack) bool { return a.Sample >= sample })
}

// fire asks until a pulse is acknowledged. One that is late or within the refractory time is dropped.
func (l *pulseLab) fire(code uint8) {
	l.t.Helper()
	for range 200 {
		if l.pass(l.ask(true, code, 25)).Code == code {
			return
		}
	}
	l.t.Fatal("no pulse was acknowledged")
}

func (l *pulseLab) expectRest(want ...byte) {
	l.t.Helper()
	if got := l.box.Rest(); !slices.Equal(got, want) {
		l.t.Errorf("the box got %v, want %v", got, want)
	}
}

func (l *pulseLab) terminate(cmd *exec.Cmd) error {
	l.check(cmd.Process.Signal(syscall.SIGTERM))
	return cmd.Wait()
}

func TestBytesThroughArmingAbortAndSIGTERM(t *testing.T) {
	for kind, want := range map[string][]byte{"triggerbox": {0, 5, 0, 6, 0, 7, 0}, "biosemi": {5, 6, 7}} {
		t.Run(kind, func(t *testing.T) {
			l := newPulseLab(t, kind, "")
			l.startRig()
			l.pass(l.ask(false, 90, 25)) // not armed
			l.fire(5)
			l.fire(6)

			// The lines are high, and another pulse is on its way.
			pending := l.ask(true, 91, 500)
			l.operate(bus.OpAbort)
			l.pass(l.ask(true, 92, 110)) // in a fault
			l.operate(bus.OpReset)
			l.pass(pending)

			l.fire(7)
			l.ask(true, 93, 2500)
			l.check(l.terminate(l.rig))
			l.expectRest(want...)

			dose, err := os.ReadFile(filepath.Join(l.dir, "dose.json"))
			l.check(err)
			if !bytes.Contains(dose, []byte(`"pulses":3}`)) {
				t.Errorf("the dose file is %s", dose)
			}
		})
	}
}

func TestAnUnpluggedBoxIsALastingFault(t *testing.T) {
	l := newPulseLab(t, "biosemi", "")
	l.startRig()
	l.fire(5)
	if got := l.box.Take(1); got[0] != 5 {
		t.Errorf("the box got %v", got)
	}
	l.box.Unplug()
	fault := l.until(func(a hw.Ack) bool { return a.Fault != "" }).Fault
	if !strings.Contains(fault, l.box.Port+" is lost") {
		t.Errorf("the fault is %q", fault)
	}
	if l.operate(bus.OpReset).Error == "" {
		t.Error("a reset was accepted")
	}
	if l.pass(l.ask(true, 6, 110)).Pulse != 0 {
		t.Error("a pulse was acknowledged")
	}
	if l.terminate(l.rig) == nil {
		t.Error("the rig's exit status is 0")
	}
}

func TestAKilledRigNeverUnderstatesItsPulses(t *testing.T) {
	l := newPulseLab(t, "biosemi", "")
	l.startRig()
	l.fire(5)
	l.check(l.rig.Process.Kill())
	_ = l.rig.Wait()
	text, err := os.ReadFile(filepath.Join(l.dir, "dose.json"))
	l.check(err)
	var dose hw.Dose
	l.check(json.Unmarshal(text, &dose))
	if dose.Pulses < 5000/400 {
		t.Errorf("the dose file has %d pulses, which does not cover its 5 s of reserve", dose.Pulses)
	}
}

func TestARehearsalAndACheckFireNothing(t *testing.T) {
	l := newPulseLab(t, "biosemi", "")
	sim := exec.Command("entrain", "sim", "c.toml", "--duration", "8s", "--record", "--out", "sim")
	sim.Dir = l.dir
	l.check(sim.Run())
	if len(l.events("sim", recorded.Pulse)) == 0 {
		t.Error("the rehearsal has no pulses")
	}
	l.check(l.start("rig", "--check", "--duration", "100ms").Wait())
	l.expectRest()
}

func (l *pulseLab) events(run, kind string) (events []recorded.Event) {
	visitor := recorded.Visitor{Event: func(e recorded.Event) {
		if e.Kind == kind {
			events = append(events, e)
		}
	}}
	_, err := recordedtest.Open(l.t, filepath.Join(l.dir, run)).Visit(l.t.Context(), visitor)
	l.check(err)
	return events
}

// The test's outlet stands for the lab's stimulus software.
func TestARunFiresTheBoxAndRecordsLSLMarkers(t *testing.T) {
	task, err := lsl.NewOutlet(lsl.OutletConfig{Name: "task", Listen: "127.0.0.1:0"})
	if err != nil {
		t.Fatal(err)
	}
	defer task.Close()
	l := newPulseLab(t, "biosemi", fmt.Sprintf(`markers = {name = "task", address = %q, timeout_s = 60}`, task.Address()))
	markers, err := l.conn.SubscribeSync(bus.Marker.Of("default"))
	l.check(err)
	l.startRig()
	run := l.start("run", "--arm", "--out", "run")
	if got := l.box.Take(2); !slices.Equal(got, []byte{1, 1}) {
		t.Errorf("the box got %v", got)
	}
	l.check(task.Write([]float64{42}))
	m, err := markers.NextMsg(time.Minute)
	l.check(err)
	var sent bus.RigMarker
	l.check(json.Unmarshal(m.Data, &sent))
	// An outside rig may place a marker well before the latest sample.
	l.check(l.conn.Publish(m.Subject, fmt.Appendf(nil, `{"sample": %d, "text": "earlier"}`, *sent.Sample-100)))
	l.box.Take(2)
	l.check(l.terminate(run))

	events := l.events("run", "marker")
	if len(events) != 2 {
		t.Fatalf("the markers are %+v", events)
	}
	if events[0].Text != "42" {
		t.Errorf("the first marker is %q", events[0].Text)
	}
	if apart := events[0].Row - events[1].Row; apart != 100 {
		t.Errorf("the markers are %d samples apart, want 100", apart)
	}
	replay := exec.Command("entrain", "replay", filepath.Join(l.dir, "run"))
	l.check(replay.Run())
}
