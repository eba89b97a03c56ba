package faults

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
	"entrain/hw"
)

// lab is a server, a controller and a rig as processes, with a witness on the bus.
type lab struct {
	tb                      testing.TB
	binary, dir, url        string
	rateHz                  int
	env                     []string
	server, controller, rig *process
	witness                 *nats.Conn

	mu       sync.Mutex
	acks     []hw.Ack
	commands map[commandID]*sentCommand
}

func newLab(tb testing.TB, binary func() string) *lab {
	if testing.Short() {
		tb.Skip("starts processes, and runs in real time")
	}
	return &lab{tb: tb, binary: binary(), dir: tb.TempDir(), rateHz: 250, commands: map[commandID]*sentCommand{}}
}

// startServer takes the port of the lab's last server, or else a free one.
func (l *lab) startServer(args ...string) {
	port := "-1"
	if l.url != "" {
		port = l.url[len("nats://127.0.0.1:"):]
	}
	l.server = start(l.tb, &exec.Cmd{Path: must(os.Executable()), Args: append([]string{"nats-server", "-a", "127.0.0.1", "-p", port}, args...), Env: l.environment()})
	l.url = "nats://" + l.server.says(`client connections on (\S+)`)
}

func (l *lab) environment() []string { return append([]string{"HOME=" + l.dir}, l.env...) }

func (l *lab) entrain(args ...string) *process {
	return start(l.tb, &exec.Cmd{Path: l.binary, Args: append([]string{"entrain"}, args...), Dir: l.dir, Env: l.environment()})
}

// side starts run or rig. The watchdog is twice the default, so that a busy machine does not trip it.
func (l *lab) side(command string, args ...string) *process {
	return l.entrain(append([]string{command, must(filepath.Abs(small)), "--rate", fmt.Sprint(l.rateHz), "--set", "watchdog_ms=2000"}, args...)...)
}

func (l *lab) startController(args ...string) {
	l.controller = l.side("run", args...)
	l.controller.says("controller running")
}

func (l *lab) startRig(args ...string) {
	l.rig = l.side("rig", args...)
	l.rig.says("rig running")
}

func (l *lab) ctl(args ...string) *process {
	return l.entrain(append([]string{"ctl", "--nats", l.url}, args...)...)
}

// watch connects the witness, which keeps every command and acknowledgement.
func (l *lab) watch(url string, access bus.Access) {
	l.witness = must(bus.Connect(url, access))
	l.tb.Cleanup(l.witness.Close)
	must(l.witness.Subscribe(bus.Ack.Of("default"), func(m *nats.Msg) {
		if a := (hw.Ack{}); bus.DecodeAck(&a, m.Data) == nil {
			l.mu.Lock()
			defer l.mu.Unlock()
			l.acks = append(l.acks, a)
		}
	}))
	must(l.witness.Subscribe(bus.Command.Of("default"), func(m *nats.Msg) {
		if c := new(sentCommand); bus.DecodeCommand(&c.Command, m.Data) == nil {
			l.mu.Lock()
			defer l.mu.Unlock()
			l.commands[commandID{c.Run, c.Seq}] = c
		}
	}))
}

// ask returns the zero status if nobody answers.
func ask[S any](l *lab, topic bus.Topic, op string) S {
	var reply bus.Reply[S]
	if m, err := l.witness.Request(topic.Of("default"), []byte(op), 3*time.Second); err == nil {
		_ = json.Unmarshal(m.Data, &reply)
	}
	return reply.Status
}

func (l *lab) status() bus.ControllerStatus {
	return ask[bus.ControllerStatus](l, bus.Control, bus.OpStatus)
}
func (l *lab) rigStatus() bus.RigStatus { return ask[bus.RigStatus](l, bus.Operate, bus.OpStatus) }

// stimulate resets and arms until the ramp is complete and there is output.
func (l *lab) stimulate() {
	l.tb.Helper()
	await(l.tb, "stimulation", func() bool {
		s := l.status()
		if op := map[string]string{"fault": bus.OpReset, "ready": bus.OpArm}[s.State]; op != "" {
			ask[bus.ControllerStatus](l, bus.Control, op)
		}
		return s.Ramp == 1 && l.rigStatus().Output > 0
	})
}

func (l *lab) heard() []hw.Ack {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.acks
}

// listen waits for a second's worth of acknowledgements.
func (l *lab) listen() {
	l.tb.Helper()
	from := len(l.heard())
	await(l.tb, "acknowledgements", func() bool { return len(l.heard()) >= from+l.rateHz })
}

// staysOff checks that the rig let go at some acknowledgement after the given one, and that neither time nor a reset undoes that.
func (l *lab) staysOff(from int) {
	l.tb.Helper()
	l.listen()
	await(l.tb, "a reset", func() bool { return ask[bus.ControllerStatus](l, bus.Control, bus.OpReset).Run != "" })
	l.listen()
	acks := l.heard()[from:]
	idle := slices.IndexFunc(acks, func(a hw.Ack) bool { return a.Run == "" })
	if idle < 0 {
		l.tb.Fatal("the rig never let go")
	}
	for _, a := range acks[idle:] {
		if a.Run != "" || !zero(a.Values) {
			l.tb.Fatalf("the rig came back by itself: %+v", a)
		}
	}
}

// audit checks that every sample with output had a command for it, in order and less than 50 ms old.
func (l *lab) audit() {
	l.tb.Helper()
	acks := l.heard()
	await(l.tb, "the witness to catch up", func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		return !slices.ContainsFunc(acks, func(a hw.Ack) bool { return !zero(a.Values) && l.commands[commandID{a.Run, a.Seq}] == nil })
	})
	l.mu.Lock()
	defer l.mu.Unlock()
	newest := map[string]uint64{}
	for _, a := range acks {
		if zero(a.Values) {
			continue
		}
		c := l.commands[commandID{a.Run, a.Seq}]
		age := a.Sample - c.Sample
		if age < 0 || a.Sample >= c.Expires || time.Duration(age+1)*time.Second > zeroWithin*time.Duration(l.rateHz) || a.Seq < newest[a.Run] {
			l.tb.Fatalf("%+v was delivered from %+v", a, c.Command)
		}
		if err := within(a.Values, c, float64(age)); err != nil {
			l.tb.Fatal(err)
		}
		newest[a.Run] = a.Seq
	}
	if len(newest) == 0 {
		l.tb.Fatal("the witness saw no output at all")
	}
}

// get asks the controller's web server.
func (l *lab) get(path string) (code int, body string) {
	response, err := http.Get(l.controller.says(`http=(http://127\.0\.0\.1:\d+)`) + path)
	if err != nil {
		l.tb.Fatal(err)
	}
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

// cabled is a lab whose two sides each reach a separate server through a cable.
type cabled struct {
	*lab
	toController, toRig *cable
}

func newCabled(l *lab, rigArgs ...string) cabled {
	l.startServer()
	c := cabled{l, newCable(l.tb, l.url), newCable(l.tb, l.url)}
	l.watch(l.url, bus.Access{})
	l.startRig(append(rigArgs, "--nats", c.toRig.url)...)
	l.startController("--nats", c.toController.url)
	return c
}

// flag creates a file that the sabotaged binary looks for, and returns what removes it.
func (l *lab) flag(name string) func() {
	path := write(filepath.Join(l.dir, name), nil)
	return func() { os.Remove(path) }
}
