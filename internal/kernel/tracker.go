package kernel

import "math"

// A Tracker follows the rhythm of one region. It keeps three clocks: its phase
// advances at every sample, it is corrected once per block of samples, and the
// rest is done once per tick, which is some blocks long. The zero value only
// gathers ticks, and has no estimate. Every field is made of float64.
type Tracker struct {
	Kalman   Kalman
	Presence Presence
	Filter   Filter
	Tuning   Tuning
	// The mains' complex amplitude, scaled, as of sample 0.
	HumRe, HumIm float64

	noise   Densities // the tuning's, adapted to the present
	excess  float64   // ratio of the present noise to the tuning's
	inverse float64   // of the tuning's scale
	shift   float64   // the believed shift without its ripple, rad/s

	block, tick        sum
	blockCos, blockSin float64
}

// A Tuning is what calibration learnt about a region.
type Tuning struct {
	// Scale is the rhythm's amplitude, in the samples' unit.
	Scale float64
	// Rate is the peak, and Min and Max limit the unstimulated rate, in rad/s.
	Rate, Min, Max float64
	Noise          Densities
}

// A Filter is the phase that an FIR filter last gave, coasting until it gives the
// next. If its Rate is above 0 it is the estimate, in place of the Kalman's.
type Filter struct {
	Phase, Rate, Amplitude float64
	power                  float64 // recent mean of the squared amplitude
}

// A sum gathers samples, and the radians of stimulation believed to go with them.
type sum struct{ value, count, push float64 }

// rate is the rate of the estimated phase with the stimulation, rad/s.
func (t *Tracker) rate() float64 {
	own := t.Kalman.Rate
	if t.Filter.Rate > 0 {
		own = t.Filter.Rate
	}
	return own + t.Kalman.gain*t.shift
}

// gather advances the phases by a sample, and adds it to the block.
func (b *Trackers) gather(t *Tracker, i int) {
	push := b.Shift[i] * b.clock.Sample
	if !(math.Abs(push) < math.Pi) { // not finite, or absurd
		push = 0
	}
	t.block.push += push
	t.Filter.Phase = wrap(t.Filter.Phase + (t.Filter.Rate*b.clock.Sample + t.Kalman.gain*push))
	sin, cos := t.Kalman.Advance(b.clock.Sample, push)
	y := b.Value[i]
	if !math.IsNaN(y) {
		t.block.value += y
		t.block.count++
		t.blockCos += cos
		t.blockSin += sin
	}
}

// humSpeed sets how fast the mains' amplitude and phase are followed: with a time
// constant of 2/humSpeed of the surprise's.
const humSpeed = 2

// correct takes in the block's mean, and adds the block to the tick.
func (b *Trackers) correct(t *Tracker, _ int) {
	k := &t.Kalman
	k.Spread(&t.noise, b.clock.Block, t.block.push)
	f, memory := 1/max(t.block.count, 1), b.clock.Memory*min(t.block.count, 1)
	cos := f * t.blockCos
	e := f*t.block.value*t.inverse - k.Amplitude*cos - k.Baseline - b.hum(t)
	variance := k.Correct(e, t.noise.White*f*b.perSecond, cos, f*t.blockSin, memory)
	step := humSpeed * memory * e
	if !(e*e < Outlier*variance*k.surprise) {
		step = 0
	}
	t.HumRe += step * b.mainsRe
	t.HumIm -= step * b.mainsIm

	t.tick.value += t.block.value
	t.tick.count += t.block.count
	t.tick.push += t.block.push
	t.block.value = 0
	t.block.count = 0
	t.block.push = 0
	t.blockCos = 0
	t.blockSin = 0
}

func (b *Trackers) hum(t *Tracker) float64 { return t.HumRe*b.mainsRe - t.HumIm*b.mainsIm }

// judge takes in the tick's mean, or the tracker's own guess at it in a gap.
func (b *Trackers) judge(t *Tracker, i int) {
	k := &t.Kalman
	rate := t.rate()
	hum := b.hum(t)
	y, missing := t.tick.value/t.tick.count, t.tick.count == 0
	b.Mean[i] = y
	if missing {
		_, cos := sincos(wrap(k.Phase - rate*b.clock.Lag))
		y = t.Tuning.Scale * (k.Amplitude*cos + k.Baseline + hum)
		if t.Tuning.Scale == 0 {
			y = b.Filled[i]
		}
	}
	b.Filled[i] = y
	y = y*t.inverse - hum
	b.Clean[i] = y
	b.Push[i] = k.gain * t.tick.push
	// Smoothing over half a cycle takes out a current's ripple.
	share := min(1, max(rate, t.Tuning.Rate)*b.clock.Tick*(1/math.Pi))
	t.shift += share * (t.tick.push/b.clock.Tick - t.shift + tiny)
	t.tick.value = 0
	t.tick.count = 0
	t.tick.push = 0
	t.Presence.Step(y, missing)
}

// follow takes in the FIR filter's output, if there is a new one.
func (b *Trackers) follow(t *Tracker, i int) {
	f := &t.Filter
	phase := atan2(b.Im[i], b.Re[i]) + (f.Rate*b.clock.Tick+b.Push[i])*b.Age[i]
	power := b.Re[i]*b.Re[i] + b.Im[i]*b.Im[i]
	if b.Span[i] > 0 {
		// The rate follows the corrections, over a second or ten cycles. Those at low
		// amplitude are slips.
		speed := min(1, t.Tuning.Rate*(1/(20*math.Pi)))
		f.power += min(1, speed*b.clock.Tick*b.Span[i]) * (power - f.power)
		rate := f.Rate + speed*wrap(phase-f.Phase)*power/(max(f.power, 0.5*power)+tiny)
		f.Phase = phase
		f.Rate = min(max(rate, t.Tuning.Min), t.Tuning.Max)
		f.Amplitude = math.Sqrt(power)
	}
}

func (b *Trackers) publish(t *Tracker, i int) {
	phase, amplitude := t.Kalman.Phase, t.Kalman.Amplitude
	if t.Filter.Rate > 0 {
		phase, amplitude = t.Filter.Phase, t.Filter.Amplitude
	}
	phase = min(max(wrap(phase), -math.Pi), math.Pi)
	sin, cos := sincos(phase)
	total, confidence := t.rate(), t.Presence.Confidence()
	rate := total - t.shift
	amplitude *= t.Tuning.Scale
	if t.Tuning.Scale == 0 {
		phase = math.NaN()
		sin = 0
		cos = 0
		rate = 0
		amplitude = 0
		confidence = 0
	}
	b.Phase[i] = phase
	b.Sin[i] = sin
	b.Cos[i] = cos
	b.Total[i] = total
	b.Rate[i] = rate
	b.Amplitude[i] = amplitude
	b.Confidence[i] = confidence
}
