package controller

const (
	// Persistence crosses its range in persistenceSeconds, or in persistenceCycles of the band's middle if that is longer.
	persistenceSeconds = 3.0
	persistenceCycles  = 8
	// A region gets nothing up to lowPersistence, and everything from highPersistence.
	lowPersistence  = 0.4
	highPersistence = 0.7
	// trustSeconds pass between looks at the confidence.
	trustSeconds = 0.005
)

// fade turns confidence into a share from 0 to 1.
func fade(confidence float64) float64 { return between(confidence, 0.25, 0.75) }

// between says how far x is from lo to hi. NaN gives 0.
func between(x, lo, hi float64) float64 {
	switch {
	case x >= hi:
		return 1
	case x > lo:
		return (x - lo) / (hi - lo)
	}
	return 0
}

// trust is the share of its stimulation that each region gets. It falls as soon as
// the estimator's confidence does. Noise alone looks like a rhythm for a moment now
// and then, so after a long absence a rhythm must last a while before it counts again.
type trust struct {
	share       []float64
	persistence []float64 // rises to 1 while there is a rhythm, and falls to 0 while there is none
	every       int64     // samples
	step        float64
}

func newTrust(cfg *Config, regions int) trust {
	t := trust{share: make([]float64, regions), persistence: make([]float64, regions), every: max(1, int64(trustSeconds*cfg.Signal.RateHz))}
	band := cfg.Signal.BandHz
	t.step = float64(t.every) / cfg.Signal.RateHz / max(persistenceSeconds, 2*persistenceCycles/(band[0]+band[1]))
	for i := range t.persistence {
		t.persistence[i] = 1
	}
	return t
}

// update follows the confidence. While probing, its lack is not held against a region.
func (t *trust) update(confidence []float64, probing bool) {
	for i, c := range confidence {
		now := fade(c)
		if !probing {
			t.persistence[i] = between(t.persistence[i]+t.step*(2*now-1), 0, 1)
		}
		t.share[i] = now * t.lasting(i)
	}
}

// lasting is the part of a region's share that a passing doubt does not change.
func (t *trust) lasting(region int) float64 {
	return between(t.persistence[region], lowPersistence, highPersistence)
}
