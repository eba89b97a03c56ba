package network

import (
	"strconv"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/recording"
)

// source is a file in memory, with the variable or sheet that the user named.
type source struct {
	name     string
	variable string
	kind     format.Kind
	data     []byte
	decimal  format.Decimal
	// notes say what list assumed.
	notes []string
}

// open reads FILE[:VARIABLE]. The role, such as "a network", is for messages.
func (s Spec) open(arg, role string) (*source, error) {
	path, variable := format.SplitVariable(arg)
	kind, err := format.Detect(path)
	if err != nil {
		return nil, err
	}
	if kind.IsRecording() {
		return nil, usage.Errorf("%s is a recording (%s), not %s; check the order of your files", path, kind, role)
	}
	if kind == format.MAT && variable == "" && recording.IsDataset(path) {
		return nil, usage.Errorf("%s is a recording (EEGLAB), not %s; check the order of your files", path, role)
	}
	if variable != "" && kind == format.TVB {
		return nil, usage.Errorf("%s has no variables; leave out :%s", path, variable)
	}
	data, err := format.ReadFile(path)
	return &source{name: path, variable: variable, kind: kind, data: data, decimal: format.Decimal(s.Decimal)}, err
}

// anySize stands for the number of regions where the file itself settles it.
const anySize = 0

// list reads a source that says something about each of size regions.
func (s *source) list(size int, what string, fits func(format.Array) bool) (*format.Table, error) {
	switch {
	case s.kind.HasArrays():
		return s.arrayTable(what, func(a format.Array) bool {
			return (a.Len() == size || size == anySize && a.Len() > 1) && min(a.Rows, a.Cols) == 1 && fits(a)
		})
	case s.kind != format.XLSX && s.variable != "":
		return nil, usage.Errorf("%s has no variables; leave out :%s", s.name, s.variable)
	case s.kind == format.AtlasXML:
		return format.ParseAtlasXML(s.name, s.data)
	}
	t, err := s.table()
	if err != nil {
		return nil, err
	}
	if t.Cut != nil {
		return nil, errCut(t)
	}
	if cutDefaults(t, size) {
		s.notes = append(s.notes, "The first row of "+s.name+" was taken as the default header of pandas, R or MATLAB.")
	}
	return t, nil
}

// errCut is for a table whose lost rows nothing can make up for.
func errCut(t *format.Table) error {
	return usage.Errorf("%w; what was lost cannot be told, so save it again", t.Cut)
}

func (s *source) table() (*format.Table, error) {
	switch s.kind {
	case format.Text:
		t, err := format.ParseTable(s.name, s.data, s.decimal)
		if err == nil {
			restoreNames(t)
		}
		return t, err
	case format.XLSX:
		t, err := format.ParseWorkbook(s.name, s.data, s.variable)
		if err == nil && s.decimal != format.Unsure {
			settleTyped(t, s.decimal)
		}
		return t, err
	}
	return nil, usage.Errorf("%s is %s, where a list was expected; check the order of your files", s.name, s.kind)
}

// restoreNames takes off the apostrophe that our own files put before a name such as +x.
func restoreNames(t *format.Table) {
	for _, row := range t.Rows {
		for j, cell := range row.Cells {
			if strings.Contains(cell, "'") {
				row.Cells[j] = format.Plain(cell)
			}
		}
	}
}

// settleTyped applies the user's decimal mark to the numbers in a sheet that were
// typed as text. The others are stored with a point whatever the locale.
func settleTyped(t *format.Table, decimal format.Decimal) {
	for _, row := range t.Rows {
		for j, cell := range row.Cells {
			if v, err := (format.Dialect{Decimal: decimal}).Number(cell); err == nil && strings.Contains(cell, ",") {
				row.Cells[j] = strconv.FormatFloat(v, 'g', -1, 64)
			}
		}
	}
}

// codePageNote warns that labels may be garbled. It is nil for most files.
func (s *source) codePageNote() []string {
	if s.kind != format.Text && s.kind != format.GraphML || !format.InCodePage(s.data) {
		return nil
	}
	return []string{s.name + " is not UTF-8 and was read as Windows-1252; if labels look wrong, save it as UTF-8."}
}

// matrix reads a source that holds a square matrix or a graph.
func (s *source) matrix(r role) (*square, error) {
	switch {
	case s.kind == format.TVB:
		return tvbMatrix(s, r)
	case s.kind == format.GraphML:
		return graphMatrix(s)
	case s.kind.HasArrays():
		return arrayMatrix(s, r)
	case s.kind == format.AtlasXML:
		return nil, usage.Errorf("%s names the regions of an atlas, and has no matrix; give it with --labels", s.name)
	}
	t, err := s.table()
	if err != nil {
		return nil, err
	}
	weight := s.variable
	if s.kind == format.XLSX {
		weight = "" // The variable was the sheet.
	}
	if list, ok := findEdgeList(t); ok {
		if t.Cut != nil {
			return nil, errCut(t)
		}
		return list.matrix(weight)
	}
	if weight != "" {
		return nil, usage.Errorf("%s has no variables; leave out :%s", s.name, weight)
	}
	sq, err := tableMatrix(t)
	if t.Cut == nil {
		return sq, err
	}
	if err != nil {
		return nil, errCut(t)
	}
	sq.note("%v. The rows before that make a whole matrix, which was read.", t.Cut)
	return sq, nil
}

func tvbMatrix(s *source, r role) (*square, error) {
	c, err := format.ParseTVB(s.name, s.data)
	if err != nil {
		return nil, err
	}
	sq, err := tableMatrix(c.Weights)
	if err != nil {
		return nil, err
	}
	if c.Centres != nil {
		centres, err := tableLabels(c.Centres, sq.size(), nil)
		if err != nil {
			return nil, err
		}
		sq.labels = centres.labels()
		sq.coords = centres.coords()
	}
	if c.Lengths != nil {
		sq.lengths, err = tableMatrix(c.Lengths)
		if err != nil {
			return nil, err
		}
	}
	if r != lengthsRole {
		return sq, nil
	}
	if sq.lengths == nil || sq.lengths.size() != sq.size() {
		return nil, usage.Errorf("%s has no tract_lengths.txt for its regions; give a matrix of lengths", s.name)
	}
	sq.lengths.labels = sq.labels
	return sq.lengths, nil
}
