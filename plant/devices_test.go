package plant_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"entrain/plant"
)

func TestShiftActsAfterItsDelayAtAnyRate(t *testing.T) {
	for _, rate := range []int{20, 1000, 30000} {
		for _, delay := range []time.Duration{0, 3 * time.Millisecond, 62340 * time.Microsecond} {
			c := uncoupled(3, 10, float64(rate))
			c.Actuator = plant.Actuator{GainError: 0.3, Delay: delay}
			b := build(t, c)
			gain := b.Gains(nil)[2]
			run(t, b, rate/10, []float64{0, 0, 2})
			near(t, "the phase while stimulated", b.Phases(nil)[2], gain*4*math.Pi*(0.1-delay.Seconds()), 1e-9)
			run(t, b, rate, nil)
			near(t, "the phase afterwards", b.Phases(nil)[2], gain*4*math.Pi*0.1, 1e-9)
		}
	}
}

// The current (2u/g)·cos θ gives θ' = ω + u + u·cos 2θ, whose mean is √(ω² + 2ωu).
func TestPhaseLockedCurrentShiftsTheFrequency(t *testing.T) {
	const omega, u, g, rate = 20 * math.Pi, 3, 15, 10000
	c := uncoupled(1, 10, rate)
	c.Actuator.CurrentGain = g
	b := build(t, c)
	var turned float64
	for range 10 * rate {
		theta := b.Phases(nil)[0]
		run(t, b, 1, []float64{2. * u / g * math.Cos(theta+omega/rate/2)})
		turned += wrap(b.Phases(nil)[0] - theta)
	}
	near(t, "the mean rate", turned/10, math.Sqrt(omega*omega+2*omega*u), 0.005)
}

func sense(b *plant.Brain) []float64 {
	x := b.Phases(nil)
	b.Sense(x)
	return x
}

func spans(t *testing.T, what string, x []float64, lo, hi float64) {
	t.Helper()
	near(t, "the least "+what, slices.Min(x), lo+(hi-lo)/40, (hi-lo)/40)
	near(t, "the greatest "+what, slices.Max(x), hi-(hi-lo)/40, (hi-lo)/40)
}

func TestRegionsDiffer(t *testing.T) {
	c := uncoupled(300, 10, 1000)
	c.Actuator.GainError = 0.3
	c.Sensor.AmplitudeSpread = 0.5
	c.Sensor.Offset = 4
	floats.AddConst(math.Pi/2, c.Phases)
	b := build(t, c)
	peak := sense(b)
	b.SetAmplitude(0)
	offset := sense(b)
	floats.Sub(peak, offset)
	spans(t, "gain", b.Gains(nil), 0.7, 1.3)
	spans(t, "amplitude", peak, 0.5, 1.5)
	spans(t, "offset", offset, -4, 4)
	c.Phases = nil
	spans(t, "phase", build(t, c).Phases(nil), -math.Pi, math.Pi)
}

func TestLeakFollowsTheActingCurrent(t *testing.T) {
	c := uncoupled(5, 10, 1000)
	c.Actuator = plant.Actuator{CurrentGain: 15, Delay: 3 * time.Millisecond}
	c.Sensor = plant.Sensor{Leak: 2, Crosstalk: 0.1}
	b := build(t, c)
	b.SetAmplitude(0)
	run(t, b, 1, []float64{0, 0, 0.5, 0, 0})
	for sample := 1; sample < 10; sample++ {
		x := sense(b)
		if sample == 4 {
			near(t, "the own leak", math.Abs(x[2]), 1, 0.5)
			near(t, "the leak before", math.Abs(x[1]), 0.0501, 0.05)
			near(t, "the leak after", math.Abs(x[3]), 0.0501, 0.05)
			clear(x[1:4])
		}
		near(t, "the leak elsewhere", floats.Norm(x, 1), 0, 0)
		run(t, b, 1, nil)
	}
}

// spectrum gives the sensor's mean power in bins of 1/8 Hz, without the rhythm.
func spectrum(t *testing.T, s plant.Sensor, rate int) []float64 {
	const n = 24
	c := uncoupled(n, 10, float64(rate))
	c.Sensor = s
	b, samples := build(t, c), 8*rate
	b.SetAmplitude(0)
	var traces [n][]float64
	for range samples {
		for i, x := range sense(b) {
			traces[i] = append(traces[i], x)
		}
		run(t, b, 1, nil)
	}
	fft, power := fourier.NewFFT(samples), make([]float64, samples/2+1)
	for _, trace := range traces {
		for k, x := range fft.Coefficients(nil, trace) {
			power[k] += 2 * math.Pow(cmplx.Abs(x)/float64(samples), 2) / n
		}
	}
	return power
}

func TestSensorSpectraDoNotDependOnTheRate(t *testing.T) {
	band := func(power []float64, lo, hi int) float64 { return floats.Sum(power[8*lo : 8*hi]) }
	for _, rate := range []int{400, 2000} {
		white := spectrum(t, plant.Sensor{Noise: 0.1}, rate)
		near(t, "white power per Hz", 8*stat.Mean(white, nil)/(0.01/500), 1, 0.05)

		// Each factor of 4 in frequency holds a sixth of the variance.
		pink := spectrum(t, plant.Sensor{Pink: 2}, rate)
		near(t, "pink power from 1 to 4 Hz", band(pink, 1, 4), 4./6, 0.13)
		near(t, "pink power from 8 to 32 Hz", band(pink, 8, 32), 4./6, 0.13)

		for mainsHz, want := range map[float64]int{0: 50, 60: 60} {
			hum := spectrum(t, plant.Sensor{Mains: 2, MainsHz: mainsHz}, rate)
			near(t, "the power of the hum", hum[8*want], 2*13./12, 0.7)
			near(t, "the power beside it", floats.Sum(hum), hum[8*want], 1e-9)
		}
	}
}
