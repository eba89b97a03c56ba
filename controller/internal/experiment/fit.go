package experiment

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const (
	// Significance is the chance with which a response is claimed where there is none.
	Significance = 0.01
	// A rhythm whose amplitude has a larger unexplained SD than waxingSpread of its mean is taken to wax and wane.
	waxingSpread = 0.3
	// largestAmplitude, in medians, is where an outlier is cut.
	largestAmplitude = 6
	// These are the priors, in rad/s, on how far such a rhythm's frequency is from that of its reference.
	followedRateError, baselineRateError = 0.7, 1.4
)

// A Curve says that a current I·cos(φ + α), for a rhythm cos φ, has the mean effect Gain·cos(α − Lead)·I/2.
// The errors are the half widths of 95 % intervals.
type Curve struct {
	Gain, GainError       float64
	LeadDeg, LeadErrorDeg float64
	// P is the chance of so large a gain if there were no response.
	P           float64
	Significant bool
}

// Curves are one region's response.
type Curves struct {
	// Phase is in rad/s per mA, and Amplitude in the rhythm's median amplitudes per second and mA.
	Phase, Amplitude Curve
	Trials           int
	// LaterDeg is how much further the phase response leads once the amplitude has relaxed. Its interval takes that in.
	LaterDeg float64
	// Coupled says that the rhythm moved with another. Only a fit with neighbours looks for that.
	Coupled bool
}

// Fit returns a region's response. Where coupling carries the other outputs'
// bursts to it, allowing for those takes out noise, at a cost that grows with their number.
func Fit(trials []Trial, region int, withNeighbours bool) Curves {
	d := newData(trials, region)
	if len(d.after) < LeastTrials {
		none := estimate{}.curve(0)
		return Curves{Phase: none, Amplitude: none, Trials: len(d.after)}
	}
	fit := d.fitSteady
	if d.waxes() {
		fit = d.fitWaxing
	} else if withNeighbours {
		d.addNeighbours(region)
	}
	curves := fit()
	curves.Trials = len(d.after)
	curves.Coupled = withNeighbours && d.movesWithAnother(region)
	return curves
}

// data has one region's usable trials, turned so that the phase before each is 0, and scaled to a median amplitude of 1.
type data struct {
	trials                      []*Trial
	before                      []float64
	after, currents             []complex128
	covariates                  [][]float64
	burstAt, seconds, rateError float64 // means
}

func newData(trials []Trial, region int) *data {
	d := new(data)
	for k := range trials {
		o := trials[k].Regions[region]
		if o.Before == 0 || o.After == 0 || o.Current == 0 {
			continue
		}
		d.trials = append(d.trials, &trials[k])
		d.before = append(d.before, cmplx.Abs(o.Before))
		d.after = append(d.after, o.against(o.After))
		d.currents = append(d.currents, o.lead())
		d.burstAt += (trials[k].BurstAt - d.burstAt) / float64(len(d.trials))
		d.seconds += (trials[k].Seconds - d.seconds) / float64(len(d.trials))
		rateError := baselineRateError
		if o.RateFollowed {
			rateError = followedRateError
		}
		d.rateError += (rateError - d.rateError) / float64(len(d.trials))
	}
	if len(d.trials) == 0 {
		return d
	}
	median := slices.Sorted(slices.Values(d.before))[len(d.before)/2]
	for k, z := range d.after {
		d.before[k] = min(d.before[k]/median, largestAmplitude)
		d.after[k] = cmplx.Rect(min(cmplx.Abs(z)/median, largestAmplitude), cmplx.Phase(z))
	}
	mean := stat.Mean(d.before, nil)
	d.covariates = [][]float64{each(d.before, func(r float64) float64 { return r - mean })}
	return d
}

// against turns a phasor so that its angle is its lead over the rhythm before the burst. It is zero if that was not heard.
func (o Observation) against(z complex128) complex128 {
	if o.Before == 0 {
		return 0
	}
	return z * cmplx.Conj(o.Before) * complex(1/cmplx.Abs(o.Before), 0)
}

// lead is the current against the rhythm.
func (o Observation) lead() complex128 { return o.against(o.Current) }

func each[From, To any](values []From, f func(From) To) []To {
	results := make([]To, len(values))
	for k, v := range values {
		results[k] = f(v)
	}
	return results
}

func turned(values []complex128, angle float64) []complex128 {
	factor := cmplx.Rect(1, angle)
	return each(values, func(z complex128) complex128 { return z * factor })
}

// advances returns how far the phase ran from its reference in each trial, about their circular mean.
func (d *data) advances() (advances []float64, mean float64) {
	mean = stat.CircularMean(each(d.after, cmplx.Phase), nil)
	return each(turned(d.after, -mean), cmplx.Phase), mean
}

