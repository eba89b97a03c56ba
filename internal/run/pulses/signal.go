package pulses

import (
	"math"
	"math/cmplx"
	"slices"

	"entrain/estimator"
	"entrain/internal/loop"
	"entrain/internal/loop/clean"
	"entrain/internal/loop/trigger"
)

const (
	// pointsPerCycle is the least number that a fast recording is averaged down to, at the top of the band.
	pointsPerCycle = 20
	// repairs is how often an artefact's stretch is filled in from the rhythm around it.
	repairs = 8
	// mostLost is the share of the two cycles on either side of a pulse that may be lost.
	mostLost = 0.25
)

// signal is the trigger's signal without its artefacts, for as long as a pulse may need it.
// Samples wait until every pulse among them is known. They are then blanked, and averaged into points.
type signal struct {
	dbs     *clean.Bank
	blanker clean.Blanker
	offline *estimator.Offline
	// context is how many samples on either side of a pulse its figures depend on, and hold how many wait.
	context, hold int64

	held          []float64 // the samples from the row cleaned to the row next
	cleaned, next int64
	expected      []expected
	one           [1]float64

	stride int64 // samples in a point
	first  int64 // the row at which the points begin
	points []point
	making point
	summed int64

	analytic, residual []complex128
}

type point struct {
	value float64 // NaN if it is lost, or blanked
	lost  bool
}

// expected is a real pulse among the samples that wait.
type expected struct {
	row    int64
	delayS float64
}

func newSignal(v *loop.View, t *loop.Trigger) (*signal, error) {
	cfg := &v.Config.Signal
	s := &signal{blanker: clean.NewBlanker(cfg.RateHz, cfg.BandHz, t.BlankS), stride: max(1, int64(cfg.RateHz/(pointsPerCycle*cfg.BandHz[1])))}
	s.offline = estimator.NewOffline(cfg.RateHz/float64(s.stride), cfg.BandHz)
	afterS := lastCycle*t.CycleS() + v.Config.Control.DelayMS/1000
	s.context = int64(s.offline.Reach())*s.stride + int64(afterS*cfg.RateHz) + int64(t.Burst-1)*t.BurstGap
	s.hold = int64(2*trigger.SettleS*cfg.RateHz) + 2*int64(v.Config.FrameSamples())
	var err error
	s.dbs, err = clean.NewBank(1, cfg.DBSHz, cfg.RateHz, cfg.BandHz)
	return s, err
}

func (s *signal) expect(row int64, delayS float64) {
	s.expected = append(s.expected, expected{row, delayS})
}

// restart passes over a long gap.
func (s *signal) restart(row int64) {
	s.cleaned, s.next = row, row
	s.first = row
	s.points = s.points[:0]
	s.making = point{}
	s.summed = 0
}

func (s *signal) add(row int64, x float64) {
	for ; s.next <= row; s.next++ {
		s.one[0] = math.NaN()
		if s.next == row {
			s.one[0] = x
		}
		s.held = append(s.held, s.dbs.Step(s.one[:])[0])
	}
	for int64(len(s.held)) > s.hold {
		s.release()
	}
}

func (s *signal) drain() {
	for len(s.held) > 0 {
		s.release()
	}
}

// release takes the oldest sample that waits. Only an artefact that is seen is blanked.
func (s *signal) release() {
	x := s.held[0]
	s.held = s.held[1:]
	for len(s.expected) > 0 && s.expected[0].row <= s.cleaned {
		s.blanker.Pulse(s.expected[0].delayS)
		s.expected = s.expected[1:]
	}
	s.cleaned++
	s.making.lost = s.making.lost || math.IsNaN(x-x)
	if _, seen := s.blanker.Step(x); seen || s.making.lost {
		x = math.NaN()
	}
	s.making.value += x / float64(s.stride)
	s.summed++
	if s.summed == s.stride {
		s.points = append(s.points, s.making)
		s.making = point{}
		s.summed = 0
	}
}

// forget drops the points that no pulse from a row on needs.
func (s *signal) forget(row int64) {
	if drop := min((row-s.context-s.first)/s.stride, int64(len(s.points))); drop > 0 {
		s.points = s.points[drop:]
		s.first += drop * s.stride
	}
}

// transform finds the analytic signal of the points. A straight line across a blanked stretch would bend
// the phase just where it is wanted, so each round puts the rhythm found so far there, and draws the line only through the rest.
func (s *signal) transform() {
	n := len(s.points)
	s.analytic = slices.Grow(s.analytic[:0], n)[:n]
	s.residual = slices.Grow(s.residual[:0], n)[:n]
	if n == 0 {
		return
	}
	x, rhythm := make([]float64, n), make([]float64, n)
	for k, p := range s.points {
		x[k] = p.value
	}
	s.offline.Analytic(s.analytic, x)
	if !slices.ContainsFunc(x, math.IsNaN) {
		return
	}
	for range repairs {
		for k, p := range s.points {
			rhythm[k] = real(s.analytic[k])
			x[k] = p.value - rhythm[k]
		}
		s.offline.Analytic(s.analytic, rhythm)
		s.offline.Analytic(s.residual, x)
		for k, z := range s.residual {
			s.analytic[k] += z
		}
	}
}

// place gives a row's position among the points.
func (s *signal) place(row float64) float64 {
	return (row - float64(s.first) - float64(s.stride-1)/2) / float64(s.stride)
}

func (s *signal) has(k int) bool { return k >= 0 && k < len(s.points) }

// phaseAt is NaN near a gap or an end.
func (s *signal) phaseAt(row, cycle float64) float64 {
	from, to := int(s.place(row-2*cycle)), int(s.place(row+2*cycle))
	lost := 0
	for k := from; k <= to; k++ {
		if !s.has(k) || s.points[k].lost {
			lost++
		}
	}
	whole, part := math.Modf(s.place(row))
	k := int(whole)
	if float64(lost) > mostLost*float64(to-from) || !s.has(k) || !s.has(k+1) {
		return math.NaN()
	}
	return cmplx.Phase(s.analytic[k]) + part*cmplx.Phase(s.analytic[k+1]*cmplx.Conj(s.analytic[k]))
}

// amplitudeAt is NaN beyond the ends.
func (s *signal) amplitudeAt(row float64) float64 {
	k := int(math.Round(s.place(row)))
	if !s.has(k) {
		return math.NaN()
	}
	return cmplx.Abs(s.analytic[k])
}

func (s *signal) meanAmplitude(from, to float64) (mean float64) {
	const looks = 9
	for k := range looks {
		mean += s.amplitudeAt(from+(to-from)*float64(k)/(looks-1)) / looks
	}
	return mean
}
