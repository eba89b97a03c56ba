package faults

import (
	"errors"
	"io"
	"math"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/run/runlog"
)

const rigIsOff = `until 'entrain ctl reset'" cause="%s[^"]*" output=0\n`

func (l *lab) rigFaults(cause string) {
	l.rig.says(strings.Replace(rigIsOff, "%s", "(?:"+cause+")", 1))
}

// Each fault strikes a stimulating system, waits until it has been noticed, and is mended.
func processFaults() map[string]func(cabled) {
	silence := func(c cabled, link *cable) {
		link.Lock()
		defer link.Unlock()
		c.rigFaults("watchdog|the link")
		c.controller.says("fault: (no samples|the link)")
	}
	return map[string]func(cabled){
		"SIGKILL of the controller": func(c cabled) {
			c.controller.kill()
			c.rigFaults("watchdog: no valid command")
			// Even one that is told to arm must wait for a reset.
			c.startController("--nats", c.url, "--arm")
			c.controller.says("fault: rig: watchdog")
		},
		"SIGSTOP of the controller": func(c cabled) {
			c.controller.signal(syscall.SIGSTOP)
			c.rigFaults("watchdog: no valid command")
			// An operator's requests wait in the socket, and must not arm it when it wakes.
			for _, op := range []string{"reset", "arm"} {
				_ = c.witness.Publish(bus.Control.Of("default"), []byte(op))
			}
			_ = c.witness.Flush()
			c.controller.signal(syscall.SIGCONT)
		},
		"a server restart": func(c cabled) {
			c.server.kill()
			c.rigFaults("the link")
			c.controller.says("fault: the link")
			c.startServer()
			c.controller.says("reconnected")
		},
		"a silent link to the controller": func(c cabled) { silence(c, c.toController) },
		"a silent link to the rig":        func(c cabled) { silence(c, c.toRig) },
		"SIGKILL of the rig": func(c cabled) {
			c.rig.kill()
			c.startRig("--nats", c.url)
			c.controller.says("fault: ")
		},
		"Ctrl-Z on the rig": func(c cabled) {
			c.rig.signal(syscall.SIGTSTP)
			c.controller.says("fault: ")
			await(c.tb, "the rig to wake", func() bool { c.rig.signal(syscall.SIGCONT); return c.rigStatus().Fault == "the rig was suspended" })
		},
		"malformed frames": func(c cabled) {
			wide := bus.Binary.AppendFrame(nil, &hw.Frame{Block: hw.Block{Channels: 9, Values: make([]float64, 9)}})
			for _, topic := range []bus.Topic{bus.Signal, bus.Ack, bus.Command, bus.Control, bus.Operate, bus.Structure, bus.Plan, bus.Device} {
				for _, junk := range [][]byte{wide, wide[:20], nil, []byte("{"), []byte("null"), []byte(`{"sample": -1, "data": [[1], [1, 2]]}`)} {
					_ = c.witness.Publish(topic.Of("default"), junk)
				}
			}
			c.controller.says("fault: frames have 9 channels")
		},
		"abort": func(c cabled) {
			c.ctl("abort").exits(0, `(?s)state +fault.*output +0 mA`)
			c.ctl("arm").exits(1, "reset first")
		},
		"abort with the controller stuck": func(c cabled) {
			c.controller.signal(syscall.SIGSTOP)
			defer c.controller.signal(syscall.SIGCONT)
			c.ctl("abort").exits(0, `(?s)no controller answers.*fault: .*output +0 mA`)
		},
		"a full disk":            fillDisk,
		"sensor silence":         silenceSensor,
		"a panic in the planner": func(c cabled) { defer c.flag("panic")(); c.controller.says("fault: the slow loop panicked: sabotage") },
	}
}

func silenceSensor(c cabled) {
	defer c.flag("silence")()
	c.controller.says("fault: ")
	if s := c.rigStatus(); s.Sample <= 0 || s.Output != 0 {
		c.tb.Errorf("with the sensor still silent, the rig says %+v", s)
	}
}

// fillDisk makes the kernel refuse the controller's writes, as it does on a full disk.
func fillDisk(c cabled) {
	limit := func(bytes uint64) {
		if err := unix.Prlimit(c.controller.cmd.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: bytes, Max: math.MaxUint64}, nil); err != nil {
			c.tb.Fatal(err)
		}
	}
	limit(1)
	c.controller.says("stopping: the run cannot be recorded")
	await(c.tb, "the ramp down", func() bool { s := c.status(); return s.State == "ready" && s.Ramp == 0 })
	c.ctl("arm").exits(1, "cannot be recorded")
	if code, body := c.get("/healthz"); code != http.StatusServiceUnavailable || !strings.Contains(body, runlog.FileName) {
		c.tb.Errorf("health: %d %s", code, body)
	}
	limit(math.MaxUint64)
	c.controller.says("the recording has caught up")
	if s := c.status(); c.recorded(s.Recording)[runlog.Command] != s.Counts.Commands {
		c.tb.Errorf("the recording lacks some of the %d commands", s.Counts.Commands)
	}
}

// recorded counts the records of each kind in a run.
func (l *lab) recorded(dir string) map[runlog.Kind]int64 {
	r, counts := must(runlog.Open(filepath.Join(l.dir, dir))), map[runlog.Kind]int64{}
	defer r.Close()
	for record, err := r.Next(); !errors.Is(err, io.EOF); record, err = r.Next() {
		counts[must(record, err).Kind]++
	}
	return counts
}

func TestProcesses(t *testing.T) {
	strikeEach(t, processFaults(), func(l *lab) cabled { return newCabled(l) })
}

