package recording

import (
	"fmt"
	"math"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/recording/series"
)

// The values of Options.TimeAxis.
const (
	axisRows    = "rows"
	axisColumns = "columns"
)

const (
	// clearRatio is how much longer than the other an axis must be to pass for time.
	clearRatio = 3
	// Up to mostRegions, the longer axis may be the regions of a fine atlas, if
	// the shorter has at least fewestVolumes.
	mostRegions   = 2000
	fewestVolumes = 30
	blockValues   = 1 << 17
)

// grid is a matrix of numbers that does not say which axis is time.
type grid struct {
	rows, cols int
	// byColumn is set when the values are stored column by column.
	byColumn bool
	// weights is as in Options.
	weights bool
	// readAt fills dst with the values from the index-th on, in stored order.
	readAt func(dst []float64, index int) error
}

func gridInMemory(rows, cols int, data []float64) grid {
	return grid{rows: rows, cols: cols, readAt: func(dst []float64, index int) error {
		copy(dst, data[index:])
		return nil
	}}
}

// axisByShape returns the axis that is clearly the longer, and whether the values
// should be asked too.
func axisByShape(rows, cols int64) (axis string, doubt bool, err error) {
	short, long := min(rows, cols), max(rows, cols)
	if short > 1 && long < clearRatio*short {
		return "", false, unclearAxis(rows, cols)
	}
	axis = axisRows
	if cols > rows {
		axis = axisColumns
	}
	return axis, short >= fewestVolumes && long <= mostRegions, nil
}

func unclearAxis(rows, cols int64) error {
	return usage.Errorf("with %s and %s, either could be time; "+
		"give --time-axis rows if each row is a sample, or --time-axis columns", words.Count(rows, "row"), words.Count(cols, "column"))
}

func axisNote(axis string, rows, cols int64) []string {
	if min(rows, cols) == 1 {
		return nil
	}
	return []string{fmt.Sprintf("Of %s and %s, the %s were taken as time; --time-axis overrides that.", words.Count(rows, "row"), words.Count(cols, "column"), axis)}
}

// series streams the grid with time along axis, which is worked out if empty.
func (g grid) series(format, axis string) (*series.Series, error) {
	s := &series.Series{Format: format}
	if axis == "" {
		var err error
		if axis, err = g.findAxis(); err != nil {
			return nil, err
		}
		s.Notes = axisNote(axis, int64(g.rows), int64(g.cols))
	}
	samples, channels := g.rows, g.cols
	if axis == axisColumns {
		samples, channels = channels, samples
	}
	if err := checkWidth(channels); err != nil {
		return nil, err
	}
	s.Stored, s.Channels = int64(samples), make([]series.Channel, channels)
	s.Next = g.blocks(samples, channels, g.byColumn == (axis == axisRows))
	if g.weights || channels < 2 {
		return s, nil
	}
	v := &values{grid: g, samples: samples, channels: channels, byChannel: g.byColumn == (axis == axisRows)}
	v.findCounters(s)
	if axis == axisColumns {
		v.findIDs(s)
	}
	return s, v.err
}

func checkWidth(channels int) error {
	if channels > series.MaxChannels {
		return usage.Errorf("%d channels exceed the limit of %d; if they are samples, correct --time-axis", channels, series.MaxChannels)
	}
	return nil
}

// findAxis takes the longer axis as time, unless the values are much smoother
// along the other, as a short scan of many regions would be.
func (g grid) findAxis() (string, error) {
	axis, doubt, err := axisByShape(int64(g.rows), int64(g.cols))
	if err != nil || !doubt {
		return axis, err
	}
	data := make([]float64, g.rows*g.cols)
	if err := g.readAt(data, 0); err != nil {
		return "", err
	}
	line := g.cols
	if g.byColumn {
		line = g.rows
	}
	alongLong, alongShort := roughness(data, 1), roughness(data, line)
	if line == min(g.rows, g.cols) {
		alongLong, alongShort = alongShort, alongLong
	}
	if alongShort < 0.8*alongLong {
		return "", unclearAxis(int64(g.rows), int64(g.cols))
	}
	return axis, nil
}

// roughness is the mean size of the difference between values a stride apart.
func roughness(data []float64, stride int) float64 {
	var sum, n float64
	for i := stride; i < len(data); i++ {
		if d := math.Abs(data[i] - data[i-stride]); !math.IsNaN(d) {
			sum += d
			n++
		}
	}
	return sum / n
}

// blocks returns a function that gives each sample in turn, reading a block of
// them at a time. With byChannel, each channel's values are stored together.
func (g grid) blocks(samples, channels int, byChannel bool) func([]float64) error {
	length := min(samples, blockValues/channels)
	block := make([]float64, length*channels)
	next := 0
	return func(dst []float64) (err error) {
		at, n := next%length, min(length, samples-next)
		switch {
		case at == 0 && byChannel:
			for c := 0; c < channels && err == nil; c++ {
				err = g.readAt(block[c*length:][:n], c*samples+next)
			}
		case at == 0:
			err = g.readAt(block[:n*channels], next*channels)
		}
		next++
		if !byChannel {
			copy(dst, block[at*channels:])
			return err
		}
		for c := range dst {
			dst[c] = block[c*length+at]
		}
		return err
	}
}
