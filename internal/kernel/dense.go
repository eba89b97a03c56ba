package kernel

import (
	"math"

	"entrain/internal/kernel/formula"
)

// densePart is some whole panels of a dense matrix.
type densePart struct {
	weights          []float64 // by panel, then column, then row
	fromSin, fromCos []float64 // one per column
	// These have one value per row. The dense kernel reads sin and cos and stores
	// the pull in dst. The denseSums kernel stores the two sums in sin and cos.
	dst, sin, cos []float64
}

// denseParts splits the rows of whole, whose weights it sets from the edges.
func denseParts(whole densePart, n int, edges []Edge) []densePart {
	rows := Padded(n)
	weights := aligned(rows * n)
	for _, e := range edges {
		weights[(e.To/formula.Panel*n+e.From)*formula.Panel+e.To%formula.Panel] = e.Weight
	}
	var parts []densePart
	size := Padded(partWeights/n + 1)
	for lo := 0; lo < rows; lo += size {
		hi := min(lo+size, rows)
		parts = append(parts, densePart{
			weights: weights[lo*n : hi*n], fromSin: whole.fromSin[:n], fromCos: whole.fromCos[:n],
			dst: whole.dst[lo:hi], sin: whole.sin[lo:hi], cos: whole.cos[lo:hi],
		})
	}
	return parts
}

// panel gives the two sums of the panel that starts at a row.
func (p *densePart) panel(top int) (sin, cos [formula.Panel]float64) {
	weights := p.weights[top*len(p.fromSin):]
	for j, s := range p.fromSin {
		c := p.fromCos[j]
		for r, w := range weights[:formula.Panel] {
			sin[r], cos[r] = math.FMA(w, s, sin[r]), math.FMA(w, c, cos[r])
		}
		weights = weights[formula.Panel:]
	}
	return sin, cos
}

func denseGo(p *densePart) {
	for top := 0; top < len(p.dst); top += formula.Panel {
		sin, cos := p.panel(top)
		for r := range formula.Panel {
			i := top + r
			p.dst[i] = float64(sin[r]*p.cos[i]) - float64(cos[r]*p.sin[i])
		}
	}
}

func denseSumsGo(p *densePart) {
	for top := 0; top < len(p.dst); top += formula.Panel {
		sin, cos := p.panel(top)
		copy(p.sin[top:], sin[:])
		copy(p.cos[top:], cos[:])
	}
}
