package figure

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math/rand/v2"
	"testing"
)

func TestPNGDecodesToItsPicture(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	picture := image.NewRGBA(image.Rect(0, 0, 37, 20))
	for y := range 20 {
		for x := range 37 {
			colour := color.RGBA{uint8(random.Uint32()), uint8(random.Uint32()), uint8(random.Uint32()), 255}
			// Some rows repeat the one above, and the others half of it.
			if y > 0 && (y%3 == 0 || x%2 == 0) {
				colour = picture.RGBAAt(x, y-1)
			}
			picture.SetRGBA(x, y, colour)
		}
	}
	file, err := encodePNG(picture)
	if err != nil {
		t.Fatal(err)
	}
	decoded, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(decoded.(*image.RGBA).Pix, picture.Pix) {
		t.Error("the pixels differ")
	}
}
