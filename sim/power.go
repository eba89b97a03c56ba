package sim

import (
	"entrain/internal/figure"
	"entrain/plant"
)

// powerBinS is the time that a point of the power's curve covers.
const powerBinS = 1

// power sums the regions' noise-free signals.
type power struct {
	sums, squares []float64
	count         float64
}

func (p *power) add(signals []float64) {
	if p.count == 0 {
		p.sums = make([]float64, len(signals))
		p.squares = make([]float64, len(signals))
	}
	p.count++
	for i, v := range signals {
		p.sums[i] += v
		p.squares[i] += v * v
	}
}

// of returns each cluster's mean over its regions of twice the variance, which for a sine is the square of the amplitude.
func (p *power) of(clusters [][]int) []float64 {
	if p.count == 0 {
		return nil
	}
	means := make([]float64, len(clusters))
	for k, members := range clusters {
		for _, i := range members {
			mean := p.sums[i] / p.count
			means[k] += 2 * (p.squares[i]/p.count - mean*mean) / float64(len(members))
		}
	}
	return means
}

// measurePower follows each look, under a goal of amplitude.
func (o *observer) measurePower(m moment, w *window, b *plant.Brain) {
	signals := b.Signal(o.row)
	if m.scored {
		w.power.add(signals)
	}
	c := m.curves
	c.bin.add(signals)
	if binS := c.bin.count * o.seconds(o.stride); binS >= powerBinS {
		c.power.Add(o.seconds(m.sample)-binS/2, c.bin.of(c.target.Clusters)...)
		c.bin = power{}
	}
}

// powerRatios returns each cluster's power over that of the brain left alone, or nil if either is unknown.
func powerRatios(controlled, alone []float64) (ratios []float64) {
	for k := range min(len(controlled), len(alone)) {
		ratios = append(ratios, controlled[k]/max(alone[k], 1e-30))
	}
	return ratios
}

// powerSection takes the place of that on synchrony.
func (e *experiment) powerSection(p *figure.Page) {
	f := curvesFigure("Power in each cluster", "mean square amplitude", e.main, e.alone, func(c *curves) *figure.Trace { return c.power })
	f.Plot.Y.Min = 0
	p.Heading("Power")
	p.Figures("The power of the noise-free signals, in each second. Dashed lines, if any, are the same brain with the same noise, left alone.", f)
}
