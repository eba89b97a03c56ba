package network

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"entrain/controller/pattern"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

// Content is what a text table or a worksheet seems to hold.
type Content int

// The contents that SurveyTable tells apart.
const (
	// Connectome is a matrix or an edge list, or a faulty attempt at one.
	Connectome Content = iota
	// Signal is numbers that are far from square.
	Signal
	// Partition is clusters of regions.
	Partition
	// List is one label or one value per region.
	List
	// Atlas is names of regions, with indices, colours or positions beside them.
	Atlas
	// Map is numbers between two different sets of labels, such as a lead field.
	Map
)

// Survey describes a table that is read with no network at hand.
type Survey struct {
	Content Content
	// Items has the entries of a List, the regions of a Partition or an Atlas, or the rows of a Map.
	Items []string
	// Columns has the columns of a Map.
	Columns []string
	// HasCoords is set for an Atlas with positions.
	HasCoords bool
	// Target is a Partition's, with Items for its regions.
	Target pattern.Pattern
	Notes  []string
}

// SurveyTable tells what a text file or an xlsx sheet holds, from its first rows.
func SurveyTable(arg string, spec Spec) (Survey, error) {
	t, complete, err := spec.firstRows(arg)
	if err != nil {
		return Survey{}, err
	}
	return survey(t, complete), nil
}

func survey(t *format.Table, complete bool) Survey {
	if header, _ := partitionHeader(t, label.NewIndex(nil)); phaseColumn(header) >= 0 && clusterColumn(header) >= 0 {
		if s, ok := surveyPartition(t); ok {
			return s
		}
	}
	if list, ok := findEdgeList(t); ok && (list.header != nil || !isNumberedPartition(t) && !isLookupTable(list.body)) {
		return Survey{Content: Connectome}
	}
	if !complete {
		return Survey{Content: Signal}
	}
	g := findGrid(t.Rows)
	// Six lines for BrainNet Viewer are square too, but end in names.
	endsInNames := g.columns == nil && countFunc(column(g.body, widest(g.body)-1), word.MatchString) == len(g.body)
	square := len(g.body) > 1 && g.isSquare() && !endsInNames
	if square && len(g.body) > 2 {
		return Survey{Content: Connectome}
	}
	if square {
		return surveyList(t, g)
	}
	if cutDefaults(t, anySize) {
		g = findGrid(t.Rows)
	}
	a := surveyAtlas(t)
	header := t.Rows[0].Cells
	if a != nil && (a.indexed || hasAxes(header)) && clusterColumn(header) < 0 {
		return a.survey()
	}
	if s, ok := surveyPartition(t); ok {
		return s
	}
	if a != nil && (a.indexed || a.coords() != nil) {
		return a.survey()
	}
	if s, ok := surveyMap(g); ok {
		return s
	}
	if a != nil && (len(g.body) == 0 || mostlyWords(t.Rows)) {
		return Survey{Content: List, Items: a.labels()}
	}
	return surveyList(t, g)
}

// surveyAtlas reads a table as labels, or returns nil if it has no names that differ.
func surveyAtlas(t *format.Table) *atlas {
	a, err := readAtlas(t, anySize)
	if err != nil {
		return nil
	}
	// Time stamps and events beside samples are no names.
	names := a.labels()
	if !mostlyDistinct(names) || 2*countFunc(names, word.MatchString) < len(names) || a.fit(anySize, nil) != nil {
		return nil
	}
	return a
}

func (a *atlas) survey() Survey {
	return Survey{Content: Atlas, Items: a.labels(), HasCoords: a.coords() != nil, Notes: a.notes}
}

// word matches a text that starts with a letter, or has several in a row.
var word = regexp.MustCompile(`^\pL|\pL{3}`)

// surveyMap recognises a rectangle of numbers with names above it and other names beside it.
func surveyMap(g grid) (Survey, bool) {
	if !g.labelled || len(g.header) < 3 {
		return Survey{}, false
	}
	rows, columns := column(g.body, 0), tail(g.header, widest(g.body)-1)
	names := slices.Concat(rows, columns)
	ok := len(columns) > 1 && !hasRepeats(names) && countFunc(names, word.MatchString) == len(names) && !countsSamples(rows) && !countsSamples(columns)
	return Survey{Content: Map, Items: rows, Columns: columns}, ok
}

// sampleName matches the name of a moment, such as t1 or vol_002.
var sampleName = regexp.MustCompile(`(?i)^(t|tp|tr|time|v|vol|volume|frame|sample|scan)[ _.]?\d+$|\d:\d\d:\d\d`)

func countsSamples(names []string) bool {
	return countFunc(names, sampleName.MatchString) == len(names)
}

