package network

import (
	"regexp"
	"slices"
	"strings"

	"entrain/internal/files/format"
)

// numericAttribute is an entry of a Python dict whose value is a number, perhaps as np.float64(0.5).
var numericAttribute = regexp.MustCompile(`(\w[\w -]*)'?:\s*(?:np\.\w+\()?([-+]?(?:[\d.]+(?:[eE][-+]?\d+)?|nan|inf))`)

// attributeList reads what networkx's write_edgelist writes by default: two ends
// and a dict. Each numeric attribute becomes a headed column.
func attributeList(t *format.Table) (edgeList, bool) {
	const mostAttributes = 64
	header := []string{"source", "target"}
	var body []format.Row
	for _, row := range t.Rows {
		cells, dict, ok := cutDict(strings.Join(row.Cells, string(t.Separator)))
		if !ok {
			return edgeList{}, false
		}
		for _, m := range numericAttribute.FindAllStringSubmatch(dict, mostAttributes) {
			if !slices.Contains(header[2:], m[1]) && len(header) < mostAttributes {
				header = append(header, m[1])
			}
			if j := slices.Index(header[2:], m[1]); j >= 0 {
				cells = append(cells, make([]string, len(header)-len(cells))...)
				cells[2+j] = m[2]
			}
		}
		body = append(body, format.Row{Line: row.Line, Cells: cells})
	}
	python := &format.Table{Name: t.Name, Dialect: format.Dialect{Decimal: format.Point}}
	return edgeList{python, header, body, 0, 1}, true
}

// cutDict splits a line into its two ends and its dict. The character before the dict is the delimiter.
func cutDict(line string) (ends []string, dict string, ok bool) {
	before, dict, _ := strings.Cut(line, "{")
	if before == "" || !strings.HasSuffix(dict, "}") {
		return nil, "", false
	}
	last := len(before) - 1
	ends = strings.Split(before[:last], before[last:])
	return ends, dict, len(ends) == 2
}
