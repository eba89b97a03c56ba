package trigger

import (
	"math"
	"math/cmplx"

	"entrain/estimator"
)

const (
	// slowPointsPerCycle is the least number that the samples are averaged down to, at the top of the band.
	slowPointsPerCycle = 20
	// The model remembers slowMemoryCycles of the band's middle, and looks back over half of one, in at most mostOrder points.
	slowMemoryCycles = 30
	mostOrder        = 32
)

// SlowWaves gives the phase of waves that come singly, in a signal whose spectrum changes with each stage of
// sleep. Nothing is calibrated. An autoregressive model of the last few dozen cycles forecasts
// the signal, and the offline filter runs over the past and that forecast.
type SlowWaves struct {
	rateHz float64
	step   float64 // of the band's middle, in radians a sample
	stride int     // samples in a point
	memory float64 // the weight of a point in the running means

	sum, last float64
	summed    int
	points    int // taken so far
	mean      float64

	stages       []stage
	weights, old []float64    // of the points 1, 2, … before the one that is forecast
	series       []float64    // the past, and then the forecast
	past         int          // points of it
	response     []complex128 // of the offline filter to an impulse, from the future's end to the past's start

	rhythm complex128
	aheadS float64 // of the latest point's middle, at which the rhythm is known
}

// stage is one of a lattice filter, with the running sums of Burg's method.
type stage struct{ cross, power, reflection, backward float64 }

// NewSlowWaves returns nil unless the band is slow, and the estimator was left open.
func NewSlowWaves(r *Rules) *SlowWaves {
	if !r.slowWaves {
		return nil
	}
	w := &SlowWaves{rateHz: r.rateHz, step: 2 * math.Pi / (r.CycleS() * r.rateHz), stride: max(1, int(r.rateHz/(slowPointsPerCycle*r.bandHz[1])))}
	pointHz := r.rateHz / float64(w.stride)
	w.memory = 1 / (slowMemoryCycles * r.CycleS() * pointHz)
	order := min(int(r.CycleS()*pointHz/2)+1, mostOrder)
	w.stages = make([]stage, order)
	w.weights = make([]float64, order)
	w.old = make([]float64, order)

	offline := estimator.NewOffline(pointHz, r.bandHz)
	w.past = offline.Reach()
	// The transform takes off the mean, so a second impulse, out of reach, cancels the first's.
	impulses := make([]float64, 4*w.past)
	impulses[w.past] = 1
	impulses[3*w.past] = -1
	response := make([]complex128, len(impulses))
	offline.Analytic(response, impulses)
	w.response = response[w.past/2 : 2*w.past]
	w.series = make([]float64, len(w.response)+w.past/2)
	return w
}

// Step takes a sample, which is NaN if it is lost, and the time in which a pulse would act.
func (w *SlowWaves) Step(x, delayS float64) {
	if math.Abs(x) < 1e50 {
		w.last = x
	} else if w.points == 0 && w.summed == 0 {
		return
	}
	w.sum += w.last
	w.summed++
	if w.summed < w.stride {
		return
	}
	point := w.sum / float64(w.stride)
	w.sum = 0
	w.summed = 0
	w.points++
	w.mean += max(w.memory, 1/float64(w.points)) * (point - w.mean)
	copy(w.series, w.series[1:w.past])
	w.series[w.past-1] = point - w.mean
	w.learn(point - w.mean)

	ahead := min(int(delayS*w.rateHz/float64(w.stride)), w.past/2)
	w.aheadS = float64(ahead*w.stride) / w.rateHz
	w.forecast(len(w.response) + ahead)
	w.rhythm = 0
	for k, h := range w.response {
		w.rhythm += h * complex(w.series[len(w.response)-1+ahead-k], 0)
	}
}

// learn moves the model on by one point. Each reflection lies within ±1, so no forecast grows without bound.
func (w *SlowWaves) learn(x float64) {
	forward, backward := x, x
	for m := range w.stages {
		s := &w.stages[m]
		earlier := s.backward
		s.backward = backward
		s.cross += w.memory * (2*forward*earlier - s.cross)
		s.power += w.memory * (forward*forward + earlier*earlier - s.power)
		s.reflection = s.cross / (s.power + math.SmallestNonzeroFloat64)
		backward = earlier - s.reflection*forward
		forward -= s.reflection * earlier

		copy(w.old, w.weights[:m])
		for j := range m {
			w.weights[j] -= s.reflection * w.old[m-1-j]
		}
		w.weights[m] = s.reflection
	}
}

func (w *SlowWaves) forecast(end int) {
	for k := w.past; k < end; k++ {
		next := 0.0
		for j, weight := range w.weights {
			next += weight * w.series[k-1-j]
		}
		w.series[k] = next
	}
}

// Forecast returns the phase at which a pulse in the next sample would act, and its advance in a sample.
func (w *SlowWaves) Forecast(delayS float64) (phase, step float64) {
	samples := float64(w.stride-1)/2 + float64(w.summed) + 1 + (delayS-w.aheadS)*w.rateHz
	return cmplx.Phase(w.rhythm) + w.step*samples, w.step
}

// Amplitude is 0 until the filter's past is full.
func (w *SlowWaves) Amplitude() float64 {
	if w.points < w.past {
		return 0
	}
	return cmplx.Abs(w.rhythm)
}

// Restart is for a stream that begins anew.
func (w *SlowWaves) Restart() {
	clear(w.stages)
	clear(w.series)
	w.sum = 0
	w.summed = 0
	w.points = 0
}
