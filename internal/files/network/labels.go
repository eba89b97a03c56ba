package network

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
	"entrain/internal/files/recording"
)

// regionColumn finds the column of a header that names regions, or returns -1.
func regionColumn(header []string) int {
	return findColumn(header, "regionname", "regionlabel", "roiname", "name", "label", "region", "roi", "node", "area", "parcel", "channel", "electrode", "index", "id")
}

// heading is a folded cell that cannot be a region's own name.
var heading = regexp.MustCompile(`^((region|roi|node|area|parcel|channel|electrode)(name|label)?s?|(name|label)s?|index|id|[xyz])$`)

// readLabels reads the labels file, which names size regions, or anySize. Own has the matrix's labels, if any.
func (n *Network) readLabels(size int, own []string) (*atlas, error) {
	path, _ := format.SplitVariable(n.spec.Labels)
	if kind, err := format.Detect(path); err == nil && (kind.IsRecording() || path == n.spec.Labels && recording.IsDataset(path)) {
		return channelLabels(n.spec.Labels, size)
	}
	src, err := n.spec.open(n.spec.Labels, "a list of labels")
	if err != nil {
		return nil, err
	}
	t, err := src.list(size, "list of labels", func(a format.Array) bool { return a.Text != nil })
	if err != nil {
		return nil, err
	}
	a, err := tableLabels(t, size, own)
	if err != nil {
		return nil, err
	}
	n.Notes = slices.Concat(n.Notes, src.codePageNote(), src.notes, a.notes)
	return a, nil
}

// channelLabels names the regions after the channels of a recording.
func channelLabels(arg string, size int) (*atlas, error) {
	r, err := recording.Open(arg, recording.Options{})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	labels := r.Info().Labels
	if size != anySize && len(labels) != size {
		return nil, usage.Errorf("%s has %s for %s; give a list with one label per region", arg, words.Count(len(labels), "channel"), words.Count(size, "region"))
	}
	return namesOnly(arg, labels), nil
}

func namesOnly(file string, names []string) *atlas {
	a := &atlas{name: file}
	for _, name := range names {
		a.entries = append(a.entries, entry{name: name})
	}
	return a
}

// tableLabels reads the names of size regions, or anySize: on one line, or one per line.
func tableLabels(t *format.Table, size int, own []string) (*atlas, error) {
	a, err := readAtlas(t, size)
	if err != nil {
		return nil, err
	}
	return a, a.fit(size, own)
}

func readAtlas(t *format.Table, size int) (*atlas, error) {
	last := t.Rows[len(t.Rows)-1].Cells
	if len(t.Rows) == 1 || len(t.Rows) < size && len(last) == size && numbersIn(column(t.Rows, 0)) < 2 {
		return namesOnly(t.Name, last), nil
	}
	header, rows := labelsHeader(t, size)
	name := nameColumn(header, rows)
	if name < 0 || t.Separator == ' ' && (len(header) == 1 || widest(rows) > len(header)) {
		return bareAtlas(t, rows, hasAxes(header))
	}
	return headedAtlas(t, header, rows, name)
}

// labelsHeader cuts off the header of a labels file and the titles above it.
func labelsHeader(t *format.Table, size int) (header []string, body []format.Row) {
	// Words above a column of numbers are a header, however many rows there are.
	isHeader := func(cells []string) bool { return regionColumn(cells) >= 0 }
	header, body = tableHeader(t, isHeader)
	if len(header) > 1 && hasNumberColumn(body) {
		return header, body
	}
	if k := slices.IndexFunc(column(t.Rows, 0), isWhole); k > 0 && k <= min(maxTitles, len(t.Rows)/2) && widest(t.Rows[k:]) > 1 && allWhole(column(t.Rows[k:], 0)) {
		return t.Rows[k-1].Cells, t.Rows[k:]
	}
	if size == anySize {
		return cutHeader(t.Rows, func(cells []string) bool {
			// Spaces may have cut up a name, such as Area MT.
			headings := countFunc(cells, func(cell string) bool { return heading.MatchString(label.Fold(cell)) })
			return isHeader(cells) && (headings == len(cells) || headings > 0 && t.Separator != ' ')
		})
	}
	// The last rows are labels, even if one of them looks like a heading.
	above := t.Rows[:max(len(t.Rows)-size, 0)+1]
	header, rest := cutHeader(above, isHeader)
	return header, t.Rows[len(above)-len(rest):]
}

