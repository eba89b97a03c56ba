package artefact

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// leakySensor has a rhythm, an offset, mains and noise, into which every
// output leaks through the given matrix, late by delay seconds.
type leakySensor struct {
	cfg   Config
	leak  [][]float64
	delay float64
	loss  float64
	rand  *rand.Rand
}

func (b *leakySensor) rest(channel int, t float64) float64 {
	c := float64(channel)
	return math.Sin(2*math.Pi*(9+c/20)*t+c) + 40 - 3*c + 0.5*math.Sin(2*math.Pi*50*t+2*c)
}

func (b *leakySensor) probe(t *testing.T, ma float64) *Probe {
	t.Helper()
	p, err := NewProbe(b.cfg)
	if err != nil {
		t.Fatal(err)
	}
	phase, step := make([]float64, b.cfg.Outputs), make([]float64, b.cfg.Outputs)
	late := int(math.Round(b.delay * b.cfg.RateHz))
	var past [][]float64
	for n, over := 0, false; !over; n++ {
		share, current := p.Tones(phase, step), make([]float64, b.cfg.Outputs)
		for j := range current {
			current[j] = ma * share * math.Cos(phase[j])
		}
		past = append(past, current)
		sample := make([]float64, b.cfg.Channels)
		for c := range sample {
			sample[c] = b.rest(c, float64(n)/b.cfg.RateHz) + 0.1*b.rand.NormFloat64()
			for j := 0; n >= late && j < b.cfg.Outputs; j++ {
				sample[c] += b.leak[c][j] * past[n-late][j]
			}
		}
		if b.rand.Float64() < b.loss {
			sample = nil
		}
		over = p.Log(sample, current)
	}
	return p
}

func newLeakySensor(channels, outputs int, rateHz, delay float64, leak func(c, j int) float64) *leakySensor {
	b := &leakySensor{
		cfg:   Config{Channels: channels, Outputs: outputs, RateHz: rateHz, TopHz: 13, Seconds: 2, MaxDelay: 0.03},
		delay: delay, rand: rand.New(rand.NewPCG(1, 2)),
	}
	for c := range channels {
		b.leak = append(b.leak, make([]float64, outputs))
		for j := range outputs {
			b.leak[c][j] = leak(c, j)
		}
	}
	return b
}

// left is the share of the artefact of 10 Hz currents that cancelling a leak leaves.
func (b *leakySensor) left(leak *Leak) float64 {
	c := NewCanceller(b.cfg)
	c.Leak = leak
	current, sample := make([]float64, b.cfg.Outputs), make([]float64, b.cfg.Channels)
	tone := func(j int, t float64) float64 { return math.Cos(2*math.Pi*10*t + float64(j)) }
	var before, after float64
	for n := range int(b.cfg.RateHz / 2) {
		now := float64(n) / b.cfg.RateHz
		clear(sample)
		for j := range current {
			current[j] = tone(j, now)
			for ch := range sample {
				sample[ch] += b.leak[ch][j] * tone(j, now-b.delay)
			}
		}
		for ch, v := range c.Clean(sample, current) {
			if now > b.cfg.MaxDelay {
				before, after = before+sample[ch]*sample[ch], after+v*v
			}
		}
	}
	return math.Sqrt(after / before)
}

func banded(c, j int) float64 {
	return map[int]float64{-1: 0.3, 0: 2, 1: -0.4}[j-c] * float64(1-c%2*2)
}

func TestLeakIsCancelledAtTheRhythm(t *testing.T) {
	dense := func(c, j int) float64 { return 300 * math.Sin(float64(3*c+7*j+1)) }
	lossy := newLeakySensor(66, 66, 1000, 0.003, banded)
	lossy.loss = 0.02
	for name, b := range map[string]*leakySensor{
		"banded, with lost samples": lossy,
		"dense and huge":            newLeakySensor(12, 8, 1000, 0.011, dense),
		"one output, slow sensor":   newLeakySensor(4, 1, 250, 0.008, dense),
		"fast sensor":               newLeakySensor(4, 4, 10000, 0.0017, banded),
		"no delay":                  newLeakySensor(4, 4, 1000, 0, banded),
	} {
		t.Run(name, func(t *testing.T) {
			leak, err := b.probe(t, 0.3).Fit()
			if err != nil {
				t.Fatal(err)
			}
			if got := leak.Delay / b.cfg.RateHz; math.Abs(got-b.delay) > 1e-4 {
				t.Errorf("delay %g s, want %g", got, b.delay)
			}
			if left := b.left(leak); !(left < 0.03) {
				t.Errorf("%.1f %% of the artefact is left, want under 3", 100*left)
			}
		})
	}
}

func TestNoLeakIsInvented(t *testing.T) {
	leak, err := newLeakySensor(20, 20, 1000, 0, func(int, int) float64 { return 0 }).probe(t, 0.3).Fit()
	if err != nil || len(leak.Paths) > 0 {
		t.Errorf("got %+v, %v; want no path", leak, err)
	}
}

func TestNothingDeliveredMeasuresNothing(t *testing.T) {
	if leak, err := newLeakySensor(4, 4, 1000, 0, banded).probe(t, 0).Fit(); leak != nil || err != nil {
		t.Errorf("got %+v, %v; want neither", leak, err)
	}
}

func TestUnusableProbes(t *testing.T) {
	b := newLeakySensor(4, 4, 1000, 0, banded)
	b.loss = 0.5
	if _, err := b.probe(t, 0.3).Fit(); err == nil || !strings.Contains(err.Error(), "samples were lost") {
		t.Errorf("half the samples lost: %v", err)
	}
	b.cfg.Outputs = 500
	if _, err := NewProbe(b.cfg); err == nil || !strings.Contains(err.Error(), "at least 6.7 s") {
		t.Errorf("500 outputs in 2 s: %v", err)
	}
}
