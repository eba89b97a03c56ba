package kernel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Edge is a weight into the region To. From is a region, or for a coupling with a
// table, a pair in it.
type Edge struct {
	To, From int
	Weight   float64
}

const (
	// partWeights is about the size of the parts that threads take in turn.
	partWeights = 1 << 15
	// threadWeights is the least work that repays the waking of a thread.
	threadWeights = 1 << 18
	// cachedWeights is about the largest dense matrix that stays in a core's cache.
	// One that is larger runs at about half the speed.
	cachedWeights = 1 << 17
)

// Coupling sums, for each region i, Σ_j a_ij sin(θ_j − θ_i). It does so as
// cos θ_i·Σ_j a_ij sin θ_j − sin θ_i·Σ_j a_ij cos θ_j, which needs no sine per edge.
// Each row is summed by one thread, in the order of its edges, so the result does
// not depend on the number of threads.
//
// One from [NewSums] or [NewTableSums] stops at the two weighted sums.
type Coupling struct {
	phases *Phases // nil if only the sums are wanted
	pairs  []float64
	dense  []densePart
	sparse []sparsePart
	reach  int // the values that a table must hold

	threads int
	next    atomic.Int64
	helpers sync.WaitGroup
	help    func()
}

// NewCoupling returns the coupling among the first n of p's oscillators, stored
// densely or sparsely, whichever is faster. The edges are in row order, without
// repeats. Pull stores the sums in the padded vector dst.
func NewCoupling(dst []float64, p *Phases, n int, edges []Edge) *Coupling {
	if denseIsFaster(n, len(edges)) {
		return newDense(dst, p, n, edges)
	}
	return NewTableCoupling(dst, p, n, edges)
}

func denseIsFaster(n, edges int) bool {
	cells := n * Padded(n)
	threshold := active.denseAbove
	if cells > cachedWeights {
		threshold *= 2
	}
	return float64(edges) > threshold*float64(cells)
}

// NewTableCoupling is NewCoupling for sources that are pairs (sin θ, cos θ) in a
// table, such as a history of the phases. Use it with PullFrom.
func NewTableCoupling(dst []float64, p *Phases, n int, edges []Edge) *Coupling {
	c := NewTableSums(dst, n, edges)
	c.phases, c.pairs = p, p.Pairs
	return c
}

func newDense(dst []float64, p *Phases, n int, edges []Edge) *Coupling {
	whole := densePart{fromSin: p.Sin, fromCos: p.Cos, dst: dst, sin: p.Sin, cos: p.Cos}
	c := &Coupling{phases: p, dense: denseParts(whole, n, edges)}
	c.chooseThreads(n * n / 2)
	return c
}

// Sources has two values for each region, both as vectors and in turn.
type Sources struct{ X, Y, Pairs []float64 }

// NewSums is NewCoupling for Σ_j a_ij·x_j and Σ_j a_ij·y_j. Pull stores them in dst,
// which is two padded vectors long.
func NewSums(dst []float64, from Sources, n int, edges []Edge) *Coupling {
	if !denseIsFaster(n, len(edges)) {
		c := NewTableSums(dst, n, edges)
		c.pairs = from.Pairs
		return c
	}
	whole := densePart{fromSin: from.X, fromCos: from.Y, dst: dst, sin: dst, cos: dst[Padded(n):]}
	c := &Coupling{dense: denseParts(whole, n, edges)}
	c.chooseThreads(n * n / 2)
	return c
}

// NewTableSums is NewSums for sources that are pairs in a table. Use it with PullFrom.
func NewTableSums(dst []float64, n int, edges []Edge) *Coupling {
	c := &Coupling{sparse: sparseParts(dst, n, edges), reach: 2}
	for _, e := range edges {
		c.reach = max(c.reach, 2*e.From+2)
	}
	c.chooseThreads(len(edges))
	return c
}

func (c *Coupling) chooseThreads(weights int) {
	c.threads = min(weights/threadWeights+1, runtime.GOMAXPROCS(0))
	// The function is made once, so that starting a helper allocates nothing.
	c.help = func() {
		c.work()
		c.helpers.Done()
	}
}

// Pull sums the coupling at the present phases.
func (c *Coupling) Pull() { c.PullFrom(c.pairs) }

// PullFrom sums the coupling from the sources in table.
func (c *Coupling) PullFrom(table []float64) {
	for k := range c.sparse {
		c.sparse[k].table = table[:c.reach]
	}
	if c.threads == 1 {
		for k := range len(c.dense) + len(c.sparse) {
			c.sum(k)
		}
		return
	}
	c.next.Store(0)
	c.helpers.Add(c.threads - 1)
	for range c.threads - 1 {
		go c.help()
	}
	c.work()
	c.helpers.Wait()
}

// work sums parts until none is left.
func (c *Coupling) work() {
	for {
		k := int(c.next.Add(1)) - 1
		if k >= len(c.dense)+len(c.sparse) {
			return
		}
		c.sum(k)
	}
}

func (c *Coupling) sum(part int) {
	switch {
	case c.dense != nil && c.phases != nil:
		active.dense(&c.dense[part])
	case c.dense != nil:
		active.denseSums(&c.dense[part])
	case c.phases != nil:
		active.sparse(&c.sparse[part])
		c.sparse[part].finish(c.phases)
	default:
		active.sparse(&c.sparse[part])
		c.sparse[part].finishSums()
	}
}
