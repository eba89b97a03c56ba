package network

import (
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
)

// What the names of variables suggest.
var (
	lengthName = regexp.MustCompile(`(?i)length|distance|(^|[._])(len|dist)(mat)?$`)
	labelName  = regexp.MustCompile(`(?i)label|name|region|roi|area|node|cent(re|er)s`)
	coordName  = regexp.MustCompile(`(?i)cent(re|er|roid)|coor|xyz|pos`)
)

func isSquare(a format.Array) bool {
	return a.Unread == "" && a.Data != nil && a.Rows == a.Cols && a.Rows > 1
}

// arrays returns the file's variables, with names that were saved as one text split up.
func (s *source) arrays() ([]format.Array, error) {
	arrays, err := format.ParseArrays(s.name, s.data)
	for k, a := range arrays {
		arrays[k] = splitNames(a)
	}
	return arrays, err
}

// arrayMatrix picks a square matrix from a file's variables, with the labels,
// coordinates and lengths that lie beside it.
func arrayMatrix(s *source, r role) (*square, error) {
	arrays, err := s.arrays()
	if err != nil {
		return nil, err
	}
	fits := func(a format.Array) bool { return isSquare(a) && lengthName.MatchString(a.Name) == (r == lengthsRole) }
	if !slices.ContainsFunc(arrays, fits) {
		fits = isSquare
	}
	a, err := format.Choose(s.name, arrays, s.variable, "square matrix", fits)
	if err != nil {
		return nil, err
	}
	if a.Data == nil {
		return nil, usage.Errorf("%s: %s is text; name a square matrix of numbers", s.name, a)
	}
	if err := checkShape(s.name, a.Rows, a.Cols); err != nil {
		return nil, err
	}
	sq := &square{name: s.name, values: mat.NewDense(a.Rows, a.Cols, a.Data)}
	if s.variable == "" && len(arrays) > 1 {
		sq.note("Took %s from %s.", a, s.name)
	}
	sq.takeCompanions(arrays, a.Name)
	return sq, nil
}

func (s *square) takeCompanions(arrays []format.Array, own string) {
	n := s.size()
	only := func(what string, fits func(format.Array) bool) (format.Array, bool) {
		found := slices.DeleteFunc(slices.Clone(arrays), func(a format.Array) bool { return a.Name == own || !fits(a) })
		if len(found) > 1 {
			s.note("%s has several variables that may be the %s, such as %s and %s, so none was taken.", s.name, what, found[0], found[1])
		}
		if len(found) != 1 {
			return format.Array{}, false
		}
		s.note("Took the %s from %s.", what, found[0])
		return found[0], true
	}
	if a, ok := only("labels", func(a format.Array) bool {
		return len(a.Text) == n && min(a.Rows, a.Cols) == 1 && labelName.MatchString(a.Name)
	}); ok {
		s.labels = a.Text
	} else if k := slices.IndexFunc(arrays, func(a format.Array) bool { return len(a.Text) > 1 && len(a.Text) != n && labelName.MatchString(a.Name) }); k >= 0 {
		s.note("%s was not taken as the labels, since the matrix has %s.", arrays[k], words.Count(n, "region"))
	}
	if a, ok := only("coordinates", func(a format.Array) bool {
		return a.Unread == "" && a.Data != nil && a.Rows == n && a.Cols == 3 && coordName.MatchString(a.Name) && allFinite(a.Data)
	}); ok {
		s.coords = mat.NewDense(n, 3, a.Data)
	}
	if a, ok := only("lengths", func(a format.Array) bool {
		return isSquare(a) && a.Rows == n && lengthName.MatchString(a.Name) && allFinite(a.Data)
	}); ok {
		s.lengths = &square{name: s.name + ":" + a.Name, values: mat.NewDense(n, n, a.Data)}
	}
}

func allFinite(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}

// arrayTable presents a variable as a table. A vector becomes one column.
func (s *source) arrayTable(what string, fits func(format.Array) bool) (*format.Table, error) {
	arrays, err := s.arrays()
	if err != nil {
		return nil, err
	}
	a, err := format.Choose(s.name, arrays, s.variable, what, fits)
	if err != nil {
		return nil, err
	}
	if a.Rows == 1 {
		a.Rows = a.Cols
		a.Cols = 1
	}
	if a.Rows > MaxRegions || a.Cols > 8 {
		return nil, usage.Errorf("%s: the array %s is no %s; give one value per region", s.name, a, what)
	}
	t := &format.Table{Name: s.name, Dialect: format.Dialect{Decimal: format.Point}}
	for i := range a.Rows {
		cells := make([]string, a.Cols)
		for j := range cells {
			cells[j] = a.Cell(i, j)
		}
		t.Rows = append(t.Rows, format.Row{Line: i + 1, Cells: cells})
	}
	return t, nil
}