// strikeEach gives each fault a system of its own.
func strikeEach(t *testing.T, faults map[string]func(cabled), start func(*lab) cabled) {
	t.Helper()
	var group errgroup.Group
	group.SetLimit(5) // they mostly wait
	for name, strike := range faults {
		binary := shipped
		if name == "sensor silence" || name == "a panic in the planner" {
			binary = sabotaged
		}
		group.Go(func() error {
			t.Run(name, func(t *testing.T) {
				c := start(newLab(t, binary))
				c.stimulate()
				await(t, "output", func() bool { acks := c.heard(); return len(acks) > 0 && acks[len(acks)-1].Run != "" })
				from := len(c.heard())
				strike(c)
				c.staysOff(from)
				c.stimulate()
				c.audit()
			})
			return nil
		})
	}
	_ = group.Wait()
}

func TestASecondControllerOrRigIsTurnedAway(t *testing.T) {
	t.Parallel()
	c := newCabled(newLab(t, shipped))
	c.stimulate()
	owner := c.status().Run
	c.side("run", "--nats", c.url, "--arm").exits(1, "another controller already serves")
	c.side("rig", "--nats", c.url).exits(1, "another rig named")

	// One that does not ask first gets as far as the envelope.
	var seq uint64
	await(t, "foreign commands", func() bool {
		s := c.rigStatus()
		seq++
		_ = c.witness.Publish(bus.Command.Of("default"), bus.JSON.AppendCommand(nil, &hw.Command{
			Block: hw.Block{Sample: s.Sample + 1, Channels: 8, Values: slices.Repeat([]float64{1}, 80)},
			Form:  hw.Waveform, Run: "other", Seq: seq, Expires: s.Sample + 11, Arm: true, Release: seq%2 == 0,
		}))
		return s.Rejected.Foreign >= 20
	})
	if s := c.status(); s.State != "armed" || slices.ContainsFunc(c.heard(), func(a hw.Ack) bool { return a.Run != "" && a.Run != owner }) {
		t.Errorf("the owner was disturbed: %+v", s)
	}
	c.audit()
}

func TestTheDoseSurvivesRestarts(t *testing.T) {
	t.Parallel()
	keep := []string{"--set", "dose_file=dose.json"}
	c := newCabled(newLab(t, shipped), keep...)
	keep = append(keep, "--nats", c.url)
	c.stimulate()
	first := c.rigStatus().Dose

	c.controller.kill()
	c.startController("--nats", c.url)
	c.stimulate()
	c.listen()
	c.side("rig", append(keep, "--rig", "other")...).exits(1, "another rig keeps its dose in dose.json")
	second := c.rigStatus().Dose
	c.rig.kill()
	c.startRig(keep...)
	crashed := c.rigStatus().Dose
	c.rig.signal(syscall.SIGTERM)
	c.rig.exits(0, "output is now zero")
	c.startRig(append(keep, "--set", "limits.duration_s=1")...)
	if second.ChargeC <= first.ChargeC || second.ArmedS < first.ArmedS+1 {
		t.Errorf("the dose went from %v to %v across the controller's crash", first, second)
	}
	if crashed.ChargeC < second.ChargeC || crashed.ArmedS < second.ArmedS {
		t.Errorf("the dose fell from %v to %v in the rig's crash", second, crashed)
	}
	if ended := c.rigStatus().Dose; ended != crashed {
		t.Errorf("the dose went from %v to %v in an orderly restart", crashed, ended)
	}

	from := len(c.heard())
	await(t, "the limit", func() bool {
		ask[struct{}](c.lab, bus.Control, "reset")
		ask[struct{}](c.lab, bus.Control, "arm")
		return strings.Contains(c.rig.text(), "duration limit") || slices.ContainsFunc(c.heard()[from:], func(a hw.Ack) bool { return strings.Contains(a.Fault, "duration limit") })
	})
	if slices.ContainsFunc(c.heard()[from:], func(a hw.Ack) bool { return !zero(a.Values) }) {
		t.Error("there was output beyond the limit")
	}
	ask[struct{}](c.lab, bus.Control, "abort")
	c.ctl("reset", "--new-dose").exits(0, `dose +0 C`)
}

// BenchmarkTimeToZero measures, at 1 kHz in real time, from a fault until the rig answers that its output is zero.
// That includes a round trip to the rig. Run it with -benchtime 20x.
func BenchmarkTimeToZero(b *testing.B) {
	for _, tc := range []struct {
		name   string
		binary func() string
		strike func(cabled) (mend func())
	}{
		{"SIGKILL", shipped, func(c cabled) func() {
			c.controller.signal(syscall.SIGKILL)
			return func() { c.controller.kill(); c.startController("--nats", c.url) }
		}},
		{"SIGSTOP", shipped, func(c cabled) func() {
			c.controller.signal(syscall.SIGSTOP)
			return func() { c.controller.signal(syscall.SIGCONT) }
		}},
		{"silent-link", shipped, func(c cabled) func() { c.toController.Lock(); return c.toController.Unlock }},
		{"silent-sensor", sabotaged, func(c cabled) func() { return c.flag("silence") }},
	} {
		b.Run(tc.name, func(b *testing.B) {
			l := newLab(b, tc.binary)
			l.rateHz = 1000
			c := newCabled(l)
			var ms []float64
			for b.Loop() {
				c.stimulate()
				c.listen()
				began, mend := time.Now(), tc.strike(c)
				for s := c.rigStatus(); s.Output != 0 || s.Sample == 0; s = c.rigStatus() {
					time.Sleep(200 * time.Microsecond)
				}
				ms = append(ms, time.Since(began).Seconds()*1000)
				mend()
			}
			slices.Sort(ms)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(ms[len(ms)/2], "median-ms")
			b.ReportMetric(ms[len(ms)-1], "worst-ms")
		})
	}
}
