package console

import (
	"math"
	"slices"

	"entrain/controller/pattern"
)

const (
	// memoryS is the time constant of the running mean.
	memoryS = 5.0
	// longestStepS keeps one reading after a stall from outweighing those before it.
	longestStepS = 0.25
	// mostCompared bounds the work, and is about what a screen can show.
	mostCompared = 128
)

// connectivity is the recent agreement between the regions' phases.
type connectivity struct {
	regions   []int // all, or evenly spaced ones of a large network
	phases    []float64
	agreement *pattern.Agreement
	known     bool // some phase is
}

func newConnectivity(regions int) connectivity {
	n := min(regions, mostCompared)
	c := connectivity{phases: make([]float64, n), agreement: pattern.NewAgreement(n)}
	for k := range n {
		c.regions = append(c.regions, k*regions/n)
	}
	return c
}

// add counts phases that come stepS after the previous ones.
func (c *connectivity) add(phases []float64, stepS float64) {
	for k, i := range c.regions {
		c.phases[k] = phases[i]
	}
	c.known = slices.ContainsFunc(c.phases, func(phase float64) bool { return !math.IsNaN(phase) })
	if !c.known { // a baseline has begun
		c.agreement.Fade(0)
		return
	}
	share := -math.Expm1(-min(stepS, longestStepS) / memoryS)
	c.agreement.Fade(1 - share)
	c.agreement.Add(c.phases, share)
}

// levels returns the matrix by rows, from 0 for −1 to 254 for +1. A region with no
// phase agrees with none. It is empty before any phase is known.
func (c *connectivity) levels() []byte {
	if !c.known {
		return []byte{}
	}
	n := len(c.regions)
	levels := make([]byte, n*n)
	for k := range levels {
		agreement := c.agreement.At(k/n, k%n)
		if math.IsNaN(agreement) {
			agreement = 0
		}
		levels[k] = byte(127.5 + 127*agreement)
	}
	return levels
}
