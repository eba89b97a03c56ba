package inspect

import "entrain/internal/files/format"

// listInfo describes a file with one label or value per region.
type listInfo struct {
	Kind    string   `json:"kind"`
	File    string   `json:"file"`
	Entries []string `json:"entries"`
}

func (l listInfo) String() string {
	p := page{title: l.File + ": a list"}
	p.add("entries", "%d: %s", len(l.Entries), format.List(l.Entries))
	if format.IsNumber(l.Entries[len(l.Entries)-1]) {
		p.notes = []string{"To read it as a recording, give --rate."}
	}
	return p.String()
}

// labelsInfo describes an atlas's table.
type labelsInfo struct {
	Kind   string   `json:"kind"`
	File   string   `json:"file"`
	Labels []string `json:"labels"`
	Coords bool     `json:"has_coordinates"`
	Notes  []string `json:"notes,omitempty"`
}

func (l labelsInfo) String() string {
	p := page{title: l.File + ": labels", notes: append(l.Notes, "To name a network's regions with them, give the file with --labels.")}
	p.add("labels", "%d: %s", len(l.Labels), format.List(l.Labels))
	p.add("coordinates", "%s", yesNo(l.Coords))
	return p.String()
}

// mapInfo describes numbers between two sets of labels.
type mapInfo struct {
	Kind    string   `json:"kind"`
	File    string   `json:"file"`
	Rows    []string `json:"rows"`
	Columns []string `json:"columns"`
}

func (m mapInfo) String() string {
	p := page{title: m.File + ": a labelled table, such as a lead field or a signal map"}
	p.add("rows", "%d: %s", len(m.Rows), format.List(m.Rows))
	p.add("columns", "%d: %s", len(m.Columns), format.List(m.Columns))
	p.notes = []string{"It is no network, as its rows and columns have different labels. To read it as a recording, give --rate."}
	return p.String()
}

func yesNo(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}