func hasNumberColumn(rows []format.Row) bool {
	return slices.ContainsFunc(upTo(len(rows[0].Cells)), func(j int) bool { return numbersIn(column(rows, j)) == len(rows) })
}

// nameColumn is regionColumn among the columns that do not hold only numbers.
func nameColumn(header []string, rows []format.Row) int {
	header = slices.Clone(header)
	for j := range header {
		if numbersIn(column(rows, j)) == len(rows) {
			header[j] = ""
		}
	}
	return regionColumn(header)
}

// axisHeading matches folded headings such as x, x_mm, "x (mm)", MNI.x and centroid_x.
var axisHeading = regexp.MustCompile(`^(?:mni|pos|coord|cog|cent(?:re|er|roid))?([xyz])(?:[(\[]?(?:mm|mni|coord|cog|pos)[)\]]?)?$`)

// axisColumns finds x, y and z, or FreeSurfer's R, A and S. One that is absent is -1.
func axisColumns(header []string) [3]int {
	axes := [3]int{-1, -1, -1}
	for j, cell := range slices.Backward(header) {
		if m := axisHeading.FindStringSubmatch(label.Fold(cell)); m != nil {
			axes[m[1][0]-'x'] = j
		}
	}
	if slices.Contains(axes[:], -1) {
		return [3]int{findColumn(header, "r"), findColumn(header, "a"), findColumn(header, "s")}
	}
	return axes
}

func hasAxes(header []string) bool {
	axes := axisColumns(header)
	return !slices.Contains(axes[:], -1)
}

var indexHeading = regexp.MustCompile(`^(|#|(region|roi|node|parcel|label)?(index|idx|id|no|number|label)?|value|code)$`)

// headedAtlas reads a table whose header says where the names are.
func headedAtlas(t *format.Table, header []string, rows []format.Row, name int) (*atlas, error) {
	index := slices.IndexFunc(upTo(len(header)), func(j int) bool {
		return (j == 0 || indexHeading.MatchString(label.Fold(header[j]))) && !axisHeading.MatchString(label.Fold(header[j])) && isIndexColumn(column(rows, j))
	})
	a := &atlas{name: t.Name, indexed: index >= 0}
	axes := axisColumns(header)
	for _, row := range rows {
		e := entry{name: row.Cell(name)}
		e.index, _ = whole(row.Cell(index))
		if e.name == "" {
			return nil, errNoLabel(t, row)
		}
		if !slices.Contains(axes[:], -1) {
			var err error
			e.position, err = rowPosition(t, row, axes)
			if err != nil && !e.isBackground() {
				return nil, err
			}
		}
		a.entries = append(a.entries, e)
	}
	return a, nil
}

// isIndexColumn tells indices from a column of groups, such as hemispheres.
func isIndexColumn(cells []string) bool {
	return allWhole(cells) && (mostlyDistinct(cells) || slices.Contains(cells, "0") && len(unique(cells)) > 4)
}

func errNoLabel(t *format.Table, row format.Row) error {
	return usage.Errorf("%s: line %d has no label; name every region", t.Name, row.Line)
}

// rowPosition reads the columns of x, y and z.
func rowPosition(t *format.Table, row format.Row, axes [3]int) ([]float64, error) {
	position := make([]float64, 3)
	for axis, j := range axes {
		v, err := t.Value(row, j)
		if err != nil {
			return nil, err
		}
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, usage.Errorf("%s: line %d has no finite %c; give every region a position, or remove the columns", t.Name, row.Line, "xyz"[axis])
		}
		position[axis] = v
	}
	return position, nil
}

// splitNames turns one text with a name on each line into a list. DSI Studio saves that as a vector of bytes.
func splitNames(a format.Array) format.Array {
	if a.Unread != "" || min(a.Rows, a.Cols) != 1 || len(a.Text) > 1 || !labelName.MatchString(a.Name) {
		return a
	}
	text := []byte(strings.Join(a.Text, ""))
	for _, v := range a.Data {
		isCharacter := v == math.Trunc(v) && (v >= ' ' && v <= 255 || v == '\n' || v == '\r' || v == 0)
		if !isCharacter {
			return a
		}
		text = append(text, byte(v))
	}
	decoded, err := format.DecodeText([]byte(strings.TrimRight(string(text), "\x00")))
	names := strings.Split(strings.TrimSpace(decoded), "\n")
	if err != nil || len(names) < 2 {
		return a
	}
	return format.Array{Name: a.Name, Rows: len(names), Cols: 1, Text: names}
}
