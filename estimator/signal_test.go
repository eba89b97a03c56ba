package estimator

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// A scene is a set of noisy oscillators, and what is done to them.
type scene struct {
	Config
	seconds float64
	hz      func(*rand.Rand) float64
	white   float64 // SD
	pink    float64 // SD
	// shift is the believed stimulation of an oscillator, rad/s.
	shift func(o *oscillator, t float64) float64
	// sense turns the rhythm and the noise into a sample. By default it adds them.
	sense func(o *oscillator, t, rhythm, noise float64) float64
	lost  float64 // share of frames
	from  float64 // seconds before scoring starts
}

type oscillator struct {
	index           int
	hz, phase, gain float64
	draw            float64 // uniform on [0, 1), for the scene's own use
	pink            [7]float64
}

// pinkNoise has a density near 1/f over 0.1 Hz to 400 Hz, and variance 1.
func (o *oscillator) pinkNoise(rng *rand.Rand, dt float64) (sum float64) {
	step := 2 * math.Pi * 0.1 * dt
	for k := range o.pink {
		a := 1 / (1 + step)
		o.pink[k] = a*o.pink[k] + math.Sqrt(1-a*a)*rng.NormFloat64()
		sum += o.pink[k]
		step *= 4
	}
	return sum / math.Sqrt(float64(len(o.pink)))
}

func alphaScene(channels int) scene {
	return scene{
		Config:  Config{Channels: channels, RateHz: 1000, BandHz: [2]float64{8, 13}, Calibration: 6 * time.Second},
		seconds: 14, from: 8, white: 0.1,
		hz: func(rng *rand.Rand) float64 { return 10 + 0.5*rng.NormFloat64() },
	}
}

// An outcome sums up the scored part of a scene, over all channels.
type outcome struct {
	rms, worst        float64 // degrees: overall, and of the worst channel
	confidence, least float64 // mean and minimum
	model             *Model
	stream            *Stream
}

// play runs a scene. The model is applied half a second after the stretch is full.
func (sc scene) play(tb testing.TB) outcome {
	tb.Helper()
	s, err := New(sc.Config)
	if err != nil {
		tb.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	n := sc.Channels
	dt := 1 / sc.RateHz
	all := make([]oscillator, n)
	for i := range all {
		all[i] = oscillator{index: i, hz: sc.hz(rng), phase: 7 * rng.Float64(), gain: 0.7 + 0.6*rng.Float64(), draw: rng.Float64()}
	}
	out := outcome{stream: s, least: 1}
	sample := make([]float64, n)
	shift := make([]float64, n)
	squares := make([]float64, n)
	scored := 0.0
	for k := range int(sc.seconds * sc.RateHz) {
		t := float64(k) * dt
		for i := range all {
			sample[i], shift[i] = sc.advance(&all[i], rng, t, dt)
		}
		if rng.Float64() < sc.lost {
			s.Step(nil, shift)
		} else {
			s.Step(sample, shift)
		}
		if out.model == nil && t > sc.Calibration.Seconds()+0.5 {
			if out.model, err = Calibrate(s.Stretch()); err != nil {
				tb.Fatal(err)
			}
			s.Apply(out.model)
		}
		if t < sc.from {
			continue
		}
		scored++
		for i, e := 0, s.Estimate(); i < n; i++ {
			d := wrap(e.Phase[i]-all[i].phase) * 180 / math.Pi
			squares[i] += d * d
			out.confidence += e.Confidence[i]
			out.least = min(out.least, e.Confidence[i])
		}
	}
	for _, sq := range squares {
		out.rms += sq / scored / float64(n)
		out.worst = max(out.worst, math.Sqrt(sq/scored))
	}
	out.rms = math.Sqrt(out.rms)
	out.confidence = out.confidence / scored / float64(n)
	return out
}

func (sc scene) advance(o *oscillator, rng *rand.Rand, t, dt float64) (sample, shift float64) {
	if sc.shift != nil {
		shift = sc.shift(o, t)
	}
	pace := min(1, o.hz/2)
	coupling := pace * math.Sin(pace*(1+5*o.draw)*t)
	o.phase += (2*math.Pi*o.hz+coupling+o.gain*shift)*dt + 0.2*math.Sqrt(pace*dt)*rng.NormFloat64()
	noise := sc.white * rng.NormFloat64()
	if sc.pink > 0 {
		noise += sc.pink * o.pinkNoise(rng, dt)
	}
	if sc.sense != nil {
		return sc.sense(o, t, math.Cos(o.phase), noise), shift
	}
	return math.Cos(o.phase) + noise, shift
}

// ramp rises from 0 to 1 over the two seconds after t = 9.
func ramp(t float64) float64 { return min(max((t-9)/2, 0), 1) }

// current is a shift of up to 2 Hz that ripples at twice the rhythm.
func current(o *oscillator, t float64) float64 {
	return ramp(t) * 2 * math.Pi * (4*o.draw - 2) * (1 - math.Cos(2*o.phase))
}

func widebandScene(channels int) scene {
	sc := alphaScene(channels)
	sc.BandHz = [2]float64{2, 60}
	sc.hz = func(rng *rand.Rand) float64 { return 2 + 58*rng.Float64() }
	sc.shift = func(o *oscillator, t float64) float64 {
		return ramp(t) * 2 * math.Pi * min(max(20+25*o.draw-o.hz, -0.7*o.hz), 40)
	}
	return sc
}

// hostileScene has 1/f noise, drifting mains, unequal amplitudes, large offsets
// and lost frames, all in volts.
func hostileScene(channels int, pink float64) scene {
	sc := alphaScene(channels)
	sc.shift = current
	sc.pink = pink
	sc.lost = 0.02
	sc.sense = func(o *oscillator, t, rhythm, noise float64) float64 {
		hum := 2 * math.Cos(2*math.Pi*(50.03+0.001*t)*t+float64(o.index))
		return 1e-6 * ((0.5+1.5*o.draw)*rhythm + noise + hum + 1000*float64(o.index))
	}
	return sc
}

// with returns a changed copy of the scene.
func (sc scene) with(change func(*scene)) scene {
	change(&sc)
	return sc
}

// sensing returns the scene with another sensor.
func (sc scene) sensing(sense func(t, rhythm, noise float64) float64) scene {
	sc.sense = func(_ *oscillator, t, rhythm, noise float64) float64 { return sense(t, rhythm, noise) }
	return sc
}

// scoring returns the scene scored between two times.
func (sc scene) scoring(from, to float64) scene {
	sc.from = from
	sc.seconds = to
	return sc
}

// during returns a when t lies between two times, and else b.
func during(t, from, to, a, b float64) float64 {
	if t >= from && t < to {
		return a
	}
	return b
}

func fixed(hz float64) func(*rand.Rand) float64 { return func(*rand.Rand) float64 { return hz } }
