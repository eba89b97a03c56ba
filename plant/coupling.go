package plant

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/kernel"
)

// coupling sums the pull of the network on each region. The pull is linear in the
// weights, so during a gradual change it is a blend of the pulls at both ends.
type coupling struct {
	phases *kernel.Phases
	n      int
	delays *conduction // nil without delays

	start, end  weights
	startPull   []float64
	done, total int // steps of the change
}

type weights struct {
	edges []kernel.Edge
	sum   *kernel.Coupling
}

func newCoupling(p *kernel.Phases, n int, edges []kernel.Edge, delays mat.Matrix, h float64) (*coupling, error) {
	c := &coupling{phases: p, n: n, startPull: kernel.Vector(n)}
	if delays != nil {
		var err error
		if c.delays, err = newConduction(p, n, delays, h); err != nil {
			return nil, err
		}
	}
	c.end = c.compile(p.Pull, edges)
	c.record()
	c.pull()
	return c, nil
}

func (c *coupling) compile(dst []float64, edges []kernel.Edge) weights {
	if c.delays != nil {
		return weights{edges, kernel.NewTableCoupling(dst, c.phases, c.n, c.delays.taps(edges))}
	}
	return weights{edges, kernel.NewCoupling(dst, c.phases, c.n, edges)}
}

// moveTo starts a change from the present weights, over so many steps.
func (c *coupling) moveTo(edges []kernel.Edge, steps int) error {
	switch {
	case steps < 0:
		return usage.Errorf("plant: a change of weights cannot take a negative time; give 0 or more")
	case steps == 0:
		c.start = weights{}
	case c.done < c.total:
		c.start = c.compile(c.startPull, blend(c.start.edges, c.end.edges, c.progress()))
	default:
		c.start = c.compile(c.startPull, c.end.edges)
	}
	c.end, c.done, c.total = c.compile(c.phases.Pull, edges), 0, steps
	c.pull()
	return nil
}

func (c *coupling) progress() float64 {
	if c.done == c.total {
		return 1
	}
	return float64(c.done) / float64(c.total)
}

// advance moves to the next step's time, at which the phases are only predicted.
func (c *coupling) advance() {
	c.done = min(c.done+1, c.total)
	if c.delays != nil {
		c.delays.advance()
	}
	c.record()
}

// record takes note of a change in the present phases.
func (c *coupling) record() {
	if c.delays != nil {
		c.delays.record(c.phases)
	}
}

// pull stores the sums in the phases' Pull.
func (c *coupling) pull() {
	c.sum(c.end)
	if c.done < c.total {
		c.sum(c.start)
		p := c.progress()
		floats.Scale(p, c.phases.Pull)
		floats.AddScaled(c.phases.Pull, 1-p, c.startPull)
	}
}

func (c *coupling) sum(w weights) {
	if c.delays != nil {
		w.sum.PullFrom(c.delays.table())
	} else {
		w.sum.Pull()
	}
}
