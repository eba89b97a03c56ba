package estimator

import (
	"math"
	"math/cmplx"

	"entrain/estimator/internal/dsp"
	"entrain/internal/kernel"
)

const (
	// A fitted filter forecasts from orderCycles of the past, and weighs tapCycles.
	// In a narrow band, these count coherence times.
	orderCycles, tapCycles = 3, 7
	// Its smoother looks this far each way.
	smootherCycles = 5
	// folds is the number of parts of the stretch that are held out in turn.
	folds = 3
	// clearMargin is the share of the fitted filter's error that another method must
	// get under. Smaller differences on a short stretch are chance.
	clearMargin = 0.85
	// The offline phase is not the true phase of a steady oscillator: it keeps the
	// noise inside the band, and loses quick changes. A filter imitates those faults
	// and the tracker does not. So on a steady rhythm, such as one that the tracker
	// follows to within steadyError, a filter must beat it by referenceError and by a
	// quarter. Both are in radians.
	steadyError, referenceError = 0.2, 0.05
)

// A comparison designs filters for one region and measures them against the offline
// phase. Its signal runs at the filters' rate.
type comparison struct {
	*trace
	stride    int
	rateHz    float64
	band      [2]float64
	offline   *Offline
	reference []complex128
	singles   []float32 // x, for the filters
	fir       kernel.FIR
	from, to  int // the part of the reference that is scored
}

// strideFor is the number of ticks of dt seconds in each sample of a band's filters.
func strideFor(band [2]float64, dt float64) int { return max(1, int(1/(20*band[1]*dt))) }

// filterMemory is the most samples that any design for a band looks back over.
func filterMemory(band [2]float64, dt float64) int {
	if isWide(band) {
		return 2*maxTaps + dsp.Slack
	}
	rateHz := 1 / (dt * float64(strideFor(band, dt)))
	return int(min(max((tapCycles+smootherCycles)*coherenceTime(band, rateHz), rateHz/2)+1, 2*maxTaps)) + dsp.Slack
}

// sharedOffline returns the filter for all regions' comparisons, or nil in a wide band.
func sharedOffline(band [2]float64, dt float64) *Offline {
	if isWide(band) {
		return nil
	}
	return NewOffline(1/(dt*float64(strideFor(band, dt))), band)
}

// newComparison makes an offline filter of its own if shared is nil.
func newComparison(t *trace, band [2]float64, peak float64, shared *Offline) *comparison {
	if isWide(band) {
		band = [2]float64{peak / math.Sqrt2, min(peak*math.Sqrt2, 0.495/t.dt)}
	}
	c := &comparison{band: band, stride: strideFor(band, t.dt), offline: shared}
	c.trace = t.decimate(c.stride)
	c.rateHz = 1 / c.dt
	if shared == nil {
		c.offline = NewOffline(c.rateHz, band)
	}
	c.singles = dsp.Singles(c.x)
	c.reference = make([]complex128, len(c.x))
	c.offline.Analytic(c.reference, c.x)
	c.from = min(max(c.taps(), c.echtTaps(), c.offline.Reach()/2), len(c.x)/2)
	c.to = len(c.x) - min(c.offline.Reach()/3, len(c.x)/4)
	return c
}

// cycle is the number of samples in a cycle at the middle of the band.
func (c *comparison) cycle() float64 { return c.rateHz / math.Sqrt(c.band[0]*c.band[1]) }

// coherenceTime is the number of samples in which the rhythm can change: a cycle, or more in
// a band that is narrow for its frequency. The offline filter is never narrower
// than 3 Hz, or than the band's low edge.
func coherenceTime(band [2]float64, rateHz float64) float64 {
	widthHz := max(band[1]-band[0], min(band[0], minCycles))
	return rateHz / min(math.Sqrt(band[0]*band[1]), 2.5*widthHz)
}

func (c *comparison) coherenceTime() float64 { return coherenceTime(c.band, c.rateHz) }

func (c *comparison) limit(taps float64) int { return min(int(taps), maxTaps, len(c.x)/2) }
func (c *comparison) taps() int              { return c.limit(tapCycles * c.coherenceTime()) }
func (c *comparison) echtTaps() int          { return c.limit(max(c.rateHz/2, 3*c.cycle())) }

// phaseError returns the mean absolute error, in radians, of the phases at the scored
// samples.
func (c *comparison) phaseError(phase func(k int) float64) float64 {
	var total, count float64
	for k := c.from; k < c.to; k += max(1, int(c.cycle()/4)) {
		if !c.missing[k] {
			total += math.Abs(wrap(phase(k) - cmplx.Phase(c.reference[k])))
			count++
		}
	}
	return total / count
}

