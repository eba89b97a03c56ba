package loop

import (
	"cmp"
	"errors"

	"entrain/controller"
	"entrain/internal/config"
)

// schedule is the progress through the timed blocks. The zero value is not running.
type schedule struct {
	running bool
	sham    bool  // the whole experiment is
	next    int   // block
	end     int64 // of the block under way, in elapsed samples
	kind    string
	// planning says that the block under way waits for the plan of its own target.
	planning bool
}

// Engaged reports whether there is output, or will be without another request because timed blocks are under way.
func (l *Loop) Engaged() bool { return l.ctl.Active() || l.schedule.running }

// cancelSchedule keeps the loop from arming by itself.
func (l *Loop) cancelSchedule() {
	l.autoArm = false
	l.schedule = schedule{}
}

// interrupt is faultOrWarn for a break in the stream. Timed blocks must not go on to arm after one.
func (l *Loop) interrupt(cause string) {
	if l.schedule.running {
		l.ctl.Abort(errors.New(cause))
	} else {
		l.faultOrWarn(cause)
	}
}

// begin arms, or starts the timed blocks if there are any.
func (l *Loop) begin(sham bool) error {
	if err := cmp.Or(l.labelsErr(), l.pulsesErr()); err != nil {
		return err
	}
	cfg := l.view.Config
	sham = sham || cfg.Control.Sham
	if len(cfg.Blocks) == 0 || l.ctl.State() != controller.Ready && !l.schedule.running {
		return l.arm(sham)
	}
	if l.Engaged() {
		return errors.New("the timed blocks are under way; stop, and wait for the ramp to end")
	}
	l.autoArm = false
	l.schedule = schedule{running: true, sham: sham, end: l.stream.elapsed}
	return nil
}

func (l *Loop) arm(sham bool) error {
	wasActive := l.ctl.Active()
	if wasActive && sham != l.sham {
		return errors.New("cannot switch between sham and stimulation now; stop, and wait for the ramp to end")
	}
	if err := l.deviceBusy(); err != nil && !sham {
		return err
	}
	if err := l.ctl.Arm(); err != nil {
		return err
	}
	l.autoArm = false
	l.sham = sham
	if sham && !wasActive {
		l.event("block", "sham: nothing is delivered")
	}
	return nil
}

// runSchedule does what is due by itself after a frame: arming when first ready, and the timed blocks.
func (l *Loop) runSchedule() {
	if l.autoArm && l.ctl.State() == controller.Ready {
		l.finishInput()
		l.faultOnError(l.begin(false))
	}
	s, now := &l.schedule, l.stream.elapsed
	if !s.running || l.ctl.Err() != nil {
		return
	}
	if s.planning && l.ctl.Target().Equal(l.wanted) {
		l.startBlock()
	}
	if now+l.view.samples(l.view.Config.Control.RampS) >= s.end {
		l.ctl.Stop()
	}
	// The last block must have released the stimulator before the next can claim it.
	if now >= s.end && !l.ctl.Active() && !l.device.claimed {
		l.nextBlock()
	}
}

func (l *Loop) nextBlock() {
	s, blocks := &l.schedule, l.view.Config.Blocks
	if s.next == len(blocks) {
		*s = schedule{}
		l.event("block", "end of the last block")
		return
	}
	b := blocks[s.next]
	s.next++
	s.kind = b.Kind
	s.end += l.view.samples(b.DurationS)
	l.event("block", "block %d of %d: %s for %g s", s.next, len(blocks), b.Kind, b.DurationS)
	s.planning = l.aimAtBlock(b)
	if !s.planning {
		l.startBlock()
	}
}

// startBlock arms, if the block under way has output.
func (l *Loop) startBlock() {
	s := &l.schedule
	s.planning = false
	if s.kind != config.Baseline {
		l.faultOnError(l.arm(s.sham || s.kind == config.Sham))
	}
}

// faultOnError is for the failure of something that nobody is waiting for.
func (l *Loop) faultOnError(err error) {
	if err != nil {
		l.ctl.Abort(err)
	}
}
