package figure

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"html/template"
	"image"
	"image/color"
	"strings"
	"unicode"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// rendered is a figure as the template needs it.
type rendered struct {
	Title, File string
	// These are whole attributes, since a template is slow to escape a long address.
	Source, SVG, PNG template.HTMLAttr
	MaxWidth         int
}

func (f Figure) render() (rendered, error) {
	vector := vgsvg.New(f.Width, f.Height)
	f.draw(vector)
	svg, err := SVG(vector)
	if err != nil {
		return rendered{}, err
	}
	const dpi = 144
	pixels := raster{vgimg.NewWith(vgimg.UseWH(f.Width, f.Height), vgimg.UseDPI(dpi))}
	f.draw(pixels)
	picture, err := encodePNG(pixels.rgba())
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
		PNG:      dataAttribute("href", "image/png", picture),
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
	svg := bytes.ReplaceAll(drawn.Bytes(), []byte("Liberation Sans"), []byte("Liberation Sans,Arial,sans-serif"))
	// A picture fills its axes, and a matrix's cells stay sharp at any size.
	return bytes.ReplaceAll(svg, []byte("<image "), []byte(`<image preserveAspectRatio="none" style="image-rendering:pixelated" `)), nil
}

// dataAttribute holds data in base64, which has no character to escape.
func dataAttribute(name, kind string, data []byte) template.HTMLAttr {
	return template.HTMLAttr(name + `="data:` + kind + ";base64," + base64.StdEncoding.EncodeToString(data) + `"`)
}

// raster is a canvas of pixels.
type raster struct{ *vgimg.Canvas }

func (r raster) rgba() *image.RGBA { return r.Image().(*image.RGBA) }

// DrawImage takes the nearest pixel of a matrix or its scale, which is sharper and much faster than interpolating.
func (r raster) DrawImage(area vg.Rectangle, src image.Image) {
	cells, isMatrix := src.(*image.Paletted)
	if !isMatrix {
		r.Canvas.DrawImage(area, src)
		return
	}
	dots := func(length vg.Length) int { return int(length.Dots(r.DPI()) + 0.5) }
	top := r.Image().Bounds().Dy()
	box := image.Rect(dots(area.Min.X), top-dots(area.Max.Y), dots(area.Max.X), top-dots(area.Min.Y))
	size := cells.Bounds().Size()
	dst := r.rgba()
	columns := make([]int, max(box.Dx(), 0))
	for x := range columns {
		columns[x] = x * size.X / box.Dx()
	}
	for y := range box.Dy() {
		row := cells.Pix[y*size.Y/box.Dy()*cells.Stride:]
		for x, column := range columns {
			index := row[column]
			dst.SetRGBA(box.Min.X+x, box.Min.Y+y, cells.Palette[index].(color.RGBA))
		}
	}
}

// Stroke draws a long curve in pieces, since the rasteriser's time grows with the square of a curve's width.
func (r raster) Stroke(path vg.Path) {
	const piece = 100 // segments
	for len(path) > piece+1 && path[piece].Type == vg.LineComp && path[len(path)-1].Type == vg.LineComp {
		r.Canvas.Stroke(path[:piece+1])
		path = append(vg.Path{{Type: vg.MoveComp, Pos: path[piece].Pos}}, path[piece+1:]...)
	}
	r.Canvas.Stroke(path)
}
