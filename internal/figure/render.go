package figure

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"html/template"
	"strings"
	"unicode"

	"gonum.org/v1/plot/vg/vgsvg"
)

// rendered is a figure as the template needs it.
type rendered struct {
	Title, File string
	// These are whole attributes, since a template is slow to escape a long address.
	Source, SVG   template.HTMLAttr
	Width, Height int // points
	MaxWidth      int // pixels
}

func (f Figure) render() (rendered, error) {
	c := &canvas{Canvas: vgsvg.New(f.Width, f.Height)}
	f.draw(c)
	svg, err := c.file()
	if err != nil {
		return rendered{}, err
	}
	titleWords := strings.FieldsFunc(strings.ToLower(f.Plot.Title.Text), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
	maxWidth := 1.5 * f.Width
	if f.square {
		maxWidth = 1.15 * f.Width // so that two in a row are no larger than three
	}
	return rendered{
		Title:    f.Plot.Title.Text,
		File:     cmp.Or(strings.Join(titleWords, "-"), "figure"),
		Source:   dataAttribute("src", "image/svg+xml", svg),
		SVG:      dataAttribute("href", "image/svg+xml", svg),
		Width:    int(f.Width),
		Height:   int(f.Height),
		MaxWidth: int(maxWidth),
	}, nil
}

// SVG returns a drawing as a file that looks the same on any machine.
func SVG(c *vgsvg.Canvas) ([]byte, error) {
	var drawn bytes.Buffer
	if _, err := c.WriteTo(&drawn); err != nil {
		return nil, err
	}
	// Arial has Liberation Sans's metrics, and is on the machines that lack it.
	return bytes.ReplaceAll(drawn.Bytes(), []byte("Liberation Sans"), []byte("Liberation Sans,Arial,sans-serif")), nil
}

// dataAttribute holds data in base64, which has no character to escape.
func dataAttribute(name, kind string, data []byte) template.HTMLAttr {
	return template.HTMLAttr(name + `="data:` + kind + ";base64," + base64.StdEncoding.EncodeToString(data) + `"`)
}
