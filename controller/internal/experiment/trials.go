package experiment

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

const (
	// PauseS lies between a burst and the listening, beside the known delay. An artefact that is later still is not excluded.
	PauseS = 0.06
	// longestWaitS bounds the wait for a burst that is still being delivered.
	longestWaitS = 0.5
	// quietShare of the largest current counts as none.
	quietShare = 0.02
	// leastHeard is the share of the listening that must have samples.
	leastHeard = 0.7
	// A burst should move the phase and the log of the amplitude by kickRad RMS, and by more as far as the rhythm wanders by itself.
	kickRad       = 0.5
	leastStrength = 0.1
	// LeastTrials is how many a fit needs.
	LeastTrials = 16
)

// Timing has the lengths of a trial's parts, in seconds.
type Timing struct{ Burst, Edge, Listen float64 }

// TimingFor suits rhythms whose cycle lasts up to about cycleS.
func TimingFor(cycleS float64) Timing {
	return Timing{Burst: max(0.25, 2*cycleS), Edge: max(0.025, cycleS/2), Listen: max(0.15, 1.4*cycleS)}
}

// Seconds is the length of a trial without the known delay.
func (t Timing) Seconds() float64 { return t.Burst + PauseS + t.Listen }

// A Trial is one burst. It has an observation for each region.
type Trial struct {
	Regions []Observation
	// Seconds is the time from one listening to the next, and BurstAt the share of it at which the burst has its middle.
	Seconds, BurstAt float64
}

// An Observation has phasors against a reference that turns at the region's frequency.
type Observation struct {
	// Before and After are the rhythm, heard with no current flowing. They are zero if it was not heard.
	Before, After complex128
	// Current is ∫ I·exp(−iρ) dt in mA·s, for the reference's phase ρ.
	Current complex128
	// RateFollowed says that the reference's frequency was still being estimated.
	RateFollowed bool
}

// Trials runs the experiment. A trial is a burst on all outputs, a pause, and a time of listening.
type Trials struct {
	timing Timing
	period float64 // s
	peakMA float64
	// Cancelled says that any artefact has been subtracted from the signal.
	Cancelled bool
	regions   []subject
	random    *rand.Rand
	done      []Trial // and room for more
	measured  float64 // s, in trials that delivered something

	age      int     // samples since the burst began
	listenAt float64 // s since then
}

// subject is one region's state.
type subject struct {
	rate              float64    // rad/s
	reference, step   complex128 // exp(−iρ), and its factor per sample
	kick              float64    // the RMS change to aim for
	strength          float64    // share of the peak current
	ma, phase         float64    // of this trial's burst
	listening, during sinusoid
	// These are sums over the bursts: of the amplitude after each, and of what was heard during it beyond the rhythm on either side.
	amplitudes float64
	leaks      complex128
	Observation
}

// NewTrials has room for the trials of so many seconds, with bursts of up to peakMA.
func NewTrials(regions int, rateHz, seconds, peakMA float64) *Trials {
	t := &Trials{period: 1 / rateHz, peakMA: peakMA, regions: make([]subject, regions), random: newRandom(1)}
	t.done = make([]Trial, int(seconds/TimingFor(0).Seconds())+1)
	for k := range t.done {
		t.done[k].Regions = make([]Observation, regions)
	}
	t.done = t.done[:0]
	for i := range t.regions {
		t.regions[i].strength = 0.5
	}
	return t
}

// Start begins, or goes on after a break, by listening. rates are the regions'
// frequencies in rad/s, and diffusions how fast their phases wander, in rad²/s.
func (t *Trials) Start(timing Timing, rates, diffusions []float64) {
	t.timing = timing
	for i := range t.regions {
		s := &t.regions[i]
		*s = subject{strength: s.strength, reference: 1, kick: kickRad + 3*math.Sqrt(diffusions[i]*t.timing.Seconds())}
		s.tune(rates[i], t.period)
	}
	t.age = int(t.timing.Burst/t.period) + 1
	t.listenAt = t.timing.Burst + PauseS
}

func (s *subject) tune(rate, period float64) {
	s.rate = rate
	s.step = cmplx.Rect(1, -rate*period)
}

// Done returns the finished trials, which never change afterwards.
func (t *Trials) Done() []Trial { return t.done }

// Seconds returns the time that the finished trials took.
func (t *Trials) Seconds() float64 { return t.measured }

// Full reports whether there is no room for another trial.
func (t *Trials) Full() bool { return len(t.done) == cap(t.done) }

// Rate returns a region's frequency in rad/s.
func (t *Trials) Rate(region int) float64 { return t.regions[region].rate }

// NeedsRate reports whether a region's frequency should be estimated further from the whole signal, bursts included.
// That is so if its phase wanders too fast for the trials to follow, and the bursts show no artefact to mislead an estimator.
func (t *Trials) NeedsRate(region int) bool {
	const wandering, leaking = 3, 0.4
	s := &t.regions[region]
	return s.kick > wandering*kickRad && (t.Cancelled || cmplx.Abs(s.leaks) < leaking*s.amplitudes)
}

// Burst returns the current that a region should get now: ma·cos(phase), turning at its Rate.
func (t *Trials) Burst(region int) (ma, phase float64) {
	now := float64(t.age) * t.period
	if now >= t.timing.Burst {
		return 0, 0
	}
	s := &t.regions[region]
	ma = s.ma
	if toEdge := min(now, t.timing.Burst-now); toEdge < t.timing.Edge {
		ma *= (1 - math.Cos(math.Pi*toEdge/t.timing.Edge)) / 2
	}
	return ma, s.phase + s.rate*now
}

