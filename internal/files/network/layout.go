package network

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

// assignment puts a region in a cluster. An empty cluster leaves it unassigned.
type assignment struct {
	region  mention
	cluster string
	// phase is the cell under phase_deg, if there is one.
	phase string
}

// layout is what a partition file says, before its regions are looked up.
type layout struct {
	list []assignment
	// inOrder is set when the list has one entry per region and names none of them.
	inOrder bool
	// notes name what the file has besides.
	notes []string
}

func clusterColumn(header []string) int {
	return findColumn(header, "cluster", "group", "module", "community", "network", "partition", "system")
}

// phaseColumn finds phase_deg, also as "Phase (deg)" or "phase [°]".
func phaseColumn(header []string) int {
	plain := strings.NewReplacer("(", "", ")", "", "[", "", "]", "", "°", "deg")
	return slices.IndexFunc(header, func(cell string) bool {
		key := label.Fold(plain.Replace(cell))
		return key == "phasedeg" || key == "phasedegree" || key == "phasedegrees"
	})
}

// partitionHeader cuts off the header of a partition, or returns nil and every row.
func partitionHeader(t *format.Table, known label.Index) (header []string, body []format.Row) {
	return tableHeader(t, func(cells []string) bool {
		if countFunc(cells, known.Has) > 0 {
			return false
		}
		if phaseColumn(cells) >= 0 {
			return true
		}
		return clusterColumn(cells) >= 0 && (regionColumn(cells) >= 0 || len(cells) == 1 && widest(t.Rows) == 1)
	})
}

// readLayout tells a partition's layout and reads it.
func readLayout(t *format.Table, labels []string) layout {
	known := label.NewIndex(labels)
	header, rows := partitionHeader(t, known)
	if regionColumn(header) >= 0 || phaseColumn(header) >= 0 {
		return headedColumns(header, rows).read(t, rows)
	}
	isRegion := func(cell string) bool { return known.Has(cell) || format.IsNumber(cell) }
	var titles []string
	for len(rows) > 1 && len(t.Rows)-len(rows) < maxTitles && isTitle(rows, known, isRegion) {
		titles = rows[0].Cells
		rows = rows[1:]
	}
	first, second := column(rows, 0), column(rows, 1)
	regionFirst := columns{header: titles, region: 0, cluster: 1, phase: -1}
	switch width := widest(rows); {
	case countFunc(first, isLineName) == len(rows) && countFunc(first, isRegion) == 0:
	case width == 1 && (hasRepeats(first) || len(rows) == len(labels)):
		return vector(first)
	case len(rows) == 1 && hasRepeats(rows[0].Cells) && !known.Has(rows[0].Cells[0]):
		return vector(rows[0].Cells)
	case width == 2 && !allDistinctRegions(append(first, second...), isRegion):
		if hasRepeats(first) && !hasRepeats(second) {
			return columns{region: 1, cluster: 0, phase: -1}.read(t, rows)
		}
		return regionFirst.read(t, rows)
	case hasRepeats(slices.DeleteFunc(slices.Clone(second), format.Missing)) && countFunc(second, isRegion) == 0:
		return regionFirst.read(t, rows) // Remarks follow the cluster.
	}
	return layout{list: lines(rows, isRegion)}
}

// isTitle reports whether the first row names no region, although the others do.
// A row that nearly names one, or whose cluster comes again, is data with a typo.
func isTitle(rows []format.Row, known label.Index, isRegion func(string) bool) bool {
	cells, last := rows[0].Cells, rows[len(rows)-1].Cells
	switch {
	case countFunc(cells, isRegion) > 0, countFunc(last, isRegion) == 0, len(cells) == 1 && format.Missing(cells[0]):
		return false
	case regionColumn(cells) < 0 && known.Nearest(cells[0]) != "":
		return false
	}
	return len(cells) != 2 || !slices.Contains(column(rows[1:], 1), cells[1])
}

func allDistinctRegions(cells []string, isRegion func(string) bool) bool {
	return countFunc(cells, isRegion) == len(cells) && !hasRepeats(cells)
}

// columns places the parts of a partition that has a row per region. One that is absent is -1.
type columns struct {
	header                 []string
	region, cluster, phase int
}

// headedColumns finds the columns by their headings. Beside phase_deg, the regions
// and then the clusters may stand under any heading.
func headedColumns(header []string, rows []format.Row) columns {
	c := columns{header, regionColumn(header), clusterColumn(header), phaseColumn(header)}
	for j := range header {
		switch repeats := hasRepeats(column(rows, j)); {
		case c.uses(j):
		case c.region < 0 && !repeats:
			c.region = j
		case c.cluster < 0 && repeats:
			c.cluster = j
		}
	}
	return c
}

func (c columns) uses(j int) bool { return j == c.region || j == c.cluster || j == c.phase }

func (c columns) read(t *format.Table, rows []format.Row) layout {
	// Spaces cut up a cluster's name, unless the header shows more columns.
	cutUp := t.Separator == ' ' && c.region == 0 && c.cluster == 1 && len(c.header) <= 2
	l := layout{inOrder: c.region < 0}
	for _, row := range rows {
		a := assignment{mention{row.Line, row.Cell(c.region)}, row.Cell(c.cluster), row.Cell(c.phase)}
		if cutUp && len(row.Cells) > 2 {
			a.cluster = strings.Join(row.Cells[1:], " ")
		}
		l.list = append(l.list, a)
	}
	if unused := c.unused(rows); unused != nil && !cutUp {
		l.notes = []string{fmt.Sprintf("Of %s, %s went unused; the columns that count are headed region, cluster and phase_deg.", t.Name, strings.Join(unused, " and "))}
	}
	return l
}

// unused names the other columns that hold anything but a count of the rows.
func (c columns) unused(rows []format.Row) []string {
	const most = 8
	var names []string
	for j := 0; j < widest(rows) && len(names) < most; j++ {
		cells := column(rows, j)
		heading := format.Row{Cells: c.header}.Cell(j)
		switch {
		case c.uses(j), countFunc(cells, format.Missing) == len(cells), heading == "" && isSequence(cells):
		case heading == "":
			names = append(names, fmt.Sprintf("column %d", j+1))
		default:
			names = append(names, "the column "+format.Quote(heading))
		}
	}
	return names
}

func vector(cells []string) layout {
	l := layout{list: make([]assignment, len(cells)), inOrder: true}
	for k, cell := range cells {
		l.list[k].cluster = cell
	}
	return l
}

// lines reads one cluster per line. A line may start with its name and a colon;
// the colon is not needed when every line starts with a name.
func lines(rows []format.Row, isRegion func(string) bool) []assignment {
	allNamed := len(rows) > 1 && countFunc(column(rows, 0), isRegion) == 0
	var list []assignment
	for k, row := range rows {
		name, cells := strconv.Itoa(k+1), row.Cells
		if before, after, ok := strings.Cut(cells[0], ":"); ok && !isRegion(cells[0]) {
			name, cells = strings.TrimSpace(before), append([]string{strings.TrimSpace(after)}, cells[1:]...)
		} else if allNamed && countFunc(cells, isRegion) > 0 {
			name, cells = cells[0], cells[1:]
		}
		for _, cell := range cells {
			if cell != "" {
				list = append(list, assignment{region: mention{row.Line, cell}, cluster: name})
			}
		}
	}
	return list
}
