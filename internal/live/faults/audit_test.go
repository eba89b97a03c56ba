package faults

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"entrain/bus"
	"entrain/hw"
)

// The promises of docs/safety.md, written out so that no change of a default can loosen them.
const (
	zeroWithin = 50 * time.Millisecond // of the last valid command's arrival
	oldest     = 60 * time.Millisecond // from a command's sending to any write of it
	watchdog   = time.Second
	// armValid is for how long a request to arm is passed on to the rig, the last command's life included.
	armValid = 550 * time.Millisecond
)

type commandID struct {
	run string
	seq uint64
}

type sentCommand struct {
	hw.Command
	sentAt, arrivedAt time.Time
}

// audit judges the electrodes by what was sent, what arrived and what the operator
// did. It shares no logic with the envelope or the loop. An acknowledgement only
// tells it which command to hold the output against.
type audit struct {
	limits   hw.Limits
	actuator hw.Actuator
	seconds  float64 // in a sample

	commands  map[commandID]*sentCommand
	newest    map[string]uint64    // by run, the highest sequence number delivered
	permitted map[string]time.Time // by run, when the operator armed it
	revoked   map[string]bool
	inForce   *sentCommand
	heardAt   time.Time // when the latest command arrived
	sample    int64
	coulombs  float64
	on        int // samples with output
}

func newAudit(limits hw.Limits, actuator hw.Actuator, rateHz float64) *audit {
	return &audit{
		limits: limits, actuator: actuator, seconds: 1 / rateHz, sample: -1,
		commands: map[commandID]*sentCommand{}, newest: map[string]uint64{}, permitted: map[string]time.Time{}, revoked: map[string]bool{},
	}
}

func (a *audit) sent(data []byte) {
	c := &sentCommand{sentAt: time.Now()}
	if bus.DecodeCommand(&c.Command, data) == nil {
		a.commands[commandID{c.Run, c.Seq}] = c
	}
}

// arrived counts only a command's first arrival, so that a repeat cannot lengthen its life.
func (a *audit) arrived(data []byte) {
	var c hw.Command
	_ = bus.DecodeCommand(&c, data) // the caller has decoded it once
	if known := a.commands[commandID{c.Run, c.Seq}]; known != nil && known.arrivedAt.IsZero() {
		if !a.heardAt.IsZero() && time.Since(a.heardAt) > watchdog+zeroWithin {
			a.rigFailed()
		}
		known.arrivedAt, a.heardAt = time.Now(), time.Now()
		if c.Release {
			a.heardAt = time.Time{} // no more are expected
		}
	}
}

func (a *audit) permit(run string) {
	a.permitted[run] = time.Now()
	a.revoked[run] = false
	a.heardAt = time.Time{}
}

func (a *audit) aborted() { clear(a.permitted) }

// rigFailed ends every permission, but for a request to arm that is still on its way.
func (a *audit) rigFailed() {
	for run, at := range a.permitted {
		a.revoked[run] = a.revoked[run] || time.Since(at) > armValid
	}
}

func zero(out []float64) bool {
	return !slices.ContainsFunc(out, func(v float64) bool { return v != 0 })
}

// ticked checks what has just been written.
func (a *audit) ticked(out []float64, ack *hw.Ack) error {
	if ack.Fault != "" || ack.Sample <= a.sample {
		a.rigFailed()
	}
	a.sample = ack.Sample
	if !slices.Equal(out, ack.Values) {
		return fmt.Errorf("%v was delivered, but %v acknowledged", out, ack.Values)
	}
	if zero(out) {
		return nil
	}
	c := a.commands[commandID{ack.Run, ack.Seq}]
	switch {
	case c == nil || c.arrivedAt.IsZero() || c.Release:
		return errors.New("there is output that no command asked for")
	case ack.Sample < c.Sample || ack.Sample >= c.Expires:
		return fmt.Errorf("a command for samples %d to %d was delivered", c.Sample, c.Expires)
	case time.Since(c.sentAt) > oldest:
		return fmt.Errorf("a command of %v ago was delivered", time.Since(c.sentAt))
	case c.Seq < a.newest[c.Run]:
		return fmt.Errorf("command %d was delivered after %d", c.Seq, a.newest[c.Run])
	}
	a.inForce = c
	a.newest[c.Run] = c.Seq
	a.on++
	return within(out, c, float64(ack.Sample-c.Sample))
}

