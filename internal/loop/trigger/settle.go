package trigger

import (
	"slices"

	"entrain/hw"
)

const (
	// SettleS is the longest that a pulse waits for its acknowledgement.
	SettleS = 0.25
	// mostPending is more pulses than any stimulator fires in that time.
	mostPending = 256
)

// Outcome is what became of a pulse.
type Outcome int

// The outcomes.
const (
	// Done is a pulse that fired, is assumed to have, or was sham.
	Done Outcome = iota
	// Missed is one that the rig did not fire. Its trial comes again, after a whole interval in case it did.
	Missed
	// Withdrawn is one that disarming forestalled.
	Withdrawn
)

// Acknowledge takes the rig's word on some samples. It reports false if they hold a pulse that was not asked for.
func (s *Schedule) Acknowledge(a *hw.Ack) bool {
	distance := func(p *Pulse) int64 { return max(p.Sample-a.Pulse, a.Pulse-p.Sample) }
	var nearest *Pulse
	for i := range s.pending {
		p := &s.pending[i]
		if p.Sham || p.fired {
			continue
		}
		if p.Sample >= a.Sample && p.Sample < a.Sample+int64(a.Rows()) {
			p.covered = true
		}
		if nearest == nil || distance(p) < distance(nearest) {
			nearest = p
		}
	}
	if a.Pulse == 0 || a.Pulse <= s.settled && nearest == nil {
		return true
	}
	if nearest == nil || distance(nearest) > s.rules.samples(SettleS) {
		return a.Pulse <= s.settled
	}
	// A rig of another make may fire late, and say so.
	nearest.fired = true
	nearest.Row += a.Pulse - nearest.Sample
	nearest.Sample = a.Pulse
	return true
}

// Begins reports, once for each real pulse, that its row has come.
func (s *Schedule) Begins(row int64) bool {
	begins := false
	for i := range s.pending {
		p := &s.pending[i]
		if p.blank && p.Row <= row {
			p.blank = false
			begins = true
		}
	}
	return begins
}

// Settle returns the oldest pulse, if the samples before a row decide what became of it. With last set, no more will come.
func (s *Schedule) Settle(row int64, last bool) (p Pulse, outcome Outcome, ok bool) {
	if len(s.pending) == 0 {
		return p, Done, false
	}
	p = s.pending[0]
	known := p.Row < row && (p.fired || p.Sham)
	if !known && !last && row-p.Row <= s.rules.samples(SettleS) {
		return p, Done, false
	}
	s.pending = slices.Delete(s.pending, 0, 1)
	s.settled = p.Sample
	switch {
	case p.fired:
	case p.withdrawn || p.Row >= row:
		outcome = Withdrawn
	case p.covered:
		outcome = Missed
		s.counts.Missed++
		s.marginS = min(s.marginS+marginS, mostMarginS)
	default:
		p.Assumed = !p.Sham
	}
	if outcome == Done {
		s.count(&p)
	} else {
		s.takeBack(&p)
	}
	return p, outcome, true
}

func (s *Schedule) count(p *Pulse) {
	if p.InBurst == 1 {
		s.counts.Trials++
	}
	p.Trial = s.counts.Trials
	if p.Sham {
		s.counts.Sham++
	} else {
		s.counts.Sent++
	}
}

func (s *Schedule) takeBack(p *Pulse) {
	if !p.Sham {
		s.real--
	}
	if p.InBurst == 1 {
		s.trials--
		s.order.repeat(p.trial)
	}
}

// NoteFired counts a pulse that was aimed without the rules.
func (s *Schedule) NoteFired() {
	s.real++
	s.counts.Trials++
	s.counts.Sent++
}