// waxes reports whether the amplitude varies widely, beyond what the bursts and its own past explain.
func (d *data) waxes() bool {
	amplitudes := each(d.after, cmplx.Abs)
	return stat.StdDev(regress(amplitudes, d.currents, d.covariates).residuals, nil) > waxingSpread*stat.Mean(amplitudes, nil)
}

// fitSteady regresses the changes of phase and of amplitude, as suits a limit cycle.
func (d *data) fitSteady() Curves {
	const rounds, largestKick = 5, 3
	advances, mean := d.advances()
	r := regress(advances, d.currents, d.covariates)
	// A rhythm that outruns its reference has done part of that by the time of the burst.
	currents := turned(d.currents, -d.burstAt*(mean+r.intercept))
	// A burst loses effect as it draws the phase to itself. By Adler's equation, a kick k leaves 2·tanh(k/2).
	largestGain := largestKick / stat.Mean(each(currents, cmplx.Abs), nil)
	for range rounds {
		gain := min(max(cmplx.Abs(r.value), 1e-9), largestGain)
		effective := each(currents, func(x complex128) complex128 {
			return cmplx.Rect(2*math.Tanh(gain*cmplx.Abs(x)/2)/gain, cmplx.Phase(x))
		})
		r = regress(advances, effective, d.covariates)
	}
	amplitude := regress(each(d.after, cmplx.Abs), currents, d.covariates)
	angleVariance := d.burstAt * d.burstAt * r.interceptVariance
	curves := Curves{Phase: r.curve(angleVariance), Amplitude: amplitude.curve(angleVariance)}
	if curves.Amplitude.Significant {
		turn, sd := laterTurnDeg(r, amplitude)
		curves.LaterDeg = turn
		curves.Phase.LeadErrorDeg = min(180, math.Abs(turn)+math.Hypot(curves.Phase.LeadErrorDeg, 2*sd))
	}
	return curves
}

// laterTurnDeg says how far the lasting phase response is turned from that seen within a trial, and the SD of that.
// Where the frequency depends on the amplitude, the phase goes on shifting until the amplitude has relaxed.
func laterTurnDeg(phase, amplitude regression) (turn, sd float64) {
	const leastRelaxed = 0.2
	relaxed := max(1-amplitude.slope, leastRelaxed)
	turnFor := func(slope float64) float64 {
		lasting := phase.value + complex(slope/relaxed, 0)*amplitude.value
		return cmplx.Phase(lasting*cmplx.Conj(phase.value)) * 180 / math.Pi
	}
	slopeSD := math.Sqrt(phase.slopeVariance)
	return turnFor(phase.slope), math.Abs(turnFor(phase.slope+slopeSD)-turnFor(phase.slope-slopeSD)) / 2
}

// fitWaxing regresses the rhythm's two components, as suits a damped rhythm that noise
// drives. It forgets its phase within a trial, but what a burst adds to it can still be seen.
func (d *data) fitWaxing() Curves {
	const leastKept = 0.15
	across, along := d.components(0)
	kept := complex(along.intercept, across.intercept)
	// Noise alone gives that some length, which says nothing of its angle.
	variance := across.interceptVariance / max(real(kept*cmplx.Conj(kept))-4*across.interceptVariance, 1e-12)
	turnSD := d.rateError * d.seconds
	turnVariance := turnSD * turnSD
	weight := turnVariance / (turnVariance + variance)
	across, along = d.components(weight * cmplx.Phase(kept))

	// What the burst added has decayed since, as the rhythm's own past has.
	share := min(max(cmplx.Abs(kept)/stat.Mean(d.before, nil), leastKept), 1)
	undo := complex(math.Pow(share, d.burstAt-1), 0)
	phase := across.times(undo)
	amplitude := along.times(undo)
	// In a linear rhythm the two curves are one, a quarter of a cycle apart. They are pooled unless they differ.
	if amplitude.plus(phase.times(1i)).p() > Significance {
		amplitude = amplitude.plus(phase.times(-1i)).times(0.5)
		phase = amplitude.times(1i)
	}
	angleVariance := (1 - d.burstAt) * (1 - d.burstAt) * weight * variance
	return Curves{Phase: phase.curve(angleVariance), Amplitude: amplitude.curve(angleVariance)}
}

// components regresses the rhythm across and along its phase, if it outruns its reference by an angle in each trial.
func (d *data) components(angle float64) (across, along regression) {
	after := turned(d.after, -angle)
	currents := turned(d.currents, -d.burstAt*angle)
	across = regress(each(after, func(z complex128) float64 { return imag(z) }), currents, d.covariates)
	along = regress(each(after, func(z complex128) float64 { return real(z) }), currents, d.covariates)
	return across, along
}
