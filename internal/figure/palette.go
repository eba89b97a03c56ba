package figure

import "slices"

// Palette gives a name one colour and one entry in the legend, in however many traces it occurs. The zero value is ready.
type Palette struct{ names []string }

// Series returns a trace's curves, which have the given names.
func (p *Palette) Series(t *Trace, names []string) []Series {
	const mostNamed = 9 // a legend has room for no more
	series := make([]Series, len(names))
	for k, name := range names {
		curve := t.Series(k, "")
		if !slices.Contains(p.names, name) {
			p.names = append(p.names, name)
			if len(p.names) <= mostNamed {
				curve.Name = name
			}
		}
		curve.Colour = slices.Index(p.names, name)
		series[k] = curve
	}
	return series
}
