package estimator

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"entrain/estimator/internal/dsp"
	"entrain/internal/base/gaps"
	"entrain/internal/kernel"
)

// A Stretch is the start of a stream's signal, kept for calibration.
type Stretch struct {
	timing timing
	band   [2]float64
	method Method
	length int
	ticks  tickBuffer // NaN in gaps
}

// A Model is the result of calibration. Its exported fields are a report:
// changing them does not change the estimates.
type Model struct {
	Regions []Rhythm
	// MainsHz is the frequency of the mains, or 0 if none was found.
	MainsHz float64

	timing  timing
	band    [2]float64
	method  Method
	tunings []tuning
}

// A Rhythm says what calibration found in one region.
type Rhythm struct {
	// Method is the method in use. It is empty for a dead region: one that was
	// flat or missing for most of the stretch.
	Method Method
	PeakHz float64
	// Confidence is the mean over the stretch.
	Confidence float64
}

// ErrNoSignal is returned by Calibrate when every region is dead.
var ErrNoSignal = errors.New("every channel was flat or missing for most of the calibration: check the source and its connections")

// Calibrate finds each region's rhythm and noise, and fits its method. It is
// deterministic, and only reads s.
func Calibrate(s *Stretch) (*Model, error) { return CalibrateOn(s, 1) }

// CalibrateOn is [Calibrate] on so many goroutines, with the same result.
func CalibrateOn(s *Stretch, goroutines int) (*Model, error) {
	if s == nil {
		return nil, errors.New("the calibration stretch is not full: give the stream more samples")
	}
	n := s.ticks.regions
	m := &Model{Regions: make([]Rhythm, n), timing: s.timing, band: s.band, method: s.method, tunings: make([]tuning, n)}
	all := newWorkers(s, max(1, min(goroutines, n)))
	sampled := s.sampleRegions(all)
	if len(sampled) == 0 {
		return nil, ErrNoSignal
	}
	m.MainsHz = findMains(sampled, s)
	traces := make([]*trace, n)
	for _, t := range sampled {
		traces[t.region] = t
	}
	all.each(n, func(w worker, i int) {
		t := traces[i]
		if t == nil {
			t = newTrace(i, s, w.welch)
		}
		if t == nil {
			return
		}
		if m.MainsHz != 0 {
			t.removeMains(m.MainsHz, s.timing, w.welch)
		}
		m.tunings[i], m.Regions[i] = t.calibrate(s, w.offline)
	})
	var filters []*dsp.FIR
	for _, u := range m.tunings {
		if u.design != nil {
			filters = append(filters, &u.design.fir)
		}
	}
	dsp.Pack(filters)
	return m, nil
}

// sampleRegions returns the live regions that say whether there is mains: the first of
// each run of regions. There are only so many runs, which bounds the memory.
func (s *Stretch) sampleRegions(all workers) []*trace {
	const runs = 64
	firsts := make([]*trace, runs)
	all.each(runs, func(w worker, run int) {
		end := (run + 1) * s.ticks.regions / runs
		for i := run * s.ticks.regions / runs; i < end && firsts[run] == nil; i++ {
			firsts[run] = newTrace(i, s, w.welch)
		}
	})
	return slices.DeleteFunc(firsts, func(t *trace) bool { return t == nil })
}

// A trace is one region's stretch, ready for fitting.
type trace struct {
	region   int
	dt       float64
	x        []float64 // centred, divided by scale, with gaps bridged
	missing  []bool
	scale    float64
	hum      complex128
	spectrum dsp.Spectrum
}

// newTrace returns nil for a dead region.
func newTrace(i int, s *Stretch, welch *dsp.Welch) *trace {
	t := &trace{region: i, dt: 1 / s.timing.tickHz(), x: make([]float64, s.length), missing: make([]bool, s.length), scale: 1}
	s.ticks.latest(t.x, i)
	dsp.Despike(t.x)
	present := 0
	for k, v := range t.x {
		t.missing[k] = math.IsNaN(v)
		if !t.missing[k] {
			present++
		}
	}
	if present < max(4, s.length/4) {
		return nil
	}
	gaps.Bridge(t.x)
	spread := dsp.Centre(t.x)
	if !(spread > faintest) {
		return nil
	}
	t.rescale(spread)
	t.spectrum = welch.Spectrum(t.x)
	return t
}

func (t *trace) rescale(by float64) {
	for k := range t.x {
		t.x[k] /= by
	}
	t.scale *= by
	t.hum /= complex(by, 0)
}

// decimate returns the means of the trace over runs of stride samples.
func (t *trace) decimate(stride int) *trace {
	if stride == 1 {
		return t
	}
	coarse := &trace{dt: t.dt * float64(stride)}
	for k := 0; k+stride <= len(t.x); k += stride {
		coarse.x = append(coarse.x, stat.Mean(t.x[k:k+stride], nil))
		coarse.missing = append(coarse.missing, t.missing[k+stride/2])
	}
	return coarse
}

func (t *trace) calibrate(s *Stretch, offline *Offline) (tuning, Rhythm) {
	spectrum := t.spectrum
	peak := spectrum.Peak(s.band[0], s.band[1])
	amplitude := max(math.Sqrt(2*spectrum.Power(0.75*peak, 1.25*peak)), 1e-9)
	t.rescale(amplitude)
	u := tuning{hum: t.hum, Tuning: kernel.Tuning{
		Scale: t.scale / s.timing.droop(peak), Rate: 2 * math.Pi * peak,
		Min: 2 * math.Pi * 0.5 * min(peak, s.band[0]), Max: 2 * math.Pi * min(1.5*s.band[1], 0.49/t.dt),
	}}
	u.Noise = t.likeliestNoise(u.Rate, spectrum.Floor(peak)/(2*amplitude*amplitude))
	rhythm := Rhythm{PeakHz: peak}
	u.score, rhythm.Confidence = t.presence(u.Rate)
	rhythm.Method, u.design = t.choose(s.method, s.band, &u, offline)
	if pace := kernel.Pace(u.Rate); rhythm.Confidence < 0.2 {
		// What was fitted says nothing about a rhythm that may come later.
		u.Noise.Phase = 0.2 * pace
		u.Noise.Amplitude = 0.02 * pace
		u.Noise.Rate = pace * pace * pace
	}
	return u, rhythm
}

// presence returns the mean score and confidence of a rhythm at rate.
func (t *trace) presence(rate float64) (score, confidence float64) {
	p := kernel.Presence{Last: t.x[0]}
	p.Tune(rate, t.dt)
	settled := len(t.x) / 3
	for k, x := range t.x {
		p.Step(x, t.missing[k])
		if k >= settled {
			score += p.Score
			confidence += p.Confidence()
		}
	}
	n := float64(len(t.x) - settled)
	return score / n, confidence / n
}
