package sim

import (
	"math"
	"math/cmplx"
	"slices"

	"entrain/estimator"
	"entrain/internal/config"
	"entrain/plant"
)

// offlinePhases gives the phases of a model that has none of its own: those of its
// noise-free signals, filtered forwards and backwards. Each needs the signal that
// follows it, so they come late, a stretch at a time.
type offlinePhases struct {
	stride  int64 // samples between the values that are kept
	filters []*estimator.Offline
	reach   int // of the longest filter, in values

	signals [][]float64 // a stretch for each region
	first   int64       // the number of the stretch's first value
	waiting []moment

	row      []float64
	analytic []complex128
	phases   [][]float64 // for each waiting moment
}

// stretchReaches is the length of a stretch, in filter reaches. One at each end serves only as context.
const stretchReaches = 8

// newOfflinePhases keeps a value at every multiple of lookStride, and more if the rhythms are fast.
func newOfflinePhases(cfg *config.Config, b *plant.Brain, lookStride int64) *offlinePhases {
	bands := offlineBands(cfg, b)
	top := 0.0
	for _, band := range bands {
		top = max(top, band[1])
	}
	// Only a high harmonic, and so a weak one, can then alias into the band.
	const valuesPerCycle = 10
	o := &offlinePhases{stride: lookStride, signals: make([][]float64, len(bands)), row: make([]float64, len(bands))}
	for o.stride > 1 && (lookStride%o.stride != 0 || cfg.Signal.RateHz/float64(o.stride) < valuesPerCycle*top) {
		o.stride--
	}
	shared := map[[2]float64]*estimator.Offline{}
	for _, band := range bands {
		if shared[band] == nil {
			shared[band] = estimator.NewOffline(cfg.Signal.RateHz/float64(o.stride), band)
		}
		o.filters = append(o.filters, shared[band])
		o.reach = max(o.reach, shared[band].Reach())
	}
	return o
}

// offlineBands gives each region of a built-in model a band around its own rhythm,
// which leaves out the harmonics. Of another model only signal.band_hz is known.
func offlineBands(cfg *config.Config, b *plant.Brain) [][2]float64 {
	const width = 1.5 // the ratio of an edge to the centre
	var bands [][2]float64
	for _, hz := range b.FreqHz(nil) {
		band := cfg.Signal.BandHz
		if b.BuiltIn() {
			// Regions within a quarter of an octave share a filter.
			centre := math.Exp2(math.Round(4*math.Log2(hz)) / 4)
			centre = min(max(centre, 1/cfg.Sim.DurationS), cfg.Signal.RateHz/3.1)
			band = [2]float64{centre / width, centre * width}
		}
		bands = append(bands, band)
	}
	return bands
}

// follow keeps the signals. It is called for each multiple of o.stride.
func (o *offlinePhases) follow(b *plant.Brain) {
	for i, value := range b.Signal(o.row) {
		o.signals[i] = append(o.signals[i], value)
	}
}

func (o *offlinePhases) full() bool { return len(o.signals[0]) >= stretchReaches*o.reach }

// release hands over the waiting moments whose phases are known, in order. At the
// end of a run that is all of them, and the last are less accurate.
func (o *offlinePhases) release(atEnd bool, use func(moment, []float64) error) error {
	length := len(o.signals[0])
	index := func(m moment) int { return int(m.sample/o.stride - o.first) }
	ready := slices.IndexFunc(o.waiting, func(m moment) bool { return index(m) >= length-o.reach })
	if atEnd || ready < 0 {
		ready = len(o.waiting)
	}
	for len(o.phases) < ready {
		o.phases = append(o.phases, make([]float64, len(o.signals)))
	}
	o.analytic = slices.Grow(o.analytic[:0], length)[:length]
	dropped := max(0, length-2*o.reach)
	for i, signal := range o.signals {
		o.filters[i].Analytic(o.analytic, signal)
		for k, m := range o.waiting[:ready] {
			// The plant's phase is that of a sine.
			o.phases[k][i] = cmplx.Phase(1i * o.analytic[index(m)])
		}
		o.signals[i] = slices.Delete(signal, 0, dropped)
	}
	o.first += int64(dropped)
	for k, m := range o.waiting[:ready] {
		if err := use(m, o.phases[k]); err != nil {
			return err
		}
	}
	o.waiting = slices.Delete(o.waiting, 0, ready)
	return nil
}
