package network

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
)

// ReadPartition reads a target for this network from FILE[:VARIABLE]: as
// region,cluster rows, as one cluster per line, or as one cluster number per
// region. Numeric cluster names sort by value, and others by first appearance.
func (n *Network) ReadPartition(path string) (clusters [][]int, names []string, err error) {
	src, err := n.spec.open(path, "a partition")
	if err != nil {
		return nil, nil, err
	}
	return n.partition(src)
}

// ParsePartition is ReadPartition for a file in memory. The name is for messages.
func (n *Network) ParsePartition(name string, data []byte) (clusters [][]int, names []string, err error) {
	kind, err := format.DetectBytes(name, data)
	if err != nil {
		return nil, nil, err
	}
	return n.partition(&source{name: name, kind: kind, data: data})
}

// assignment puts a region in a cluster. An empty cluster leaves it unassigned.
type assignment struct {
	region  mention
	cluster string
}

func (n *Network) partition(src *source) (clusters [][]int, names []string, err error) {
	t, err := src.list(len(n.Labels), "list with a cluster for each region", isClusterVector)
	if err != nil {
		return nil, nil, err
	}
	list, inOrder := assignments(t, newIndex(n.Labels))
	regions := make([]int, len(list))
	mentions := make([]mention, len(list))
	for k, a := range list {
		regions[k], mentions[k] = k, a.region
	}
	if !inOrder {
		if regions, err = n.resolve(t.Name, mentions); err != nil {
			return nil, nil, err
		}
	} else if len(list) != len(n.Labels) {
		return nil, nil, usage.Errorf("%s gives a cluster for %s, but the network has %d; give one for each, or use region,cluster rows", t.Name, count(len(list), "region"), len(n.Labels))
	}
	return group(t.Name, list, regions)
}

func isClusterVector(a format.Array) bool {
	cells := make([]string, a.Len())
	for k := range cells {
		cells[k] = a.Cell(k/a.Cols, k%a.Cols)
	}
	return hasRepeats(cells) && (a.Text != nil || allWhole(slices.DeleteFunc(cells, format.Missing)))
}

func clusterColumn(header []string) int {
	return findColumn(header, "cluster", "group", "module", "community", "network", "partition", "system")
}

// assignments tells a partition's layout and reads it. With inOrder, the list
// has one entry per region and names none of them.
func assignments(t *format.Table, known index) (list []assignment, inOrder bool) {
	header, rows := cutHeader(t.Rows, func(cells []string) bool {
		return countFunc(cells, known.has) == 0 && (len(cells) == 1 && widest(t.Rows) == 1 || regionColumn(cells) >= 0) && clusterColumn(cells) >= 0
	})
	if region, cluster := regionColumn(header), clusterColumn(header); region >= 0 {
		return pairs(t, rows, region, cluster), false
	}
	isRegion := func(cell string) bool { return known.has(cell) || format.IsNumber(cell) }
	for len(rows) > 1 && len(t.Rows)-len(rows) < maxTitles && isTitle(rows, known, isRegion) {
		rows = rows[1:]
	}
	first, second := column(rows, 0), column(rows, 1)
	switch width := widest(rows); {
	case countFunc(first, isLineName) == len(rows) && countFunc(first, isRegion) == 0:
	case width == 1 && (hasRepeats(first) || len(rows) == len(known.names)):
		return vector(first), true
	case len(rows) == 1 && hasRepeats(rows[0].Cells) && !known.has(rows[0].Cells[0]):
		return vector(rows[0].Cells), true
	case width == 2 && !allDistinctRegions(append(first, second...), isRegion):
		if hasRepeats(first) && !hasRepeats(second) {
			return pairs(t, rows, 1, 0), false
		}
		return pairs(t, rows, 0, 1), false
	case hasRepeats(slices.DeleteFunc(slices.Clone(second), format.Missing)) && countFunc(second, isRegion) == 0:
		return pairs(t, rows, 0, 1), false // Remarks follow the cluster.
	}
	return lines(rows, isRegion), false
}

// isTitle reports whether the first row names no region, although the others do.
// A row that nearly names one, or whose cluster comes again, is data with a typo.
func isTitle(rows []format.Row, known index, isRegion func(string) bool) bool {
	cells, last := rows[0].Cells, rows[len(rows)-1].Cells
	switch {
	case slices.Equal(cells, []string{"", "0"}):
		return true // The heading that pandas gives a series.
	case countFunc(cells, isRegion) > 0, countFunc(last, isRegion) == 0, len(cells) == 1 && format.Missing(cells[0]):
		return false
	case regionColumn(cells) < 0 && known.nearest(cells[0]) != "":
		return false
	}
	return len(cells) != 2 || !slices.Contains(column(rows[1:], 1), cells[1])
}

func allDistinctRegions(cells []string, isRegion func(string) bool) bool {
	return countFunc(cells, isRegion) == len(cells) && !hasRepeats(cells)
}

func pairs(t *format.Table, rows []format.Row, region, cluster int) []assignment {
	list := make([]assignment, len(rows))
	for k, row := range rows {
		name := row.Cell(cluster)
		if t.Separator == ' ' && region == 0 && cluster == 1 && len(row.Cells) > 2 {
			name = strings.Join(row.Cells[1:], " ")
		}
		list[k] = assignment{mention{row.Line, row.Cell(region)}, name}
	}
	return list
}

func vector(cells []string) []assignment {
	list := make([]assignment, len(cells))
	for k, cell := range cells {
		list[k].cluster = cell
	}
	return list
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
				list = append(list, assignment{mention{row.Line, cell}, name})
			}
		}
	}
	return list
}

// group gathers the regions of each cluster.
func group(file string, list []assignment, regions []int) (clusters [][]int, names []string, err error) {
	members := make(map[string][]int)
	for k, a := range list {
		name := a.cluster
		if number, ok := whole(name); ok {
			name = strconv.Itoa(number)
		} else if format.IsNumber(name) && !format.Missing(name) {
			return nil, nil, usage.Errorf("%s has a cluster %s; give clusters names or whole numbers", file, format.Quote(name))
		}
		if format.Missing(name) || name == "-1" || fold(name) == "unassigned" {
			continue
		}
		key := fold(name)
		if members[key] == nil {
			names = append(names, name)
		}
		members[key] = append(members[key], regions[k])
	}
	if len(names) == 0 {
		return nil, nil, usage.Errorf("%s puts no region in a cluster; give region,cluster rows, or one cluster per line", file)
	}
	if allWhole(names) {
		slices.SortFunc(names, func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	}
	for _, name := range names {
		cluster := members[fold(name)]
		if len(cluster) < 2 {
			return nil, nil, usage.Errorf("%s: cluster %s has only one region; give it two or more, or leave that region out", file, format.Quote(name))
		}
		slices.Sort(cluster)
		clusters = append(clusters, cluster)
	}
	return clusters, names, nil
}
