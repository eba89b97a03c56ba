// Package figure builds HTML pages that stand alone in one file, with figures
// drawn by gonum/plot. All text is escaped, so names from users' files stay text.
package figure

import (
	"bytes"
	"crypto/sha256"
	_ "embed" // for the page's template
	"encoding/base64"
	"fmt"
	"html/template"
	"os"
	"runtime"

	"golang.org/x/sync/errgroup"

	"entrain/internal/base/words"
)

//go:embed page.html
var pageTemplate string

// saveScript is the only script that a page allows to run.
//
//go:embed save.js
var saveScript string

// Page is a report under construction. Its elements appear in the order of the calls.
type Page struct {
	title, lead string
	elements    []element
}

// element is one part of a page. Exactly one kind of field is set.
type element struct {
	Heading, Text, Code, Caption string
	Items, Header                []string
	Rows                         [][]string
	Images                       []rendered
	figures                      []Figure
}

// NewPage starts a page with a title and an opening paragraph.
func NewPage(title, lead string) *Page {
	return &Page{title: title, lead: words.UnsignZeros(lead)}
}

// Heading starts a section.
func (p *Page) Heading(text string) { p.elements = append(p.elements, element{Heading: text}) }

// Text adds a paragraph.
func (p *Page) Text(format string, args ...any) {
	p.elements = append(p.elements, element{Text: words.UnsignZeros(fmt.Sprintf(format, args...))})
}

// List adds a bulleted list, or nothing when there are no items.
func (p *Page) List(items []string) { p.elements = append(p.elements, element{Items: items}) }

// Code adds preformatted text.
func (p *Page) Code(text string) { p.elements = append(p.elements, element{Code: text}) }

// Table adds a table, or nothing when there are no rows. The header may be nil.
func (p *Page) Table(header []string, rows [][]string) {
	cells := make([][]string, len(rows))
	for i, row := range rows {
		for _, cell := range row {
			cells[i] = append(cells[i], words.UnsignZeros(cell))
		}
	}
	p.elements = append(p.elements, element{Header: header, Rows: cells})
}

// Figures adds figures side by side, above one caption.
func (p *Page) Figures(caption string, figures ...Figure) {
	p.elements = append(p.elements, element{Caption: caption, figures: figures})
}

// render draws the figures, on all cores.
func (p *Page) render() error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range p.elements {
		b := &p.elements[i]
		b.Images = make([]rendered, len(b.figures))
		for j, f := range b.figures {
			group.Go(func() error {
				image, err := f.render()
				if err != nil {
					return fmt.Errorf("drawing %q: %w", f.Plot.Title.Text, err)
				}
				b.Images[j] = image
				return nil
			})
		}
	}
	return group.Wait()
}

// WriteFile draws the figures and writes the page.
func (p *Page) WriteFile(path string) error {
	if err := p.render(); err != nil {
		return err
	}
	t, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return err
	}
	var out bytes.Buffer
	hash := sha256.Sum256([]byte(saveScript))
	content := map[string]any{
		"Title": p.title, "Lead": p.lead, "Elements": p.elements,
		"Script": template.JS(saveScript), "ScriptHash": base64.StdEncoding.EncodeToString(hash[:]),
	}
	if err := t.Execute(&out, content); err != nil {
		return err
	}
	return os.WriteFile(path, out.Bytes(), 0o644)
}

// IsPage reports whether a file is one that WriteFile wrote.
func IsPage(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	head := make([]byte, 256)
	n, _ := f.Read(head)
	return bytes.Contains(head[:n], []byte(`<meta name="generator" content="entrain">`))
}