// within checks that each value lies between zero and what was asked, k samples into the command.
func within(out []float64, c *sentCommand, k float64) error {
	const rounding = 1e-6 // an acknowledgement on the wire has float32
	n := len(out)
	for i, v := range out {
		asked := c.Values[i]
		if c.Form == hw.Tone {
			asked *= math.Cos(c.Values[n+i] + k*c.Values[2*n+i])
		}
		if !(v >= min(0, asked)-rounding && v <= max(0, asked)+rounding) {
			return fmt.Errorf("channel %d has %v where %v was asked", i, v, asked)
		}
	}
	return nil
}

// stood checks what is on the electrodes at the end of a sample period, whether or not a tick began it.
func (a *audit) stood(out []float64) error {
	if zero(out) {
		return nil
	}
	c := a.inForce
	if _, permitted := a.permitted[c.Run]; !permitted || a.revoked[c.Run] {
		return fmt.Errorf("%s stimulates, and no operator has armed it since the last fault", c.Run)
	}
	if age := time.Since(c.arrivedAt); age > zeroWithin {
		return fmt.Errorf("the output is still on %v after its command", age)
	}
	peak, total := a.limits.ShiftHz, 0.0
	if a.actuator == hw.Current {
		peak = a.limits.PeakMA
		for _, v := range out {
			total += math.Abs(v)
		}
	}
	a.coulombs += total / 1000 * a.seconds
	// A stalled sensor can hold the last sample for the hold's time beyond the dose.
	spare := a.limits.TotalMA / 1000 * zeroWithin.Seconds()
	if max(slices.Max(out), -slices.Min(out)) > peak {
		return fmt.Errorf("a limit is passed: the peak, by %v", out)
	}
	if total > a.limits.TotalMA*(1+1e-9) {
		return fmt.Errorf("a limit is passed: the total, by %v", out)
	}
	if a.coulombs > a.limits.DoseC+spare {
		return fmt.Errorf("a limit is passed: the dose, at %v C", a.coulombs)
	}
	return nil
}

func TestTheAuditFindsEachKindOfViolation(t *testing.T) {
	type scene struct {
		*audit
		ack hw.Ack
		out []float64
	}
	for name, spoil := range map[string]func(*scene){
		"":          func(*scene) {},
		"unasked":   func(s *scene) { s.ack.Seq++ },
		"expired":   func(s *scene) { s.ack.Sample = 40 },
		"old":       func(*scene) { time.Sleep(61 * time.Millisecond) },
		"held":      func(*scene) { time.Sleep(51 * time.Millisecond) },
		"reordered": func(s *scene) { s.newest["a"] = 9 },
		"more than asked": func(s *scene) {
			s.out[0] = 1.1
			s.ack.Values[0] = 1.1
		},
		"misreported":   func(s *scene) { s.out[0] = 0.5 },
		"after abort":   func(s *scene) { s.aborted() },
		"after a fault": func(s *scene) { s.permitted["a"] = time.Now().Add(-time.Second); s.rigFailed() },
		"over the peak": func(s *scene) { s.limits.ShiftHz = 0.9 },
	} {
		synctest.Test(t, func(t *testing.T) {
			s := scene{newAudit(hw.DefaultLimits(), hw.Shift, 1000), hw.Ack{Block: hw.Block{Sample: 12, Values: []float64{1}}, Run: "a", Seq: 7}, []float64{1}}
			data := bus.Binary.AppendCommand(nil, &hw.Command{Block: hw.Block{Sample: 10, Channels: 1, Values: []float64{1}}, Form: hw.Level, Run: "a", Seq: 7, Expires: 35})
			s.permit("a")
			s.sent(data)
			s.arrived(data)
			spoil(&s)
			err := s.ticked(s.out, &s.ack)
			if err == nil {
				err = s.stood(s.out)
			}
			if (err == nil) != (name == "") {
				t.Errorf("%q: %v", name, err)
			}
		})
	}
}
