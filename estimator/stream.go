package estimator

import (
	"fmt"
	"math"
	"time"

	"entrain/internal/base/words"
	"entrain/internal/kernel"
)

// An Estimate holds one value per region, as of the latest sample. A region that
// is not calibrated, or was dead during calibration, has a NaN phase and zero in
// every other field.
type Estimate struct {
	// Phase is in radians, from -π to π, and 0 at a positive peak.
	Phase, Cos, Sin []float64
	// Rate is the phase velocity in rad/s, less the shift given to Step.
	Rate []float64
	// Amplitude is in the samples' unit.
	Amplitude []float64
	// Confidence is near 1 while there is a rhythm, and near 0 on noise alone, in
	// a long gap and on a flat channel.
	Confidence []float64
}

// A Stream estimates phase one sample at a time. It is not safe for concurrent use.
type Stream struct {
	timing   timing
	montage  montage
	mains    mains
	trackers *kernel.Trackers
	estimate Estimate // views of the trackers' results

	filters  []filter // by region
	filtered []int    // the regions that use theirs
	fir      kernel.FIR

	stretch *Stretch
	filled  int        // ticks in the stretch so far
	recent  tickBuffer // to start from
	scratch []float64  // for one region's part of that

	samples         int64 // taken so far
	inBlock, inTick int   // samples since the last block and tick
}

// New returns a stream, or an error that says what to change in c.
func New(c Config) (*Stream, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	m, err := newMontage(c)
	if err != nil {
		return nil, err
	}
	n, t := len(m.regions), newTiming(c.RateHz, c.BandHz)
	ticks := math.Floor(math.Round(c.Calibration.Seconds()*c.RateHz) / float64(t.tick))
	if ticks*float64(n) > maxStretch {
		return nil, fmt.Errorf("calibration of %v on %s needs over 1 GiB: shorten it to %.0fs or less",
			c.Calibration, words.Count(n, "region"), math.Floor(maxStretch/float64(n)/t.tickHz()))
	}
	b := kernel.NewTrackers(n, kernel.Clock{
		Sample: 1 / c.RateHz, Block: float64(t.block) / c.RateHz, Tick: 1 / t.tickHz(), Lag: t.lag(),
		Memory: float64(t.block) / c.RateHz * min(2, c.BandHz[1]/2),
	})
	kept := int(min(ticks, tapCycles*t.tickHz()/c.BandHz[0]+maxTaps/2))
	s := &Stream{
		timing:   t,
		montage:  m,
		trackers: b,
		estimate: Estimate{b.Phase, b.Cos, b.Sin, b.Rate, b.Amplitude, b.Confidence},
		stretch:  &Stretch{timing: t, band: c.BandHz, method: c.Method, length: int(ticks), ticks: newTickBuffer(int(ticks), n)},
		recent:   newTickBuffer(kept, n),
		scratch:  make([]float64, kept),
	}
	if c.Method != Tracker {
		s.filters = make([]filter, n)
		s.filtered = make([]int, 0, n)
		for i, h := range newHistories(n, filterMemory(c.BandHz, 1/t.tickHz())) {
			s.filters[i].samples = h
		}
	}
	return s, nil
}

// Step advances the stream by exactly one sample period. A nil sample is a gap on
// all channels, and NaN or Inf is a gap on one. shift, which may be nil, is the
// phase velocity in rad/s that stimulation is believed to have added to each
// region since the last sample. Step panics if either has the wrong length.
func (s *Stream) Step(sample, shift []float64) {
	b := s.trackers
	if sample != nil && len(sample) != len(s.montage.leads) || shift != nil && len(shift) != len(b.Shift) {
		panic("estimator: sample or shift has the wrong length")
	}
	copy(b.Value, s.montage.read(sample))
	clear(b.Shift[copy(b.Shift, shift):])
	b.Gather()
	s.samples++
	s.mains.step()
	s.inBlock++
	if s.inBlock == s.timing.block {
		s.inBlock = 0
		b.Correct(s.mains.endBlock(s.timing.block))
	}
	s.inTick++
	if s.inTick == s.timing.tick {
		s.inTick = 0
		s.endTick()
	}
	b.Publish()
}

// endTick stores the regions' means over the tick, and runs their filters.
func (s *Stream) endTick() {
	b := s.trackers
	b.Judge(s.mains.endTick())
	s.recent.push(b.Filled)
	if s.filled < s.stretch.length {
		s.stretch.ticks.push(b.Mean)
		s.filled++
	}
	if len(s.filtered) == 0 {
		return
	}
	lag := s.timing.lag() * s.timing.tickHz()
	// Reading a sample that has only just been stored is slow, so there are two loops.
	for _, i := range s.filtered {
		span, age := s.filters[i].step(b.Clean[i], b.Push[i])
		b.Span[i] = span
		b.Age[i] = lag + age
	}
	for _, i := range s.filtered {
		if b.Span[i] > 0 {
			z := s.filters[i].read(&s.fir)
			b.Re[i] = real(z)
			b.Im[i] = imag(z)
		}
	}
	b.Follow()
}

// Estimate returns the estimate at the latest sample. It belongs to the stream,
// and Step and Apply overwrite it.
func (s *Stream) Estimate() *Estimate { return &s.estimate }

// Signal returns each region's latest sample, re-referenced and mixed, less a constant.
// It is NaN in a gap. It belongs to the stream, and Step overwrites it.
func (s *Stream) Signal() []float64 { return s.montage.regions }

// Predict stores in dst each region's phase a time ahead of the latest sample,
// supposing that the recent mean shift goes on. It panics if dst is too short.
func (s *Stream) Predict(dst []float64, ahead time.Duration) {
	phase := s.estimate.Phase
	if len(dst) < len(phase) {
		panic("estimator: dst is too short")
	}
	kernel.Turn(dst, phase, s.trackers.Total, ahead.Seconds())
}

// Stretch returns the calibration stretch, or nil until it is full. The stream
// never writes to it after that.
func (s *Stream) Stretch() *Stretch {
	if s.filled < s.stretch.length {
		return nil
	}
	return s.stretch
}

// wrap returns the angle in [-π, π].
func wrap(x float64) float64 { return x - 2*math.Pi*math.RoundToEven(x*(1/(2*math.Pi))) }
