package identify_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/estimator"
	"entrain/estimator/identify"
	"entrain/plant"
)

const (
	rateHz       = 500
	blockSamples = rateHz / 10
)

// rig joins the plant, the streaming estimator and a Network, as a controller does.
type rig struct {
	t       *testing.T
	brain   *plant.Brain
	stream  *estimator.Stream
	network *identify.Network
	// control, if set, stores the wanted shifts in rad/s for the next sample.
	control func(u []float64)
	deaf    bool // the plant gets no stimulation
	cheat   bool // the blocks hold the true phases

	samples                 int
	sample, u, stim, belief []float64
	last, freqHz, gain      []float64
	block                   identify.Block
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// noisyBrain has the alpha scenario's disturbances, and N(10, sdHz) rhythms.
func noisyBrain(w mat.Matrix, sdHz float64, seed uint64) plant.Config {
	n, _ := w.Dims()
	r := rand.New(rand.NewPCG(seed, 1))
	c := plant.Config{
		Weights: w, FreqHz: make([]float64, n), RateHz: rateHz, Seed: seed, PhaseNoise: 0.2, FreqDrift: 0.1,
		Actuator: plant.Actuator{GainError: 0.3}, Sensor: plant.Sensor{Noise: 0.1},
	}
	for i := range c.FreqHz {
		c.FreqHz[i] = 10 + sdHz*r.NormFloat64()
	}
	return c
}

// uniformWeights draws every weight from U(lo, hi).
func uniformWeights(n int, lo, hi float64, seed uint64) *mat.Dense {
	r := rand.New(rand.NewPCG(seed, 2))
	w := mat.NewDense(n, n, nil)
	w.Apply(func(i, j int, _ float64) float64 {
		if i == j {
			return 0
		}
		return lo + (hi-lo)*r.Float64()
	}, w)
	return w
}

// newRig returns a rig whose estimator has just been calibrated.
func newRig(t *testing.T, p plant.Config, c identify.Config) *rig {
	t.Helper()
	n := len(p.FreqHz)
	r := &rig{t: t, brain: must(plant.New(p)), network: must(identify.New(c))}
	r.stream = must(estimator.New(estimator.Config{
		Channels: n, RateHz: rateHz, BandHz: [2]float64{5, 15}, Calibration: 4 * time.Second,
	}))
	b := &r.block
	for _, v := range []*[]float64{&r.sample, &r.u, &r.stim, &r.belief, &r.last, &r.freqHz, &r.gain, &b.Start, &b.Advance, &b.Stimulus, &b.Confidence} {
		*v = make([]float64, n)
	}
	for r.stream.Stretch() == nil {
		r.step()
	}
	r.stream.Apply(must(estimator.Calibrate(r.stream.Stretch())))
	copy(r.last, r.stream.Estimate().Phase)
	b.Seconds = 0.1
	return r
}

func (r *rig) step() {
	if r.control != nil {
		r.control(r.u)
	}
	for i, u := range r.u {
		r.belief[i] = u * r.gain[i]
		if !r.deaf {
			r.stim[i] = u / (2 * math.Pi)
		}
	}
	if err := r.brain.Step(r.stim); err != nil {
		r.t.Fatal(err)
	}
	r.brain.Sense(r.sample)
	r.stream.Step(r.sample, r.belief)
	r.samples++
}

// run observes so many seconds, and reads frequencies and gains after each.
func (r *rig) run(seconds int) {
	for range seconds {
		for range 10 {
			r.observe()
		}
		r.network.FreqHz(r.freqHz)
		r.network.Gain(r.gain)
	}
}

func (r *rig) observe() {
	b := &r.block
	if r.cheat {
		r.brain.Phases(r.last)
	}
	copy(b.Start, r.last)
	for i := range b.Start {
		b.Advance[i] = 0
		b.Stimulus[i] = 0
		b.Confidence[i] = 1
	}
	for range blockSamples {
		r.step()
		e := r.stream.Estimate()
		phases := e.Phase
		if r.cheat {
			phases = r.brain.Phases(r.sample)
		}
		for i, phase := range phases {
			turn := phase - r.last[i]
			b.Advance[i] += turn - 2*math.Pi*math.RoundToEven(turn/(2*math.Pi))
			b.Stimulus[i] += r.u[i] / rateHz
			b.Confidence[i] = min(b.Confidence[i], e.Confidence[i])
		}
		copy(r.last, phases)
	}
	r.network.Observe(b)
}

// arm ramps up, over 2 s, the law that holds each of len(targetHz) interleaved
// clusters at its frequency with the feedback gain k.
func (r *rig) arm(k float64, targetHz ...float64) {
	armed, m := r.samples, len(targetHz)
	sin, cos := make([]float64, m), make([]float64, m)
	r.control = func(u []float64) {
		e := r.stream.Estimate()
		clear(sin)
		clear(cos)
		for i := range u {
			sin[i%m] += e.Sin[i]
			cos[i%m] += e.Cos[i]
		}
		ramp := min(float64(r.samples-armed)/(2*rateHz), 1)
		for i := range u {
			s, c := sin[i%m], cos[i%m]
			lead := (s*e.Cos[i] - c*e.Sin[i]) / math.Sqrt(s*s+c*c)
			u[i] = ramp * (2*math.Pi*(targetHz[i%m]-r.freqHz[i]) + k*lead) / r.gain[i]
		}
	}
}

func rms(a, b []float64) float64 {
	var sum float64
	for i := range a {
		sum += (a[i] - b[i]) * (a[i] - b[i])
	}
	return math.Sqrt(sum / float64(len(a)))
}

// freqError is the RMS error of the frequencies, in rad/s.
func (r *rig) freqError() float64 {
	return 2 * math.Pi * rms(r.network.FreqHz(nil), r.brain.FreqHz(nil))
}

func (r *rig) gainError() float64 { return rms(r.network.Gain(nil), r.brain.Gains(nil)) }

func offDiagonal(w *mat.Dense) []float64 {
	var out []float64
	for i := range w.RawMatrix().Rows {
		row := w.RawRowView(i)
		out = append(append(out, row[:i]...), row[i+1:]...)
	}
	return out
}
