package kernel

import "math"

// upkeepTicks is the number of ticks between one upkeep of a tracker and the next.
const upkeepTicks = 4

// Pace is the factor on all speeds of adaptation for a rhythm of rate rad/s.
// Rhythms below 2 Hz get longer time constants.
func Pace(rate float64) float64 { return min(1, rate*(1/(2*math.Pi*2))) }

// upkeep keeps a tracker fit for a signal that changes.
func (b *Trackers) upkeep(t *Tracker, _ int) {
	k, u := &t.Kalman, &t.Tuning
	t.restartIfLost(b.clock.Lag)
	// While the rhythm is doubtful the tracker is drawn to its prior rate, ready to catch it again.
	dt := upkeepTicks * b.clock.Tick
	pace := Pace(u.Rate)
	uncertainty := 1 - t.Presence.Confidence()
	pull := min(1, uncertainty*pace*dt)
	k.Rate = min(max(k.Rate+pull*(t.priorRate()-k.Rate), u.Min), u.Max)
	k.gain = min(max(k.gain+pull*(1-k.gain), -0.5), 3)
	if k.gg < gainVariance {
		k.gg += dt * (gainDrift + uncertainty*gainVariance)
	}
	k.Bound(u.Rate)
	t.adaptNoise(pace, uncertainty, dt)
	t.Presence.Tune(max(t.rate(), u.Min), b.clock.Tick)
}

// priorRate is the best guess at the unstimulated rate that does not rest on the Kalman.
func (t *Tracker) priorRate() float64 {
	rate := t.Tuning.Rate
	if t.Filter.Rate > 0 {
		rate = t.Filter.Rate
	}
	return rate
}

// restartIfLost starts the Kalman again if it has lost the rhythm. The middle of the
// latest tick was lag seconds ago.
func (t *Tracker) restartIfLost(lag float64) {
	k := &t.Kalman
	re, im := t.Presence.analytic()
	phase := atan2(im, re) + t.rate()*lag
	baseline := t.Presence.Last - re
	seen := math.Sqrt(re*re + im*im)
	rate, gain := k.Rate, k.gain
	// The rhythm may have grown faster than the Kalman could follow.
	lost := seen > 2*k.Amplitude && k.surprise*t.excess > 4
	if k.Amplitude > max(3*seen, 0.5) && t.Presence.Score <= absentScore {
		// It explains the signal by a large rhythm that rocks to and fro.
		lost = true
		rate = t.priorRate()
		gain = 1
	}
	if !(k.pp > 0 && math.Abs(k.Phase+k.Rate+k.gain+k.Amplitude+k.Baseline+k.surprise) < 1e12) {
		// Wild samples have broken the arithmetic.
		lost = true
		rate = t.priorRate()
		gain = 1
		phase = 0
		seen = 1
		baseline = 0
		t.HumRe = 0
		t.HumIm = 0
	}
	if lost {
		k.Start(phase, rate, seen, baseline)
		k.gain = gain
	}
}

// adaptNoise opens the Kalman up while the rhythm is doubtful, and while the
// signal surprises it. A surprising signal is either noisier than it was or moving
// faster, so it allows for both, with more weight on noise.
func (t *Tracker) adaptNoise(pace, uncertainty, dt float64) {
	const usual = 1.2 // the surprise that needs no answer
	k, q := &t.Kalman, &t.Tuning.Noise
	excess := t.excess * (1 + min(0.5, 8*pace*dt)*(k.surprise-usual)/(k.surprise+usual))
	excess = min(max(excess, 1), 1e12)
	t.excess, k.surprise = excess, k.surprise*t.excess/excess
	speedUp := min(excess, 3)
	t.noise.White = q.White * excess
	t.noise.Baseline = q.Baseline * excess
	t.noise.Phase = q.Phase*speedUp + 0.1*uncertainty*pace
	t.noise.Amplitude = q.Amplitude*max(excess, k.Amplitude*k.Amplitude)*speedUp + 0.1*uncertainty*pace
	t.noise.Rate = q.Rate*speedUp + 5*uncertainty*pace*pace*pace
}