// phase returns a filter's estimate at sample k.
func (c *comparison) phase(fir dsp.FIR, k int) float64 {
	return cmplx.Phase(fir.At(&c.fir, c.singles[:dsp.Slack+k+1]))
}

// tracker returns the error of the tracker.
func (c *comparison) tracker(rate float64, q noise) float64 {
	phases := make([]float64, c.to)
	c.track(phases, c.to, rate, q)
	return c.phaseError(func(k int) float64 { return phases[k] })
}

// echt returns the better of the transforms of order 1 and 2, and its error.
func (c *comparison) echt(peak float64) (best dsp.FIR, least float64) {
	for order := 1; order <= 2; order++ {
		fir := dsp.ECHT(c.echtTaps(), order, c.band[0]/c.rateHz, c.band[1]/c.rateHz, peak/c.rateHz)
		if e := c.phaseError(func(k int) float64 { return c.phase(fir, k) }); order == 1 || e < least {
			best, least = fir, e
		}
	}
	return best, least
}

// fitter returns a function that fits a filter to all samples but those from one
// index up to another.
func (c *comparison) fitter() func(from, to int) dsp.FIR {
	response, quiet := c.offline.impulseResponse(), dsp.Quiet(c.x, int(c.cycle()))
	order := min(int(orderCycles*c.coherenceTime()), c.taps(), len(c.x)/4)
	weights := make([]float64, len(c.x))
	return func(from, to int) dsp.FIR {
		var used float64
		for k := range weights {
			weights[k] = 0
			if !c.missing[k] && (k < from || k >= to) {
				weights[k] = quiet[k]
				used++
			}
		}
		reflection, _ := dsp.Burg(c.x, weights, order)
		dsp.Shrink(reflection, max(used, 1), c.coherenceTime())
		return dsp.Causal(c.taps(), response, dsp.Autoregression(reflection))
	}
}

// design completes a fitted filter.
func (c *comparison) design(fir dsp.FIR) *design {
	delay := min(int(smootherCycles*c.coherenceTime()), fir.Len()-1, c.offline.Reach())
	return &design{fir, dsp.Delayed(delay, c.offline.impulseResponse()), c.stride}
}

// heldOut returns the error of filters on the samples that they were not fitted to.
func (c *comparison) heldOut(fit func(from, to int) dsp.FIR) float64 {
	size := (c.to - c.from + folds - 1) / folds
	var firs [folds]dsp.FIR
	for i := range firs {
		firs[i] = fit(c.from+i*size, c.from+(i+1)*size)
	}
	return c.phaseError(func(k int) float64 { return c.phase(firs[(k-c.from)/size], k) })
}

// followsClosely reports whether the tracker is close to the offline phase of a
// broad band around the peak. That phase keeps quick changes, and is fair to a
// rhythm on the slope of the configured band.
func (t *trace) followsClosely(u *tuning) bool {
	peak := u.Rate / (2 * math.Pi)
	broad := newComparison(t, [2]float64{0.55 * peak, min(1.6*peak, 0.495/t.dt)}, peak, nil)
	return broad.tracker(u.Rate, u.Noise) < 3*referenceError
}

// choose returns the method for a region, and its filter unless it is Tracker.
// It may improve the tuning's noise.
func (t *trace) choose(method Method, band [2]float64, u *tuning, shared *Offline) (Method, *design) {
	peak := u.Rate / (2 * math.Pi)
	c := newComparison(t, band, peak, shared)
	switch method {
	case ECHT:
		fir, _ := c.echt(peak)
		return ECHT, &design{fir: fir, stride: c.stride}
	case Fitted:
		return Fitted, c.design(c.fitter()(0, 0))
	}
	tracker := c.tracker(u.Rate, u.Noise)
	if tracker < referenceError || t.followsClosely(u) {
		return Tracker, nil
	}
	steady := tracker < steadyError || tracker < 2*steadyError && isSteady(u.Noise, kernel.Pace(u.Rate))
	if method == Tracker && !steady {
		// Likelihood is a poor guide when the rhythm is not the model's steady oscillator.
		u.Noise = searchNoise(u.Noise, kernel.Pace(u.Rate), 1e-3, func(q noise) float64 { return c.tracker(u.Rate, q) })
	}
	if method == Tracker || math.IsNaN(tracker) {
		return Tracker, nil
	}
	fit := c.fitter()
	fitted := c.heldOut(fit)
	if tracker < clearMargin*fitted || steady && tracker < fitted+max(referenceError, fitted/3) {
		return Tracker, nil
	}
	if fir, echt := c.echt(peak); echt < clearMargin*fitted {
		return ECHT, &design{fir: fir, stride: c.stride}
	}
	return Fitted, c.design(fit(0, 0))
}
