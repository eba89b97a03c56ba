package estimator

import (
	"math"
	"math/cmplx"

	"entrain/internal/kernel"
)

// A tuning is what calibration learnt about one region. Its Scale is 0 for a dead one.
type tuning struct {
	kernel.Tuning
	hum    complex128 // mains, as a scaled amplitude at sample 0
	score  float64    // of the presence test, over the stretch
	design *design    // nil for the tracker
}

// Apply starts estimating with m, from the latest sample on. It panics unless m
// was calibrated on a stream with the same regions, rate, band and method.
func (s *Stream) Apply(m *Model) {
	if len(m.tunings) != len(s.estimate.Phase) || m.timing != s.timing || m.band != s.stretch.band || m.method != s.stretch.method {
		panic("estimator: the model is for another configuration")
	}
	s.mains.start(m.MainsHz, s.timing, s.samples)
	s.filtered = s.filtered[:0]
	clear(s.trackers.Span)
	for i := range m.tunings {
		var t kernel.Tracker
		if u := &m.tunings[i]; u.Scale > 0 {
			s.start(&t, i, u)
		}
		s.trackers.Start(i, &t)
	}
	s.trackers.Publish()
}

// start readies a tracker for region i, from the latest ticks.
func (s *Stream) start(t *kernel.Tracker, i int, u *tuning) {
	dt, lag := 1/s.timing.tickHz(), s.timing.lag()+float64(s.inTick)/s.timing.rateHz
	need := twoCycles(u.Rate * dt)
	if u.design != nil {
		need = max(need, u.design.fir.Len()*u.design.stride)
	}
	recent := s.scratch[:min(need, len(s.scratch))]
	s.recent.latest(recent, i)
	hum, back := u.hum*s.mains.before(lag), cmplx.Rect(1, -s.mains.rate*dt)
	for k := len(recent) - 1; k >= 0; k-- {
		recent[k] = recent[k]/u.Scale - real(hum)
		hum *= back
	}
	z, mean := sinusoid(recent[max(0, len(recent)-twoCycles(u.Rate*dt)):], u.Rate*dt)
	t.Tuning = u.Tuning
	t.HumRe = real(u.hum)
	t.HumIm = imag(u.hum)
	t.Kalman.Start(cmplx.Phase(z)+u.Rate*lag, u.Rate, min(cmplx.Abs(z), 10), mean)
	t.Presence.Tune(u.Rate, dt)
	t.Presence.Score = u.score
	t.Presence.Last = recent[len(recent)-1]
	if u.design == nil {
		return
	}
	s.filtered = append(s.filtered, i)
	s.filters[i].start(u.design, recent, u.Rate*dt, i)
	z = s.filters[i].read(&s.fir)
	age := lag + dt*float64(u.design.stride-1)/2
	t.Filter = kernel.Filter{Phase: cmplx.Phase(z) + u.Rate*age, Rate: u.Rate, Amplitude: cmplx.Abs(z)}
}

// twoCycles is the number of samples in two cycles that turn by angle a sample.
func twoCycles(angle float64) int { return int(math.Round(4 * math.Pi / angle)) }

// sinusoid returns the mean of x, and the complex amplitude at its last sample of
// the component that turns by angle per sample. x should hold whole cycles.
func sinusoid(x []float64, angle float64) (z complex128, mean float64) {
	for _, v := range x {
		mean += v
	}
	mean /= float64(len(x))
	turn := cmplx.Rect(1, angle)
	for _, v := range x {
		z = z*turn + complex(v-mean, 0)
	}
	return z * complex(2/float64(len(x)), 0), mean
}
