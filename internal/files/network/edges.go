package network

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

// edgeList is a table with a row per edge.
type edgeList struct {
	*format.Table
	header         []string
	body           []format.Row
	source, target int
}

func endColumns(header []string) (source, target int) {
	for _, pair := range [][2]string{{"source", "target"}, {"from", "to"}, {"src", "dst"}, {"sender", "receiver"}, {"node1", "node2"}, {"region1", "region2"}, {"roi1", "roi2"}, {"i", "j"}, {"var1", "var2"}, {"level0", "level1"}, {"row", "col"}} {
		source, target = findColumn(header, pair[0]), findColumn(header, pair[1])
		if source >= 0 && target >= 0 {
			return source, target
		}
	}
	return -1, -1
}

// findEdgeList recognises an edge list by its header or, without one, by rows
// of two ends and perhaps a weight that cannot be a matrix.
func findEdgeList(t *format.Table) (edgeList, bool) {
	// Fewer rows of numbers than this are more likely a matrix with a row too many.
	const fewest = 5
	if list, ok := attributeList(t); ok {
		return list, true
	}
	if list, ok := defaultHeadedList(t); ok && len(list.body) >= fewest {
		return list, true
	}
	header, body := cutHeader(t.Rows, func(cells []string) bool {
		source, _ := endColumns(cells)
		return source >= 0
	})
	// A matrix may have regions that are called I and J.
	if header != nil && (len(header) <= 8 || len(body) > len(header)) {
		source, target := endColumns(header)
		return edgeList{t, header, body, source, target}, true
	}
	body, _ = withoutRemarks(t.Rows)
	last := body[len(body)-1].Cells
	for len(body) > 1 && (len(body[0].Cells) != len(last) && !format.IsNumber(body[0].Cells[0]) || numbersIn(body[0].Cells) == 0 && numbersIn(last) > 0) {
		body = body[1:]
	}
	ends := append(column(body, 0), column(body, 1)...)
	named := numbersIn(column(body, 1)) < len(body) && numbersIn(column(body, 2))+countFunc(column(body, 2), format.Missing) > 0
	width := widest(body)
	hasEnds := 4*countFunc(column(t.Rows[len(t.Rows)/4:], 1), isEmpty) <= len(t.Rows)-1 || numbersIn(last) > 0
	ok := (width == 2 || width == 3) && hasEnds && hasRepeats(ends) && (allWhole(ends) && len(body) >= fewest || named && numbersIn(column(body, 1)) <= len(body)/2)
	return edgeList{t, nil, body, 0, 1}, ok
}

// defaultHeadedList reads three columns under a header that pandas or R made up, with
// or without their row numbers. Stacking a matrix gives ",,0", or a 0 after the names of its axes.
func defaultHeadedList(t *format.Table) (edgeList, bool) {
	rows := t.Rows
	for len(rows) > 1 && len(rows[0].Cells) < 3 && len(t.Rows)-len(rows) < maxTitles {
		rows = rows[1:]
	}
	header, body := rows[0].Cells, rows[1:]
	source := 0
	if len(header) == 4 && isIndexHeading(header[0]) {
		source = 1
	}
	names := header[source:]
	if len(names) != 3 || widest(body) != len(header) {
		return edgeList{}, false
	}
	ends := slices.Concat(column(body, source), column(body, source+1))
	namedLevels := names[2] == "0" && numbersIn(names[:2]) == 0 && !slices.Contains(ends, names[0]) && !slices.Contains(ends, names[1])
	stacked := names[0] == "" && names[1] == "" || names[0] == "level_0" && names[1] == "level_1" || namedLevels
	// Above whole numbers, 0,1,2 is itself an edge.
	isEdge := source == 0 && allWhole(names) && allWhole(column(body, 0)) && allWhole(column(body, 2))
	ok := (stacked || isDefaultHeader(names) && !isEdge) && hasRepeats(ends) && (allWhole(ends) || 2*numbersIn(ends) < len(ends))
	return edgeList{t, slices.Concat(header[:source], []string{"source", "target", "weight"}), body, source, source + 1}, ok
}

// weightColumn finds the column of weights, which the user may name. It is -1
// in a list without weights.
func (l edgeList) weightColumn(name string) (int, error) {
	var others []string
	found := -1
	for j := range widest(l.body) {
		isCounter := j < l.source && isIndexHeading(format.Row{Cells: l.header}.Cell(j))
		if j != l.source && j != l.target && !isCounter && numbersIn(column(l.body, j)) > 0 {
			found, others = j, append(others, format.Row{Cells: l.header}.Cell(j))
		}
	}
	if name != "" {
		if j, ok := label.NewIndex(l.header).Lookup(name); ok {
			return j, nil
		}
		return 0, usage.Errorf("%s has no column %s; head one so, or leave out :%s", l.Name, format.Quote(name), name)
	}
	if j := findColumn(l.header, "weight"); j >= 0 {
		return j, nil
	}
	if l.header == nil && widest(l.body) > 2 {
		return 2, nil
	}
	if len(others) > 1 {
		return 0, usage.Errorf("%s has more than one column that may be the weight: %s; name one, as in %s:%s", l.Name, format.List(others), l.Name, others[0])
	}
	return found, nil
}

