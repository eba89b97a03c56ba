package faults

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/run/recorded"
	"entrain/internal/run/recorded/recordedtest"
)

// newDirect is a lab whose controller has the rig in its own process, and reaches a separate server through a cable.
func newDirect(l *lab, args ...string) cabled {
	l.startServer()
	link := newCable(l.tb, l.url)
	l.watch(l.url, bus.Access{})
	l.startController(append(args, "--devices", "--nats", link.url)...)
	l.rig = l.controller
	l.rig.says("rig running")
	return cabled{l, link, link}
}

// directFaults are those that can strike a single process and leave it running.
func directFaults() map[string]func(cabled) {
	faults := map[string]func(cabled){
		"SIGSTOP": func(c cabled) {
			c.controller.signal(syscall.SIGSTOP)
			time.Sleep(2500 * time.Millisecond) // beyond the watchdog
			c.controller.signal(syscall.SIGCONT)
			c.controller.says("fault: ")
		},
		"Ctrl-Z": func(c cabled) {
			c.controller.signal(syscall.SIGTSTP)
			await(c.tb, "the process to stop", func() bool { return c.rigStatus().RateHz == 0 })
			c.controller.signal(syscall.SIGCONT)
			c.rigFaults("the rig was suspended")
		},
		"a server restart": func(c cabled) {
			c.server.kill()
			c.controller.says("fault: (rig: )?the link")
			c.startServer()
			c.controller.says("(?s)reconnected.*reconnected")
		},
		"a silent link": func(c cabled) {
			c.toController.Lock()
			defer c.toController.Unlock()
			c.controller.says("fault: the link to NATS is silent")
		},
	}
	for _, name := range []string{"abort", "a full disk", "sensor silence", "a panic in the planner"} {
		faults[name] = processFaults()[name]
	}
	return faults
}

func TestOneProcess(t *testing.T) {
	strikeEach(t, directFaults(), func(l *lab) cabled { return newDirect(l) })
}

func TestOneProcessTakesNothingFromTheBus(t *testing.T) {
	t.Parallel()
	c := newDirect(newLab(t, shipped))
	c.stimulate()
	s := c.status()
	wide := bus.Binary.AppendFrame(nil, &hw.Frame{Block: hw.Block{Channels: 9, Values: make([]float64, 9)}})
	release := bus.Binary.AppendCommand(nil, &hw.Command{Run: s.Run, Seq: math.MaxInt64, Release: true})
	_ = c.witness.Publish(bus.Signal.Of("default"), wide)
	_ = c.witness.Publish(bus.Command.Of("default"), release)
	c.listen()
	if s := c.status(); s.State != "armed" {
		t.Errorf("the run was disturbed: %+v", s)
	}
	c.side("rig", "--nats", c.url).exits(1, "another rig named")
}

func TestOneProcessAnswersEachSampleAtOnce(t *testing.T) {
	t.Parallel()
	var group errgroup.Group
	for _, rows := range []int64{1, 3} {
		group.Go(func() error {
			t.Run(fmt.Sprint(rows, " in a frame"), func(t *testing.T) { answerAtOnce(t, rows) })
			return nil
		})
	}
	_ = group.Wait()
}

func answerAtOnce(t *testing.T, rows int64) {
	t.Helper()
	c := newDirect(newLab(t, shipped), "--out", "run", "--set", fmt.Sprint("frame_samples=", rows))
	var frames atomic.Int64
	must(c.witness.Subscribe(bus.Signal.Of("default"), func(*nats.Msg) { frames.Add(1) }))
	c.stimulate()
	c.rig.says(`true_synchrony="\[(0\.9[5-9]\d|1\.000) (0\.9[5-9]\d|1\.000)\]`)
	c.controller.signal(syscall.SIGTERM)
	c.controller.exits(0, `(?s)rig +idle.*output +0 mA`)
	if frames.Load() == 0 {
		t.Error("an observer saw no frame")
	}
	answers := slices.DeleteFunc(slices.Clone(c.heard()), func(a hw.Ack) bool { return a.Seq == 0 || (a.Sample+1)%rows != 0 })
	if len(answers) == 0 {
		t.Fatal("no frame was answered")
	}
	// The loop had seen the sample when it made a command that starts there. Only a stall can get that refused.
	old := slices.DeleteFunc(slices.Clone(answers), func(a hw.Ack) bool { return a.Age == 0 })
	if refused := c.rigRejections("run").Stale; uint64(len(old)) > refused {
		t.Errorf("%d of %d frames had an older command than their own, and %d were refused", len(old), len(answers), refused)
	}
	c.entrain("replay", "run").exits(0, "bit for bit")
	commandedIsDelivered(t, filepath.Join(c.dir, "run"))
}

func (l *lab) rigRejections(dir string) hw.Rejections {
	run := recordedtest.Open(l.tb, filepath.Join(l.dir, dir))
	return must(run.Visit(l.tb.Context(), recorded.Visitor{})).Rig.Rejected
}

// commandedIsDelivered holds for most rows, since the envelope seldom binds. It would for none if they were a command apart.
func commandedIsDelivered(t *testing.T, dir string) {
	t.Helper()
	commanded, delivered := map[int64]float32{}, map[int64]float32{}
	must(recordedtest.Open(t, dir).Visit(t.Context(), recorded.Visitor{
		Commanded: func(row int64, mA []float64) { commanded[row] = float32(mA[0]) },
		Delivered: func(row int64, mA []float64) { delivered[row] = float32(mA[0]) },
	}))
	alike := 0
	for row, mA := range commanded {
		if delivered[row] == mA {
			alike++
		}
	}
	if 10*alike <= 8*len(commanded) {
		t.Errorf("%d of %d commanded rows are as delivered", alike, len(commanded))
	}
}
