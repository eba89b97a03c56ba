package estimator

import (
	"math"
	"math/cmplx"

	"entrain/internal/kernel"
)

type noise = kernel.Densities

// track runs a tracker over the first n ticks and returns minus twice its log
// likelihood. It stores the phases in dst, unless that is nil.
func (t *trace) track(dst []float64, n int, rate float64, q noise) float64 {
	head := t.x[:min(n, twoCycles(rate*t.dt))]
	z, mean := sinusoid(head, rate*t.dt)
	var k kernel.Kalman
	k.Start(cmplx.Phase(z)-rate*t.dt*float64(len(head)), rate, cmplx.Abs(z), mean)
	cost, product := 0.0, 1.0
	for i, x := range t.x[:n] {
		sin, cos := k.Advance(t.dt, 0)
		k.Spread(&q, t.dt, 0)
		if !t.missing[i] {
			e := x - k.Amplitude*cos - k.Baseline
			variance := k.Correct(e, q.White/t.dt, cos, sin, 0.01)
			cost += min(e*e/variance, kernel.Outlier)
			product *= variance
		}
		if i%8 == 7 {
			cost, product = cost+math.Log(product), 1
			k.Rate += 8 * t.dt * min(1, rate/25) * (rate - k.Rate)
			k.Bound(rate)
		}
		if dst != nil {
			dst[i] = k.Phase
		}
	}
	return cost + math.Log(product)
}

// likeliestNoise returns the noise of greatest likelihood, given a guess at the
// white one. It looks at about twelve samples a cycle, since what lies far above
// the rhythm tells of the amplifier's filters and not of the noise that matters.
func (t *trace) likeliestNoise(rate, white float64) noise {
	const enough = 2000 // samples
	coarse := t.decimate(max(1, twoCycles(rate*t.dt)/24))
	pace := kernel.Pace(rate)
	guess := noise{White: white, Baseline: white * rate * rate / 16, Phase: 0.2 * pace, Amplitude: 0.02 * pace}
	return searchNoise(guess, pace, 0.2, func(q noise) float64 {
		return coarse.track(nil, min(len(coarse.x), enough), rate, q)
	})
}

// isSteady reports whether the oscillator stays much the same from one second to
// the next, at a given pace.
func isSteady(q noise, pace float64) bool { return q.Phase < pace && q.Amplitude < 0.1*pace }

// searchNoise lowers a cost by scaling one density at a time, for as long as that
// gains more than the tolerance. Floors keep the tracker adapting on a clean signal.
func searchNoise(guess noise, pace, tolerance float64, cost func(noise) float64) noise {
	least := [...]float64{1e-7 / pace, 1e-4 * pace, 0.04 * pace, 0.002 * pace}
	x := [...]float64{guess.White, guess.Baseline, guess.Phase, guess.Amplitude}
	for i := range x {
		x[i] = max(x[i], least[i])
	}
	unpack := func(x [4]float64) noise {
		return noise{White: x[0], Baseline: x[1], Phase: x[2], Amplitude: x[3], Rate: (0.3*pace + 2*x[2]) * pace * pace}
	}
	best := cost(unpack(x))
	improve := func(i int, factor float64) (moved bool) {
		for range 8 {
			try := x
			try[i] = max(x[i]*factor, least[i])
			if try == x {
				break
			}
			c := cost(unpack(try))
			if !(c < best-tolerance) {
				break
			}
			x = try
			best = c
			moved = true
		}
		return moved
	}
	for _, step := range []float64{4, 1.6} {
		for i := range x {
			if !improve(i, step) {
				improve(i, 1/step)
			}
		}
	}
	return unpack(x)
}