func (l edgeList) matrix(weightName string) (*square, error) {
	weight, err := l.weightColumn(weightName)
	if err != nil {
		return nil, err
	}
	labels, ends, merged, err := l.nodes()
	if err != nil {
		return nil, err
	}
	g, err := newGraph(l.Name, labels)
	if err != nil {
		return nil, err
	}
	for k, row := range l.body {
		w := 1.0
		if weight >= 0 {
			if w, err = l.Value(row, weight); err != nil {
				return nil, err
			}
		}
		if err := g.add(row.Line, ends[2*k], ends[2*k+1], w); err != nil {
			return nil, err
		}
	}
	g.note("%s was read as a list of %s, each from its source to its target.", l.Name, words.Count(len(l.body), "edge"))
	if first := l.body[0].Line; l.Rows != nil && l.Rows[0].Line < first && allWhole(l.Rows[0].Cells) {
		g.note("Line %d of %s was taken as the default header of pandas; if it is an edge, put source,target,weight above it.", l.Rows[0].Line, l.Name)
	}
	if k := slices.IndexFunc(l.Rows, func(row format.Row) bool { return row.Line >= l.body[0].Line && len(row.Cells) > 3 }); k >= 0 && l.header == nil {
		g.note("%s has text after the values, first on line %d, which went unused.", l.Name, l.Rows[k].Line)
	}
	if merged != "" {
		g.note("Names that differ only in case or spacing, such as %s, were taken as one region.", merged)
	}
	g.oneWay = !g.reciprocal
	return g.square, nil
}

// nodes names the regions, and gives each edge's source and target in turn.
// Names keep the order in which they appear. Numbers are sorted, and those that
// a list from 0 or 1 skips become regions without edges. Merged is an example
// of two spellings that were taken as one name.
func (l edgeList) nodes() (labels []string, ends []int, merged string, err error) {
	var cells []string
	for _, row := range l.body {
		if row.Cell(l.source) == "" || row.Cell(l.target) == "" {
			return nil, nil, "", usage.Errorf("%s: line %d lacks an end of its edge; give source, target and weight", l.Name, row.Line)
		}
		cells = append(cells, row.Cell(l.source), row.Cell(l.target))
	}
	if allWhole(cells) {
		labels, ends = numberedNodes(cells)
		return labels, ends, "", nil
	}
	seen := make(map[string]int)
	for _, cell := range cells {
		key := label.Fold(cell)
		if _, ok := seen[key]; !ok {
			seen[key] = len(labels)
			labels = append(labels, cell)
		}
		if first := labels[seen[key]]; first != cell && merged == "" {
			merged = format.Quote(first) + " and " + format.Quote(cell)
		}
		ends = append(ends, seen[key])
	}
	return labels, ends, merged, nil
}

func numberedNodes(cells []string) (labels []string, ends []int) {
	ends = make([]int, len(cells))
	for k, cell := range cells {
		ends[k], _ = whole(cell)
	}
	numbers := slices.Compact(slices.Sorted(slices.Values(ends)))
	// Wide gaps mean an atlas's codes, and not positions.
	if first, last := numbers[0], numbers[len(numbers)-1]; (first == 0 || first == 1) && last-first < len(numbers)*5/4+2 {
		numbers = numbers[:0]
		for number := first; number <= last; number++ {
			numbers = append(numbers, number)
		}
	}
	for k, number := range ends {
		ends[k], _ = slices.BinarySearch(numbers, number)
	}
	for _, number := range numbers {
		labels = append(labels, strconv.Itoa(number))
	}
	return labels, ends
}

// graph builds a matrix edge by edge.
type graph struct {
	*square
	// lines has the line of each edge so far, or 0.
	lines []int32
	// reciprocal is set once two regions are joined both ways.
	reciprocal bool
}

func newGraph(name string, labels []string) (*graph, error) {
	n := len(labels)
	if err := checkShape(name, n, n); err != nil {
		return nil, err
	}
	sq := &square{name: name, values: mat.NewDense(n, n, nil), labels: labels, oriented: true}
	return &graph{square: sq, lines: make([]int32, n*n)}, nil
}

// add sets an edge. It may come again with the same weight, which is not added up.
func (g *graph) add(line, source, target int, weight float64) error {
	n := g.size()
	if math.IsNaN(weight) || math.IsInf(weight, 0) {
		return usage.Errorf("%s: line %d: the weight is missing or not finite; give a number, or remove the edge", g.name, line)
	}
	if before := g.lines[target*n+source]; before > 0 && g.values.At(target, source) != weight {
		return usage.Errorf("%s: line %d: the edge from %s to %s has another weight on line %d; keep one of them",
			g.name, line, format.Quote(g.labels[source]), format.Quote(g.labels[target]), before)
	}
	g.values.Set(target, source, weight)
	g.lines[target*n+source] = int32(line)
	g.reciprocal = g.reciprocal || source != target && g.lines[source*n+target] > 0
	return nil
}
