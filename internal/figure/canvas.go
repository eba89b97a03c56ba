package figure

import (
	"bytes"
	"fmt"
	"image"
	"image/png"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// canvas is an SVG drawing whose pictures fill their areas, stay sharp at any size and lie on top.
// Package vgsvg does none of that, and is slow to compress them.
type canvas struct {
	*vgsvg.Canvas
	pictures []picture
}

type picture struct {
	area  vg.Rectangle
	image image.Image
}

func (c *canvas) DrawImage(area vg.Rectangle, img image.Image) {
	c.pictures = append(c.pictures, picture{area, img})
}

func (c *canvas) file() ([]byte, error) {
	const end = "</svg>\n"
	svg, err := SVG(c.Canvas)
	if err != nil {
		return nil, err
	}
	svg = bytes.TrimSuffix(svg, []byte(end))
	_, height := c.Size()
	encoder := png.Encoder{CompressionLevel: png.BestSpeed}
	for _, p := range c.pictures {
		var encoded bytes.Buffer
		if err := encoder.Encode(&encoded, p.image); err != nil {
			return nil, err
		}
		size := p.area.Size()
		svg = fmt.Appendf(svg, `<image x="%g" y="%g" width="%g" height="%g" preserveAspectRatio="none" style="image-rendering:pixelated" %s/>`+"\n",
			p.area.Min.X, height-p.area.Max.Y, size.X, size.Y, dataAttribute("xlink:href", "image/png", encoded.Bytes()))
	}
	return append(svg, end...), nil
}
