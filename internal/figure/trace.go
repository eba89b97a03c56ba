package figure

// tracePoints is the most that a trace keeps. It keeps at least half as many.
const tracePoints = 1600

// Trace collects curves of any length for a figure, in bounded memory, by averaging neighbouring points.
type Trace struct {
	columns [][]float64 // x, then each curve
	sums    []float64
	count   int // points in sums
	merge   int // points in one that is kept
	peaks   bool
}

// NewTrace returns an empty trace of some curves.
func NewTrace(curves int) *Trace {
	return &Trace{columns: make([][]float64, curves+1), sums: make([]float64, curves+1), merge: 1}
}

// NewPeakTrace returns a trace of magnitudes that keeps the largest of neighbouring points, so that no peak is averaged away.
func NewPeakTrace(curves int) *Trace {
	t := NewTrace(curves)
	t.peaks = true
	return t
}

// Add appends a point, with a value for each curve.
func (t *Trace) Add(x float64, y ...float64) {
	t.sums[0] += x
	for i, v := range y {
		if t.peaks {
			t.sums[i+1] = max(t.sums[i+1], v*float64(t.merge)) // divided again below
		} else {
			t.sums[i+1] += v
		}
	}
	t.count++
	if t.count < t.merge {
		return
	}
	for i, sum := range t.sums {
		t.columns[i] = append(t.columns[i], sum/float64(t.count))
	}
	clear(t.sums)
	t.count = 0
	if len(t.columns[0]) < tracePoints {
		return
	}
	t.merge *= 2
	for i, column := range t.columns {
		for j := range tracePoints / 2 {
			if a, b := column[2*j], column[2*j+1]; t.peaks && i > 0 {
				column[j] = max(a, b)
			} else {
				column[j] = (a + b) / 2
			}
		}
		t.columns[i] = column[:tracePoints/2]
	}
}

// Series returns the i-th curve, in the i-th colour.
func (t *Trace) Series(i int, name string) Series {
	return Series{Name: name, X: t.columns[0], Y: t.columns[i+1], Colour: i}
}
