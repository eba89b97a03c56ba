package plant

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/kernel"
)

// coupling sums the pull of the network on each region. The pull is linear in the
// weights, so during a gradual change it is a blend of the pulls at both ends.
type coupling struct {
	n       int
	h       float64     // the model's step, s
	result  []float64   // the model's, where the pull goes
	pairs   []float64   // the model's, with the two values that each region sends
	delays  *conduction // nil without delays
	compile compiler

	from, to    weights
	fromResult  []float64
	done, total int // steps of the change
}

// compiler gives the kernel that stores a model's pull in dst. delays may be nil.
type compiler func(dst []float64, edges []kernel.Edge, delays *conduction) *kernel.Coupling

type weights struct {
	edges []kernel.Edge
	sum   *kernel.Coupling
}

// newCoupling returns a coupling that has yet to be started.
func newCoupling(s Setup, h float64, result, pairs []float64) (*coupling, error) {
	c := &coupling{n: len(s.FreqHz), h: h, result: result, pairs: pairs, fromResult: kernel.Vector(len(result))}
	c.to.edges = s.edges
	if s.config.Conduction == nil {
		return c, nil
	}
	var err error
	c.delays, err = newConduction(c.n, s.config.Conduction, h)
	return c, err
}

// memory is the number of steps for which start asks about the past.
func (c *coupling) memory() int {
	if c.delays == nil {
		return 0
	}
	return c.delays.depth
}

// start takes the first pull. past stores what the regions sent age seconds before
// time zero, and is called for each step in turn, from the oldest.
func (c *coupling) start(compile compiler, past func(pairs []float64, age float64)) {
	for age := c.memory() - 1; age >= 0; age-- {
		past(c.delays.row(age), c.h*float64(age))
		copy(c.delays.row(age+c.delays.depth), c.delays.row(age))
	}
	c.compile = compile
	c.to = c.weights(c.result, c.to.edges)
	c.record()
	c.pull()
}

// linearSums is the compiler of a model whose pull is the weighted sum of what is sent.
func linearSums(dst []float64, from kernel.Sources, n int, edges []kernel.Edge, delays *conduction) *kernel.Coupling {
	if delays != nil {
		return kernel.NewTableSums(dst, n, delays.taps(edges))
	}
	return kernel.NewSums(dst, from, n, edges)
}

func (c *coupling) weights(dst []float64, edges []kernel.Edge) weights {
	return weights{edges, c.compile(dst, edges, c.delays)}
}

// setWeights starts a change from the present weights.
func (c *coupling) setWeights(w mat.Matrix, over time.Duration) error {
	// The method is stable while the step times the largest row sum is below a half.
	edges, _, err := readWeights(w, c.n, 0.5/c.h)
	if err != nil {
		return err
	}
	steps := int(math.Round(over.Seconds() / c.h))
	switch {
	case steps < 0:
		return usage.Errorf("plant: a change of weights cannot take a negative time; give 0 or more")
	case steps == 0:
		c.from = weights{}
	case c.done < c.total:
		c.from = c.weights(c.fromResult, blend(c.from.edges, c.to.edges, c.progress()))
	default:
		c.from = c.weights(c.fromResult, c.to.edges)
	}
	c.to = c.weights(c.result, edges)
	c.done, c.total = 0, steps
	c.pull()
	return nil
}

func (c *coupling) progress() float64 {
	if c.done == c.total {
		return 1
	}
	return float64(c.done) / float64(c.total)
}

// advance moves to the next step's time, at which the state is only predicted.
func (c *coupling) advance() {
	c.done = min(c.done+1, c.total)
	if c.delays != nil {
		c.delays.advance()
	}
	c.record()
}

// record takes note of a change in the present state.
func (c *coupling) record() {
	if c.delays != nil {
		c.delays.record(c.pairs)
	}
}

// pull stores the sums in the result.
func (c *coupling) pull() {
	c.sum(c.to)
	if c.done < c.total {
		c.sum(c.from)
		p := c.progress()
		floats.Scale(p, c.result)
		floats.AddScaled(c.result, 1-p, c.fromResult)
	}
}

func (c *coupling) sum(w weights) {
	if c.delays != nil {
		w.sum.PullFrom(c.delays.table())
	} else {
		w.sum.Pull()
	}
}
