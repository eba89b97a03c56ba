package recording

import (
	"regexp"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/format/npy"
	"entrain/internal/files/recording/series"
)

// The names that people give to the variables beside a signal.
var (
	rateVariable  = regexp.MustCompile(`(?i)(^|\.)(fs|srate|sfreq|fsample|rate_hz|sampl(e|ing)_?(rate|freq|frequency))$`)
	timeVariable  = regexp.MustCompile(`(?i)(^|\.)(t|times?|timestamps)(\{\d+\})?$`)
	labelVariable = regexp.MustCompile(`(?i)(label|name|channel|region|roi)s?$`)
)

// openNPY streams an npy file, however long.
func openNPY(in *input) (*series.Series, error) {
	a, err := npy.NewReader(in, in.Size())
	switch {
	case err != nil:
		return nil, usage.Wrap(err)
	case a.Unread != "":
		return nil, usage.Errorf("the array %s", a.Unread)
	case a.IsText():
		return nil, usage.Errorf("the array is text; give an array of numbers")
	}
	g := grid{rows: a.Rows, cols: a.Cols, byColumn: a.ByColumn, weights: in.Weights, readAt: a.ReadAt}
	labels, rateHz := exported(in.path, a.Cols)
	if labels == nil || in.TimeAxis == axisColumns {
		return g.series(string(in.kind), in.TimeAxis)
	}
	s, err := g.series(string(in.kind), axisRows)
	if err != nil {
		return nil, err
	}
	for i, label := range labels {
		s.Channels[i] = series.Channel{Label: label}
	}
	s.RateHz = rateHz
	s.RateInferred = true
	s.Notes = []string{"It is described by the export.json beside it."}
	return s, nil
}

// openVariable reads a variable of an npz or MAT file, with the rate and the
// labels if the file has them beside it.
func openVariable(in *input) (*series.Series, error) {
	arrays, err := format.ReadArrays(in.path)
	if err != nil {
		return nil, err
	}
	a, err := format.Choose(in.path, arrays, in.variable, "array of samples", func(a format.Array) bool {
		return len(a.Data) > 1 && !timeVariable.MatchString(a.Name)
	})
	if err != nil {
		return nil, err
	}
	if a.Data == nil {
		return nil, usage.Errorf("%s is text; name an array of numbers", a)
	}
	labels, labelled := only(arrays, func(l format.Array) bool {
		n := len(l.Text)
		return labelVariable.MatchString(l.Name) && min(l.Rows, l.Cols) == 1 && (n == a.Rows || n == a.Cols)
	})
	axis := in.TimeAxis
	if labelled && axis == "" && a.Rows != a.Cols {
		axis = axisRows
		if len(labels.Text) == a.Rows {
			axis = axisColumns
		}
	}
	g := gridInMemory(a.Rows, a.Cols, a.Data)
	g.weights = in.Weights
	s, err := g.series(string(in.kind), axis)
	if err != nil {
		return nil, err
	}
	if len(arrays) > 1 {
		s.Note("The samples are those of %s.", a)
	}
	if labelled && len(labels.Text) == len(s.Channels) {
		for i, label := range labels.Text {
			s.Channels[i].Label = label
		}
		s.Note("The labels are those of %s.", labels)
	}
	rate, stated := only(arrays, func(r format.Array) bool {
		return rateVariable.MatchString(r.Name) && len(r.Data) == 1 && series.CheckRate(r.Data[0]) == nil
	})
	if stated {
		s.RateHz = rate.Data[0]
		s.RateInferred = true
		s.Note("The variable %q gives the rate.", rate.Name)
	}
	return s, nil
}

// only returns the array that fits, and whether there is exactly one.
func only(arrays []format.Array, fits func(format.Array) bool) (found format.Array, ok bool) {
	n := 0
	for _, a := range arrays {
		if fits(a) {
			found = a
			n++
		}
	}
	return found, n == 1
}