// Sample is what the trials are told at each sample. The slices have a value per region.
type Sample struct {
	// Signal is NaN where it was lost.
	Signal []float64
	// Current has been delayed by DelayS, and acted SkewS before the signal was sampled.
	Current       []float64
	DelayS, SkewS float64
	// Rate is the frequency for the next trial in rad/s, and Share scales its burst.
	Rate, Share []float64
	// Ramping says that the bursts are not delivered in full.
	Ramping bool
}

// Step takes in a sample.
func (t *Trials) Step(in *Sample) {
	t.age++
	now := float64(t.age) * t.period
	heard := (now - t.listenAt) / t.timing.Listen
	weight := math.Sin(math.Pi * heard)
	flowing := false
	for i := range t.regions {
		s := &t.regions[i]
		s.reference *= s.step
		if heard > 0 {
			s.listening.add(in.Signal[i], s.reference, weight)
			continue
		}
		s.during.add(in.Signal[i], s.reference, 1)
		s.Current += complex(in.Current[i]*t.period, 0) * s.reference
		flowing = flowing || math.Abs(in.Current[i]) > quietShare*t.peakMA
	}
	if flowing && now < t.timing.Burst+in.DelayS+longestWaitS {
		t.listenAt = max(t.listenAt, now+PauseS)
	}
	if now+t.period >= t.listenAt+t.timing.Listen {
		t.finish(in, now)
		t.next(in)
	}
}

// finish stores a trial, unless nothing was delivered, as in a sham.
func (t *Trials) finish(in *Sample, seconds float64) {
	fullWeight := 2 / math.Pi * t.timing.Listen / t.period
	delivered := false
	for i := range t.regions {
		s := &t.regions[i]
		s.After = s.listening.phasor(leastHeard * fullWeight)
		s.RateFollowed = t.NeedsRate(i)
		if s.Current != 0 {
			s.amplitudes += cmplx.Abs(s.After)
			s.leaks += (s.during.phasor(0) - (s.Before+s.After)/2) * cmplx.Rect(1, -cmplx.Phase(s.Current))
		}
		s.Current *= cmplx.Rect(1, s.rate*in.SkewS)
		if !in.Ramping {
			s.adapt()
		}
		delivered = delivered || s.Current != 0
	}
	if !delivered || t.Full() {
		return
	}
	t.measured += seconds
	t.done = t.done[:len(t.done)+1]
	trial := &t.done[len(t.done)-1]
	trial.Seconds = seconds
	trial.BurstAt = (t.timing.Listen/2 + in.DelayS + t.timing.Burst/2) / seconds
	for i := range t.regions {
		trial.Regions[i] = t.regions[i].Observation
	}
}

// adapt keeps a region's bursts strong enough to show, and weak enough to act in proportion.
func (s *subject) adapt() {
	const strengthGain = 0.15
	if s.Before == 0 || s.After == 0 || s.Current == 0 {
		return
	}
	moved := cmplx.Abs(cmplx.Log(s.After/s.Before)) / s.kick
	s.strength *= math.Exp(strengthGain * max(1-moved*moved, -2))
	s.strength = min(max(s.strength, leastStrength), 1)
}

func (t *Trials) next(in *Sample) {
	t.age = 0
	t.listenAt = t.timing.Burst + in.DelayS + PauseS
	for i := range t.regions {
		s := &t.regions[i]
		s.Observation = Observation{Before: s.After}
		s.listening = sinusoid{}
		s.during = sinusoid{}
		s.tune(in.Rate[i], t.period)
		s.phase = 2 * math.Pi * t.random.Float64()
		s.ma = 0
		if s.Before != 0 {
			s.ma = t.peakMA * s.strength * in.Share[i]
		}
	}
}

// sinusoid has the sums for a weighted least-squares fit of Re(z·exp(iρ)) and an offset.
type sinusoid struct {
	weight, signal        float64
	once, twice, together complex128 // of exp(−iρ), its square, and its product with the signal
}

func (f *sinusoid) add(signal float64, reference complex128, weight float64) {
	if math.IsNaN(signal) {
		return
	}
	weighted := complex(weight, 0) * reference
	f.weight += weight
	f.signal += weight * signal
	f.once += weighted
	f.twice += weighted * reference
	f.together += weighted * complex(signal, 0)
}

// phasor returns z, or zero if the samples weigh too little or do not determine it.
func (f *sinusoid) phasor(leastWeight float64) complex128 {
	if f.weight < leastWeight {
		return 0
	}
	// With the offset taken out, 2·together = same·z + mirrored·conj(z).
	mean := f.once / complex(f.weight, 0)
	together := f.together - mean*complex(f.signal, 0)
	same := complex(f.weight, 0) - mean*cmplx.Conj(f.once)
	mirrored := f.twice - mean*f.once
	determinant := real(same*same - mirrored*cmplx.Conj(mirrored))
	z := 2 * (same*together - mirrored*cmplx.Conj(together)) / complex(determinant, 0)
	if !(determinant > 0.1*f.weight*f.weight && cmplx.Abs(z) < math.MaxFloat32) {
		return 0
	}
	return z
}
