package plant

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/kernel"
)

// driftEvery is the number of a clock's steps between changes of the frequencies.
const driftEvery = 64

// clock divides a brain's step for a model that needs shorter ones, and keeps the
// model's natural frequencies as they drift.
type clock struct {
	parts int     // of a brain's step
	h     float64 // s
	steps uint64

	omega   []float64 // rad/s
	drift   *kernel.Noise
	driftSD float64 // per change
}

// newClock takes at least perSecond steps in a second.
func newClock(s Setup, perSecond float64) clock {
	n := len(s.FreqHz)
	c := clock{parts: max(1, int(math.Ceil(perSecond*s.StepS))), drift: driftNoise.noise(n, s.Seed)}
	c.h = s.StepS / float64(c.parts)
	c.omega = floats.ScaleTo(make([]float64, n), 2*math.Pi, s.FreqHz)
	c.driftSD = s.FreqDrift * math.Sqrt(driftEvery*c.h)
	return c
}

// tick counts a step, and reports whether the frequencies have changed.
func (c *clock) tick() (drifted bool) {
	c.steps++
	if c.driftSD == 0 || c.steps%driftEvery != 0 {
		return false
	}
	floats.AddScaled(c.omega, c.driftSD, c.drift.Draw(c.steps)[:len(c.omega)])
	return true
}

func (c *clock) frequencies() []float64 { return c.omega }
