package identify

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
)

// The bounds on a reported gain. A controller divides by it, so a region that does
// not respond is driven at most twice as hard as a nominal one.
const (
	minGain = 0.5
	maxGain = 2
)

// Config describes what is known beforehand.
type Config struct {
	// Prior has the expected weight from j into i at (i, j), in rad/s. It must be
	// square and not negative. Its diagonal is ignored.
	Prior mat.Matrix
	// Coupling has the weights estimated too. Otherwise they stay at the prior.
	Coupling bool
}

// Block summarises a stretch of estimated phases; 0.1 s suits brain rhythms. Each
// slice has one element per region.
type Block struct {
	// Seconds is the block's length.
	Seconds float64
	// Start is the phase at the block's start, in radians.
	Start []float64
	// Advance is the unwrapped increase of the phase over the block.
	Advance []float64
	// Stimulus is the integral over the block of the delivered stimulation's
	// nominal frequency shift, in radians. Nil means none.
	Stimulus []float64
	// Confidence is the lowest confidence in the phase during the block, from 0
	// to 1. A region with 0, or with a value that is not finite in any slice, is
	// left out of this block. Nil means 1.
	Confidence []float64
}

// Network holds the estimates. It is not safe for concurrent use.
type Network struct {
	coupling bool
	typical  float64 // the mean of the prior's edges, rad/s
	regions  []region
	paths    []path
	work     workspace
}

// New starts from the prior weights, gains of 1 and unknown frequencies.
func New(c Config) (*Network, error) {
	if c.Prior == nil {
		return nil, usage.Errorf("identify: there are no prior weights; give a square matrix")
	}
	size, _ := c.Prior.Dims()
	n := &Network{coupling: c.Coupling, regions: make([]region, size), paths: make([]path, size)}
	for i := range n.regions {
		n.regions[i].filter = newFilter()
	}
	if err := n.SetPrior(c.Prior); err != nil {
		return nil, err
	}
	return n, nil
}

// SetPrior says that the weights are now w, as when a structural change has been
// confirmed. What was learnt of the old weights is dropped; frequencies, gains and
// noise levels are kept. After an error nothing has changed.
func (n *Network) SetPrior(w mat.Matrix) error {
	typical, err := checkPrior(w, len(n.regions))
	if err != nil {
		return err
	}
	n.typical = typical
	row := make([]float64, len(n.regions))
	for i := range n.regions {
		n.regions[i].setPrior(i, mat.Row(row, i, w), typical, n.coupling)
	}
	return nil
}

// Observe takes in the next block, and keeps no reference to it. A block whose
// length is not a positive number is ignored. Observe panics if a slice has the
// wrong length.
func (n *Network) Observe(b *Block) {
	n.checkLen("Start", b.Start)
	n.checkLen("Advance", b.Advance)
	if b.Stimulus != nil {
		n.checkLen("Stimulus", b.Stimulus)
	}
	if b.Confidence != nil {
		n.checkLen("Confidence", b.Confidence)
	}
	if !(b.Seconds > 0 && b.Seconds < maxValue) {
		return
	}
	for i := range n.regions {
		n.paths[i] = newPath(b, i, &n.regions[i])
	}
	for i := range n.regions {
		n.regions[i].observe(&n.paths[i], n.paths, b.Seconds, &n.work)
	}
}

// FreqHz stores the natural frequencies in dst and returns it. They are what the
// regions would show without coupling or stimulation. A region that has not been
// observed yet gets the mean of those that have, or 0, with an infinite
// uncertainty. If dst is nil it is allocated; any other wrong length panics.
func (n *Network) FreqHz(dst []float64) []float64 {
	var sum, seen float64
	for i := range n.regions {
		if r := &n.regions[i]; r.blocks > 0 {
			sum += r.x[freq]
			seen++
		}
	}
	return n.each(dst, func(r *region) float64 {
		if r.blocks == 0 {
			return sum / max(seen, 1) / (2 * math.Pi)
		}
		return r.x[freq] / (2 * math.Pi)
	})
}

// FreqSDHz stores the frequencies' standard deviations in dst and returns it. dst
// is as for [Network.FreqHz].
func (n *Network) FreqSDHz(dst []float64) []float64 {
	return n.each(dst, func(r *region) float64 {
		if r.blocks == 0 {
			return math.Inf(1)
		}
		return math.Sqrt(r.variance(freq)) / (2 * math.Pi)
	})
}

// Gain stores each actuator's true gain over its nominal one, held within 0.5 to
// 2, in dst and returns it. dst is as for [Network.FreqHz].
func (n *Network) Gain(dst []float64) []float64 {
	return n.each(dst, func(r *region) float64 { return min(max(r.x[gain], minGain), maxGain) })
}

// GainSD stores the gains' root-mean-square errors in dst and returns it. A gain
// that is held at a bound has its distance from the data included. dst is as for
// [Network.FreqHz].
func (n *Network) GainSD(dst []float64) []float64 {
	return n.each(dst, func(r *region) float64 {
		return math.Hypot(math.Sqrt(r.variance(gain)+r.fixedGainVariance), max(minGain-r.x[gain], r.x[gain]-maxGain, 0))
	})
}

// Weights stores the weights, in rad/s, in dst and returns it. None is negative,
// and they stay at the prior until the data speak against it. If dst is nil it is
// allocated; any other wrong shape panics.
func (n *Network) Weights(dst *mat.Dense) *mat.Dense {
	dst = n.square(dst)
	for i := range n.regions {
		n.regions[i].weights(dst.RawRowView(i), &n.work)
	}
	return dst
}

// WeightsSD stores the weights' standard deviations in dst and returns it. dst is
// as for [Network.Weights].
func (n *Network) WeightsSD(dst *mat.Dense) *mat.Dense {
	dst = n.square(dst)
	for i := range n.regions {
		row := dst.RawRowView(i)
		n.regions[i].weightsSD(row, n.typical)
		row[i] = 0
	}
	return dst
}

func (n *Network) each(dst []float64, value func(*region) float64) []float64 {
	if dst == nil {
		dst = make([]float64, len(n.regions))
	}
	n.checkLen("dst", dst)
	for i := range dst {
		dst[i] = value(&n.regions[i])
	}
	return dst
}

func (n *Network) square(dst *mat.Dense) *mat.Dense {
	size := len(n.regions)
	if dst == nil {
		return mat.NewDense(size, size, nil)
	}
	if r, c := dst.Dims(); r != size || c != size {
		panic(fmt.Sprintf("identify: dst is %d×%d for %d regions", r, c, size))
	}
	return dst
}

func (n *Network) checkLen(name string, x []float64) {
	if len(x) != len(n.regions) {
		panic(fmt.Sprintf("identify: %s has %d elements for %d regions", name, len(x), len(n.regions)))
	}
}
