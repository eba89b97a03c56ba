package fc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
)

// Partition returns the m clusters, each of two or more regions, whose
// synchrony best imitates a target FC. It seeks the largest sum, over regions, of
// the mean FC with the region's own cluster, which is k-means on the standardised
// signals: Ward's method makes the clusters, and single moves then improve them.
// The diagonal is taken as 1, and a target that is not symmetric is averaged with
// its transpose. A region whose FC with every other is NaN is in no cluster.
// Clusters come in the order of their first regions.
func Partition(target mat.Matrix, m int) ([][]int, error) {
	if rows, cols := target.Dims(); rows != cols {
		return nil, usage.Errorf("the target FC is %d x %d; it must be square", rows, cols)
	}
	regions := measured(target)
	n := len(regions)
	if m < 1 || m > n/2 {
		return nil, usage.Errorf("%s cannot form %s of two or more; ask for 1 to %d", words.Count(n, "region"), words.Count(m, "cluster"), n/2)
	}
	c := mat.NewDense(n, n, nil)
	for a, i := range regions {
		for b, j := range regions {
			v := 1.0
			if i != j {
				v = (target.At(i, j) + target.At(j, i)) / 2
			}
			if !(math.Abs(v) <= 1+1e-6) {
				return nil, usage.Errorf("the target FC is %g between regions %d and %d; give correlations, from -1 to 1", v, i+1, j+1)
			}
			c.Set(a, b, v)
		}
	}
	g := newGrouping(c, ward(c, m), m)
	g.fill()
	for g.improve() {
	}
	clusters := make([][]int, m)
	for a, k := range g.of {
		clusters[k] = append(clusters[k], regions[a])
	}
	slices.SortFunc(clusters, func(a, b []int) int { return a[0] - b[0] })
	return clusters, nil
}

// measured lists the regions that have an FC with any other.
func measured(target mat.Matrix) []int {
	n, _ := target.Dims()
	var regions []int
	for i := range n {
		for j := range n {
			if j != i && !math.IsNaN(target.At(i, j)) {
				regions = append(regions, i)
				break
			}
		}
	}
	return regions
}

// ward merges regions until m groups are left, and returns each region's group.
func ward(c *mat.Dense, m int) []int {
	n, _ := c.Dims()
	var cost mat.Dense // of each merge, kept by the Lance–Williams formula
	cost.Apply(func(_, _ int, r float64) float64 { return 1 - r }, c)
	members, alive := make([][]int, n), make([]int, n)
	for i := range n {
		members[i] = []int{i}
		alive[i] = i
	}
	nearest := slices.Repeat([]int{-1}, n)
	for len(alive) > m {
		a := alive[0]
		for _, i := range alive {
			if nearest[i] < 0 {
				nearest[i] = cheapest(cost.RawRowView(i), alive, i)
			}
			if cost.At(i, nearest[i]) < cost.At(a, nearest[a]) {
				a = i
			}
		}
		b := nearest[a]
		alive = slices.DeleteFunc(alive, func(i int) bool { return i == b })
		na := float64(len(members[a]))
		nb := float64(len(members[b]))
		merged := cost.At(a, b)
		for _, i := range alive {
			ni := float64(len(members[i]))
			v := ((na+ni)*cost.At(a, i) + (nb+ni)*cost.At(b, i) - ni*merged) / (na + nb + ni)
			cost.Set(a, i, v)
			cost.Set(i, a, v)
			// A merge brings nothing closer, so other neighbours stand.
			if nearest[i] == a || nearest[i] == b {
				nearest[i] = -1
			}
		}
		members[a] = append(members[a], members[b]...)
	}
	of := make([]int, n)
	for k, a := range alive {
		for _, i := range members[a] {
			of[i] = k
		}
	}
	return of
}

func cheapest(cost []float64, among []int, except int) int {
	best := -1
	for _, j := range among {
		if j != except && (best < 0 || cost[j] < cost[best]) {
			best = j
		}
	}
	return best
}

// grouping is a partition with the sums that price a move.
type grouping struct {
	c           *mat.Dense
	of          []int
	link        *mat.Dense // link[k][i] is the total FC between cluster k and region i
	size, total []float64  // each cluster's regions, and its FC summed over all pairs
}

func newGrouping(c *mat.Dense, of []int, m int) *grouping {
	g := &grouping{c: c, of: of, link: mat.NewDense(m, len(of), nil), size: make([]float64, m), total: make([]float64, m)}
	for i, k := range of {
		g.count(i, k, 1)
	}
	return g
}

// count adds region i to cluster k's sums, or with sign −1 takes it out.
func (g *grouping) count(i, k int, sign float64) {
	g.size[k] += sign
	g.total[k] += 2*sign*g.link.At(k, i) + 1
	floats.AddScaled(g.link.RawRowView(k), sign, g.c.RawRowView(i))
}

// bestMove returns the region that gains most by joining cluster k, among those
// that leave two behind. The gain is −Inf if there is none.
func (g *grouping) bestMove(k int) (region int, gain float64) {
	change := func(i, k int, sign float64) float64 {
		return (g.total[k]+2*sign*g.link.At(k, i)+1)/(g.size[k]+sign) - g.total[k]/g.size[k]
	}
	gain = math.Inf(-1)
	for i, from := range g.of {
		if from == k || g.size[from] <= 2 {
			continue
		}
		if v := change(i, from, -1) + change(i, k, 1); v > gain {
			region, gain = i, v
		}
	}
	return region, gain
}

func (g *grouping) move(i, k int) {
	g.count(i, g.of[i], -1)
	g.count(i, k, 1)
	g.of[i] = k
}

// fill gives each lone region the best companion.
func (g *grouping) fill() {
	for k, size := range g.size {
		if size < 2 {
			i, _ := g.bestMove(k)
			g.move(i, k)
		}
	}
}

// improve makes the best single move, if any gains.
func (g *grouping) improve() bool {
	region := 0
	to := -1
	best := 1e-9
	for k := range g.size {
		if i, gain := g.bestMove(k); gain > best {
			region = i
			to = k
			best = gain
		}
	}
	if to >= 0 {
		g.move(region, to)
	}
	return to >= 0
}
