package identify

import (
	"math"
	"math/cmplx"
)

// maxValue is far beyond any real entry of a block, and its square is safe.
const maxValue = 1e9

// arc is a phase that moves at a steady rate through a block.
type arc struct {
	start, end complex128 // e^{iθ}
	advance    float64
}

func newArc(start, advance float64) arc {
	return arc{cmplx.Rect(1, start), cmplx.Rect(1, start+advance), advance}
}

// meanSin gives the mean of sin(θ_from − θ_to) over the block.
func meanSin(from, to *arc) float64 {
	slip := from.advance - to.advance
	start, end := from.start*cmplx.Conj(to.start), from.end*cmplx.Conj(to.end)
	if math.Abs(slip) < 1e-4 {
		return (imag(start) + imag(end)) / 2
	}
	return (real(start) - real(end)) / slip
}

// path is one region's part of a block.
type path struct {
	seen     arc
	expected arc // from the same start, as the model predicted
	stimulus float64
	trust    float64 // 0 leaves the region out
}

func newPath(b *Block, i int, r *region) path {
	p := path{trust: 1}
	if b.Stimulus != nil {
		p.stimulus = b.Stimulus[i]
	}
	if b.Confidence != nil {
		p.trust = min(b.Confidence[i], 1)
	}
	if !(p.trust > 1/maxValue && math.Abs(b.Start[i])+math.Abs(b.Advance[i])+math.Abs(p.stimulus) < maxValue) {
		return path{}
	}
	p.seen = newArc(b.Start[i], b.Advance[i])
	p.expected = p.seen
	if r.blocks > 0 && len(r.learnt) > 0 {
		p.expected = newArc(b.Start[i], (r.x[freq]+r.pull)*b.Seconds+r.x[gain]*p.stimulus)
	}
	return p
}
