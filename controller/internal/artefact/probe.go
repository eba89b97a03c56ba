// Package artefact measures how stimulation leaks into the sensor, and subtracts it.
//
// A phase-locked current has the frequency of the rhythm that it acts on, so its
// leak cannot be told from the rhythm while the loop is closed. A [Probe] drives
// each output with a tone of its own, above the rhythm's band, and fits
//
//	y_c(t) = Σ_j L_cj·I_j(t − d) + the rest
//
// with one delay d. A [Canceller] then subtracts that sum from every sample.
package artefact

import (
	"fmt"
	"math"
)

// Config describes a probe.
type Config struct {
	Channels, Outputs int
	RateHz            float64
	// TopHz is the upper edge of the rhythm's band.
	TopHz float64
	// Seconds is how long the tones last, and MaxDelay the longest delay to look for, in seconds.
	Seconds, MaxDelay float64
}

// band returns the frequencies of the tones: well clear of the rhythm, so that the
// brain hardly answers, and well below half the rate, so that filters pass them.
func (c *Config) band() (lo, hi float64) {
	hi = min(8*c.TopHz, c.RateHz/4)
	return min(2*c.TopHz, hi/2), hi
}

// A Probe is the test current, and the log of what it did.
type Probe struct {
	cfg               Config
	samples, end      int // taken so far, and in all
	stride, rows      int // a row of the log is the mean of stride samples
	sensed, delivered []float64
}

// NewProbe returns a probe at its start, or an error if it would be too short to tell the outputs apart.
func NewProbe(c Config) (*Probe, error) {
	lo, hi := c.band()
	// The band holds 2·(hi − lo) numbers a second. Half of them are left to measure the noise.
	if need := float64(c.Outputs+20) / (hi - lo); !(c.Seconds >= need) {
		return nil, fmt.Errorf("a probe of %g s cannot tell %d outputs apart; give it at least %.1f s", c.Seconds, c.Outputs, need+0.05)
	}
	p := &Probe{cfg: c, stride: max(1, int(c.RateHz/(8*hi)))}
	p.rows = int(math.Ceil((c.Seconds + c.MaxDelay) * c.RateHz / float64(p.stride)))
	p.end = p.rows * p.stride
	if p.rows*(c.Channels+c.Outputs) > 1<<27 {
		return nil, fmt.Errorf("a probe of %g s on %d channels needs over 1 GiB; shorten it", c.Seconds, c.Channels)
	}
	p.sensed = make([]float64, p.rows*c.Channels)
	p.delivered = make([]float64, p.rows*c.Outputs)
	return p, nil
}

// Rewind goes back to the start.
func (p *Probe) Rewind() { p.samples = 0 }

// Elapsed returns the seconds since the start.
func (p *Probe) Elapsed() float64 { return float64(p.samples) / p.cfg.RateHz }

// Tones stores the phase of each output's tone at the next sample, and its step
// per sample. It returns their share of full amplitude, which rises and falls smoothly.
func (p *Probe) Tones(phase, step []float64) float64 {
	lo, hi := p.cfg.band()
	t, swing := p.Elapsed(), (hi-lo)/4
	for j := range phase {
		// Multiples of unrelated irrational numbers spread evenly for any count of outputs.
		spread := func(x float64) float64 { return math.Mod(0.5+float64(j)*x, 1) }
		centre, wobble := lo+swing*(1+2*spread(math.Phi)), (1+3*spread(math.Sqrt2))/p.cfg.Seconds
		sin, cos := math.Sincos(2 * math.Pi * (wobble*t + spread(math.E)))
		phase[j] = math.Remainder(2*math.Pi*centre*t+swing/wobble*sin, 2*math.Pi)
		step[j] = 2 * math.Pi * (centre + swing*cos) / p.cfg.RateHz
	}
	return taper(t / p.cfg.Seconds)
}

// taper is 0 outside (0, 1), and 1 but for the first and last tenth of it.
func taper(x float64) float64 {
	s := math.Sin(math.Pi / 2 * max(0, min(1, 10*x, 10*(1-x))))
	return s * s
}

// Log takes a sample, which is nil if lost, and the current delivered just before
// it, which is nil for none. It reports whether the probe is over.
func (p *Probe) Log(sample, delivered []float64) bool {
	row := p.samples / p.stride
	c := p.cfg.Channels
	o := p.cfg.Outputs
	sensed, current := p.sensed[row*c:(row+1)*c], p.delivered[row*o:(row+1)*o]
	if p.samples%p.stride == 0 {
		clear(sensed)
		clear(current)
	}
	for i := range sensed {
		if sample == nil {
			sensed[i] = math.NaN()
		} else {
			sensed[i] += sample[i]
		}
	}
	for j, ma := range delivered {
		current[j] += ma
	}
	p.samples++
	return p.samples == p.end
}
