package console

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

const (
	// memoryS is the time constant of the running mean.
	memoryS = 5.0
	// longestStepS keeps one reading after a stall from outweighing those before it.
	longestStepS = 0.25
	// mostCompared bounds the work, and is about what a screen can show.
	mostCompared = 128
)

// connectivity is the running mean of cos(θi − θj): 1 for regions in phase, −1
// for opposite ones, and near 0 for those that drift past each other.
type connectivity struct {
	regions  []int // all, or evenly spaced ones of a large network
	sum      *mat.SymDense
	weight   float64
	cos, sin *mat.VecDense
}

func newConnectivity(regions int) connectivity {
	n := min(regions, mostCompared)
	c := connectivity{sum: mat.NewSymDense(n, nil), cos: mat.NewVecDense(n, nil), sin: mat.NewVecDense(n, nil)}
	for k := range n {
		c.regions = append(c.regions, k*regions/n)
	}
	return c
}

// add counts phases that come stepS after the previous ones. A NaN phase agrees with none.
func (c *connectivity) add(phase []float64, stepS float64) {
	known := false
	for k, i := range c.regions {
		var sin, cos float64
		if !math.IsNaN(phase[i]) {
			sin, cos = math.Sincos(phase[i])
			known = true
		}
		c.sin.SetVec(k, sin)
		c.cos.SetVec(k, cos)
	}
	if !known { // a baseline has begun
		c.sum.Zero()
		c.weight = 0
		return
	}
	share := -math.Expm1(-min(stepS, longestStepS) / memoryS)
	c.weight += share * (1 - c.weight)
	c.sum.ScaleSym(1-share, c.sum)
	c.sum.SymRankOne(c.sum, share, c.cos)
	c.sum.SymRankOne(c.sum, share, c.sin)
}

// levels returns the matrix by rows, from 0 for −1 to 254 for +1. It is empty before any phase is known.
func (c *connectivity) levels() []byte {
	n := len(c.regions)
	if c.weight == 0 {
		return []byte{}
	}
	levels := make([]byte, n*n)
	for k := range levels {
		levels[k] = byte(127.5 + 127*c.sum.At(k/n, k%n)/c.weight)
	}
	return levels
}
