package plant

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/kernel"
)

// conduction remembers what the regions sent for as long as the slowest connection takes.
type conduction struct {
	lags *mat.Dense // in steps
	// ring has depth rows of pairs, such as (sin θ, cos θ), the newest at head. They are
	// stored twice over, so that from any head they lie in order of age.
	ring           []float64
	n, depth, head int
}

func newConduction(n int, delays mat.Matrix, h float64) (*conduction, error) {
	lags, err := readLags(delays, n, h)
	if err != nil {
		return nil, err
	}
	depth := int(mat.Max(lags)) + 2
	return &conduction{lags: lags, n: n, depth: depth, ring: make([]float64, 4*n*depth)}, nil
}

// readLags turns conduction delays into steps of h seconds.
func readLags(delays mat.Matrix, n int, h float64) (*mat.Dense, error) {
	if r, c := delays.Dims(); r != n || c != n {
		return nil, usage.Errorf("plant: the conduction delays are %d×%d; give a %d×%d matrix", r, c, n, n)
	}
	limit := min(maxDelay.Seconds(), h*maxHistory/float64(4*n))
	lags := mat.NewDense(n, n, nil)
	for i := range n {
		for j := range n {
			if i == j {
				continue
			}
			d := delays.At(i, j)
			if !(d >= 0 && d <= limit) {
				return nil, usage.Errorf("plant: the conduction delay in row %d, column %d is %g; give seconds from 0 to %.3g", i+1, j+1, d, limit)
			}
			lags.Set(i, j, d/h)
		}
	}
	return lags, nil
}

func (c *conduction) row(k int) []float64 { return c.ring[2*c.n*k:][:2*c.n] }

// table gives the rows from the newest to the oldest.
func (c *conduction) table() []float64 { return c.ring[2*c.n*c.head:] }

// taps points each edge into the table. A delay that falls between two steps is
// shared between them.
func (c *conduction) taps(edges []kernel.Edge) []kernel.Edge {
	var taps []kernel.Edge
	for _, e := range edges {
		age, older := math.Modf(c.lags.At(e.To, e.From))
		from := int(age)*c.n + e.From
		taps = append(taps, kernel.Edge{To: e.To, From: from, Weight: (1 - older) * e.Weight})
		if older > 0 {
			taps = append(taps, kernel.Edge{To: e.To, From: from + c.n, Weight: older * e.Weight})
		}
	}
	return taps
}

// advance makes the oldest row the newest.
func (c *conduction) advance() { c.head = (c.head + c.depth - 1) % c.depth }

// record stores the pairs in the newest row.
func (c *conduction) record(pairs []float64) {
	copy(c.row(c.head), pairs)
	copy(c.row(c.head+c.depth), pairs)
}
