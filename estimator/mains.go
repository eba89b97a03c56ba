package estimator

import (
	"math"
	"math/cmplx"

	"entrain/estimator/internal/dsp"
)

// mains is the phasor of the mains, shared by all regions. It is 0 without mains.
type mains struct {
	phasor, turn complex128
	block        complex128 // sum over this block
	toTick       complex128 // from the phasor to its mean over the tick that ends now
	rate, droop  float64
}

// start sets the phasor for a stream that has taken so many samples.
func (m *mains) start(hz float64, t timing, samples int64) {
	*m = mains{}
	if hz == 0 {
		return
	}
	angle := 2 * math.Pi * hz / t.rateHz
	m.phasor = cmplx.Rect(1, angle*float64(samples-1))
	m.turn = cmplx.Rect(1, angle)
	m.block = m.phasor * complex(float64(samples%int64(t.block)), 0)
	m.rate = 2 * math.Pi * hz
	m.droop = t.droop(hz)
	m.toTick = cmplx.Rect(m.droop, -m.rate*t.lag())
}

// before returns the phasor's mean over a tick whose middle was lag seconds ago.
func (m *mains) before(lag float64) complex128 { return m.phasor * cmplx.Rect(m.droop, -m.rate*lag) }

func (m *mains) step() {
	m.phasor *= m.turn
	m.block += m.phasor
}

// endBlock returns the phasor's mean over a block of n samples.
func (m *mains) endBlock(n int) (mean complex128) {
	mean = m.block * complex(1/float64(n), 0)
	m.block = 0
	return mean
}

// endTick returns the phasor's mean over the tick, and restores its length to 1.
func (m *mains) endTick() complex128 {
	m.phasor *= complex(1.5-0.5*real(m.phasor*cmplx.Conj(m.phasor)), 0)
	return m.phasor * m.toTick
}

// findMains returns the frequency of the mains, or 0. It is a line at 50 or 60 Hz
// that at least half of the regions share. Where it could be their rhythm, being
// in a narrow band or in the band of a few regions, it counts only in regions that
// have another peak as well.
func findMains(traces []*trace, s *Stretch) float64 {
	var nominal float64
	most := (len(traces) - 1) / 2
	for _, hz := range []float64{50, 60} {
		if hz > 0.48*s.timing.tickHz() {
			continue
		}
		doubtful, count := hz > 0.8*s.band[0] && hz < 1.2*s.band[1] && (len(traces) < 4 || !isWide(s.band)), 0
		for _, t := range traces {
			if t.spectrum.Line(hz) && (!doubtful || t.spectrum.PeakApart(s.band[0], s.band[1], hz)) {
				count++
			}
		}
		if count > most {
			nominal, most = hz, count
		}
	}
	if nominal == 0 {
		return 0
	}
	return refineMains(traces[:min(len(traces), 8)], nominal)
}

// refineMains returns the frequency near the nominal one that has the most power.
func refineMains(traces []*trace, nominal float64) float64 {
	best := nominal
	for _, step := range []float64{0.05, 0.01, 0.002} {
		centre, most := best, 0.0
		for i := -4.0; i <= 4; i++ {
			var power float64
			for _, t := range traces {
				z, _ := sinusoid(t.x[max(0, len(t.x)-int(10/t.dt)):], 2*math.Pi*(centre+i*step)*t.dt)
				power += real(z * cmplx.Conj(z))
			}
			if power > most {
				best, most = centre+i*step, power
			}
		}
	}
	return best
}

// removeMains subtracts the mains from the trace, a second at a time since it
// drifts, and records its complex amplitude as of the last second.
func (t *trace) removeMains(hz float64, clock timing, welch *dsp.Welch) {
	angle, parts := 2*math.Pi*hz*t.dt, max(1, int(float64(len(t.x))*t.dt))
	back := cmplx.Rect(1, -angle)
	for i := range parts {
		part := t.x[i*len(t.x)/parts : (i+1)*len(t.x)/parts]
		z, _ := sinusoid(part, angle)
		middle := float64(len(t.x)*clock.tick-1)/clock.rateHz - clock.lag() // of the last tick
		t.hum = z * cmplx.Rect(1/clock.droop(hz), -2*math.Pi*hz*middle)
		for k := len(part) - 1; k >= 0; k-- {
			part[k] -= real(z)
			z *= back
		}
	}
	t.spectrum = welch.Spectrum(t.x).Without(hz)
}