// firstRows reads a table, or as much of it as any matrix could have.
func (s Spec) firstRows(arg string) (t *format.Table, complete bool, err error) {
	const spare = 32 // Rows for titles and headers.
	path, _ := format.SplitVariable(arg)
	if kind, err := format.Detect(path); err == nil && kind == format.Text {
		f, err := format.Open(path)
		if err != nil {
			return nil, false, err
		}
		defer f.Close()
		r, err := format.NewTableReader(path, f, format.Decimal(s.Decimal))
		if err != nil {
			return nil, false, err
		}
		t = &format.Table{Name: path, Dialect: r.Dialect, Comments: r.Comments}
		for cells := 0; len(t.Rows) < MaxRegions+spare && cells < MaxRegions*(MaxRegions+spare); {
			row, err := r.Next()
			// Whoever reads the file in full reports a cut or a hole.
			if errors.Is(err, io.EOF) || errors.Is(err, format.ErrCutShort) {
				return t, true, t.DropMargin()
			}
			if errors.Is(err, format.ErrHole) {
				continue
			}
			if err != nil {
				return nil, false, err
			}
			t.Rows = append(t.Rows, row)
			cells = cells + len(row.Cells)
		}
		return t, false, t.DropMargin()
	}
	src, err := s.open(arg, "a table")
	if err != nil {
		return nil, false, err
	}
	if src.kind == format.AtlasXML {
		t, err = format.ParseAtlasXML(src.name, src.data)
		return t, true, err
	}
	t, err = src.table()
	return t, true, err
}

// isNumberedPartition reports whether a table has two columns, the first of which never repeats.
func isNumberedPartition(t *format.Table) bool {
	return widest(t.Rows) == 2 && !hasRepeats(column(t.Rows, 0))
}

// isLookupTable reports whether rows of indices end in names that differ. Many names may share an index.
func isLookupTable(rows []format.Row) bool {
	names := lastCells(rows)
	return allWhole(column(rows, 0)) && countFunc(names, word.MatchString) == len(names) && mostlyDistinct(names)
}

// mostlyWords reports whether few rows have a number in them, as a list of names with an Area 17 has.
func mostlyWords(rows []format.Row) bool {
	numbered := 0
	for _, row := range rows {
		numbered += min(1, numbersIn(row.Cells))
	}
	return 2*numbered < len(rows)
}

// surveyPartition reads a partition as if its regions were all the network has.
func surveyPartition(t *format.Table) (Survey, bool) {
	l, ok := loneLayout(t)
	if !ok {
		return Survey{}, false
	}
	s := Survey{Content: Partition}
	for k, a := range l.list {
		if l.inOrder {
			a.region.text = madeUpLabel(k)
		}
		s.Items = append(s.Items, a.region.text)
	}
	var err error
	s.Target, s.Notes, err = l.target(t, upTo(len(l.list)), len(l.list))
	// Where every cell differs, a full rectangle of numbers is no list of clusters.
	rectangle := len(l.list) == len(t.Rows)*widest(t.Rows) && !l.inOrder && allWhole(s.Items) && len(t.Rows) > widest(t.Rows)
	return s, err == nil && !hasRepeats(s.Items) && !rectangle
}

// loneLayout is readLayout with no network to say which cells are regions.
// It reports whether the table may be a partition at all.
func loneLayout(t *format.Table) (layout, bool) {
	// Above lines that each start with a cluster's name, there can only be titles.
	starts := column(t.Rows, 0)
	if k := slices.IndexFunc(starts, isLineName); k >= 0 && countFunc(starts[k:], isLineName) == len(starts)-k && widest(t.Rows[k:]) > 1 && (k == 0 || len(starts) > k+1) {
		return layout{list: lines(t.Rows[k:], func(cell string) bool { return !isLineName(cell) })}, true
	}
	header, rows := partitionHeader(t, label.NewIndex(nil))
	var cells []string
	for _, row := range rows {
		cells = append(cells, row.Cells...)
	}
	if slices.ContainsFunc(cells, func(cell string) bool { return format.IsNumber(cell) && !allWhole([]string{cell}) }) && header == nil {
		return layout{}, false
	}
	var known []string
	switch first := column(rows, 0); {
	case regionColumn(header) >= 0, phaseColumn(header) >= 0:
	case widest(rows) == 1 && !hasRepeats(first), len(rows) == 1 && !hasRepeats(cells):
		return layout{}, false
	case widest(rows) > 1 && slices.Contains(column(rows, 1), ""): // Labels, some with spaces.
		return layout{}, false
	case widest(rows) == 2 && hasRepeats(first) && !hasRepeats(column(rows, 1)):
		known = column(rows, 1)
	case widest(rows) == 2 && hasRepeats(cells):
		known = first
	case widest(rows) > 1 && len(rows) > 1:
		known = slices.DeleteFunc(cells, isLineName)
	}
	return readLayout(t, known), true
}

// IsSignal reports whether numbers of this shape are more likely a recording
// than a faulty matrix.
func IsSignal(rows, cols int) bool {
	const fewestSamples = 16
	short, long := min(rows, cols), max(rows, cols)
	return short > 0 && long >= fewestSamples && long >= short+short/2
}

func isLineName(cell string) bool { return strings.Contains(cell, ":") }

func surveyList(t *format.Table, g grid) Survey {
	rows, cols := len(g.body), widest(g.body)-g.first()
	switch {
	case rows == 0 && len(t.Rows) == 1:
		return Survey{Content: List, Items: t.Rows[0].Cells}
	case (widest(t.Rows) == 1 || t.Separator == ' ') && (rows == 0 || cols == 0):
		s := Survey{Content: List}
		for _, row := range t.Rows {
			s.Items = append(s.Items, strings.Join(row.Cells, " "))
		}
		return s
	case cols == 1:
		return Survey{Content: List, Items: column(g.body, widest(g.body)-1)}
	case IsSignal(rows, cols):
		return Survey{Content: Signal}
	}
	return Survey{Content: Connectome}
}
