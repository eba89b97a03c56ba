package format

import (
	"cmp"
	"encoding/xml"
	"io"
	"strings"

	"entrain/internal/base/usage"
)

// ParseAtlasXML reads the XML in which FSL and AAL describe an atlas, as a table
// headed index and name. FSL's positions are in voxels, and are left out.
func ParseAtlasXML(name string, data []byte) (*Table, error) {
	text, err := DecodeText(data)
	if err != nil {
		return nil, named(name, err)
	}
	var atlas struct {
		Labels []struct {
			FSLIndex string `xml:"index,attr"`
			FSLName  string `xml:",chardata"`
			Index    string `xml:"index"`
			Name     string `xml:"name"`
		} `xml:"data>label"`
	}
	const maxAtlasBytes = 16 << 20
	decoder := xml.NewDecoder(io.LimitReader(strings.NewReader(text), maxAtlasBytes))
	// The text is UTF-8 by now, whatever it declares.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if err := decoder.Decode(&atlas); err != nil {
		return nil, damaged(name, err)
	}
	if len(atlas.Labels) == 0 {
		return nil, usage.Errorf("%s is an atlas with no labels; check that it is the right file", name)
	}
	t := &Table{Name: name, Dialect: Dialect{Separator: '\t', Decimal: Point}}
	t.Rows = append(t.Rows, Row{Cells: []string{"index", "name"}})
	for k, label := range atlas.Labels {
		index := trimCell(cmp.Or(label.Index, label.FSLIndex))
		region := trimCell(cmp.Or(label.Name, label.FSLName))
		if index == "" || region == "" {
			return nil, usage.Errorf("%s: label %d lacks its index or its name; give each label both", name, k+1)
		}
		t.Rows = append(t.Rows, Row{Line: k + 1, Cells: []string{index, region}})
	}
	return t, nil
}
