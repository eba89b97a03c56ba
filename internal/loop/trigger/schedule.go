package trigger

import (
	"math"

	"entrain/bus"
)

const (
	// A pulse is fixed marginS sooner than commands are seen to need. Each miss adds as much again, up to mostMarginS.
	marginS, mostMarginS = 0.003, 0.03
	// armingS pass before the first pulse, in which the commands' delay is measured.
	armingS = 0.1
	// overshoot is how far, in radians, a new estimate may have jumped past the target.
	overshoot = 10 * math.Pi / 180
)

// Moment is what is known after a frame.
type Moment struct {
	// Sample is the rig's index for the next sample, and Row that sample's place in the run, which never goes back.
	Sample, Row int64
	// Frame is the number of samples until the next moment.
	Frame int64
	// Phase is that at which a pulse in the next sample would act, and Step its advance in a sample, in radians.
	Phase, Step           float64
	Amplitude, Confidence float64
	// Sham makes every pulse a sham.
	Sham bool
}

// Pulse is a pulse that has been decided on.
type Pulse struct {
	bus.Pulse
	Sample, Row int64

	trial                            trial
	fired, covered, withdrawn, blank bool
}

// Schedule follows the rules through a run. It allocates nothing after NewSchedule.
type Schedule struct {
	rules *Rules
	order order
	gate  gate

	lag, marginS float64 // how many samples a command takes, and the time allowed beyond that
	armed        bool
	allowed      int64   // the first row for the next trial
	toGo         float64 // from the last moment's phase to the target
	waiting      string
	latest       Pulse // decided on
	bursting     bool

	pending      []Pulse // decided on, and not yet settled
	settled      int64   // the sample of the latest that was
	trials, real int     // decided on, less those that came to nothing
	doubtful     int     // trials decided on at a low confidence
	counts       bus.PulseStatus
}

// NewSchedule returns a schedule before its first trial.
func NewSchedule(rules *Rules, seed uint64) *Schedule {
	return &Schedule{rules: rules, order: newOrder(rules, seed), gate: newGate(rules), marginS: marginS, pending: make([]Pulse, 0, mostPending)}
}

// Watch follows each sample, with NaN for a signal that is lost or blanked.
func (s *Schedule) Watch(signal, amplitude float64) { s.gate.add(signal, amplitude) }

// Restart forgets the amplitudes so far, for a new baseline.
func (s *Schedule) Restart() { s.gate.forget() }

// NoteLag takes how many samples a command took to reach the rig. The estimate rises fast and falls slowly.
func (s *Schedule) NoteLag(samples float64) {
	share := 0.005
	if samples > s.lag {
		share = 0.2
	}
	s.lag += share * (samples - s.lag)
}

// Aim follows each frame while armed. It returns the pulse that the next command must carry, if any.
// Once decided on, a pulse does not move, so it fires on its sample or not at all.
func (s *Schedule) Aim(m *Moment) *Pulse {
	if !s.armed {
		s.armed = true
		s.allowed = max(s.allowed, m.Row+s.rules.samples(armingS))
	}
	lead := int64(math.Round(s.lag + s.marginS*s.rules.rateHz))
	switch {
	case s.latest.Row >= m.Row || len(s.pending) == mostPending:
	case s.bursting:
		s.continueBurst(m, lead)
	case s.Finished() == "":
		s.beginTrial(m, lead)
	}
	if s.latest.Row < m.Row || s.latest.withdrawn {
		return nil
	}
	return &s.latest
}

func (s *Schedule) beginTrial(m *Moment, lead int64) {
	t := s.order.peek()
	before := s.toGo
	s.toGo = math.Remainder(t.targetDeg*math.Pi/180-m.Phase-m.Step*float64(lead), 2*math.Pi)
	s.waiting = "the interval"
	if m.Row+lead+m.Frame <= s.allowed {
		return
	}
	s.waiting = s.gate.lack(m)
	if s.waiting != "" {
		return
	}
	s.waiting = "the phase"
	wait := math.Round(s.toGo / m.Step)
	if wait < 0 && before > 0 && s.toGo > -overshoot {
		wait = 0
	}
	if !(wait >= 0 && wait < float64(m.Frame)) || m.Row+lead+int64(wait) < s.allowed {
		return
	}
	s.order.take()
	s.trials++
	if m.Confidence < usualConfidence && s.rules.bandHz[1] > slowHz {
		s.doubtful++
	}
	condition := s.rules.Conditions[t.condition]
	s.decide(m, lead+int64(wait), t, bus.Pulse{InBurst: 1, Condition: condition.Name, Code: condition.Code, TargetDeg: t.targetDeg, Sham: t.sham || m.Sham})
}

// continueBurst gives the burst up if its next pulse can no longer be on time.
func (s *Schedule) continueBurst(m *Moment, lead int64) {
	ahead := s.latest.Row + s.rules.BurstGap - m.Row
	switch {
	case ahead < 0:
		s.bursting = false
	case ahead < 2*lead+m.Frame:
		next := s.latest.Pulse
		next.InBurst++
		s.decide(m, ahead, s.latest.trial, next)
	}
}

func (s *Schedule) decide(m *Moment, ahead int64, t trial, p bus.Pulse) {
	p.Amplitude = m.Amplitude
	p.EstimatedDeg = Near(p.TargetDeg, m.Phase+m.Step*float64(ahead))
	s.latest = Pulse{Pulse: p, Sample: m.Sample + ahead, Row: m.Row + ahead, trial: t, blank: !p.Sham}
	s.pending = append(s.pending, s.latest)
	s.bursting = p.InBurst < s.rules.Burst
	s.allowed = s.latest.Row + t.pause
	if !p.Sham {
		s.real++
	}
}

// Near gives a phase in degrees, within 180° of a target.
func Near(targetDeg, radians float64) float64 {
	return targetDeg + math.Remainder(radians*180/math.Pi-targetDeg, 360)
}

// Disarm takes back what was to come from a row on.
func (s *Schedule) Disarm(row int64) {
	if !s.armed {
		return
	}
	s.armed = false
	s.bursting = false
	s.waiting = ""
	s.latest.withdrawn = true
	for i := range s.pending {
		if s.pending[i].Row >= row {
			s.pending[i].withdrawn = true
		}
	}
}

// Finished says why no further trial may begin, or is "".
func (s *Schedule) Finished() string {
	r := s.rules
	switch {
	case r.asked.Trials > 0 && s.trials >= r.asked.Trials:
		return "all trials are done"
	case r.budget > 0 && s.real+r.Burst > r.budget:
		return "the budget of pulses is spent"
	}
	return ""
}

// Over reports whether the schedule is finished, and its last pulse settled.
func (s *Schedule) Over() bool { return s.Finished() != "" && !s.bursting && len(s.pending) == 0 }

// Doubtful reports whether several trials, and most of them, have met no lasting rhythm where one is expected.
func (s *Schedule) Doubtful() bool { return s.doubtful >= 5 && 2*s.doubtful > s.trials }

// NewDose starts the budget again.
func (s *Schedule) NewDose() { s.real = 0 }

// Status returns the counts so far.
func (s *Schedule) Status() bus.PulseStatus {
	status := s.counts
	status.Planned = s.rules.asked.Trials
	status.Waiting = s.waiting
	if s.Over() {
		status.Finished = s.Finished()
	}
	return status
}
