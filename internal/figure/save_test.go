package figure

import (
	"bytes"
	"context"
	"encoding/base64"
	"image"
	"image/color"
	"image/png"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"entrain/internal/base/browsertest"
)

// pressPNG presses the first figure's button, and gives the name and the address of what it downloads.
const pressPNG = `(() => {
	let saved = [];
	HTMLAnchorElement.prototype.click = function () { saved = [this.download, this.href]; };
	document.querySelector(".save button").click();
	return saved;
})()`

func TestABrowserSavesAFigureAsPNG(t *testing.T) {
	p := NewPage("Title", "Lead")
	p.Figures("Caption", Lines("A line", "s", "R", Half, Series{X: []float64{0, 1}, Y: []float64{0, 1}}))
	path := filepath.Join(t.TempDir(), "report.html")
	if err := p.WriteFile(path); err != nil {
		t.Fatal(err)
	}
	tab, end := browsertest.Open(t)
	defer end()
	ctx, cancel := context.WithTimeout(tab, browsertest.Patience)
	defer cancel()
	if _, err := chromedp.Run(ctx, chromedp.Navigate("file://"+path)); err != nil {
		t.Fatal(err)
	}
	saved, err := chromedp.Run(ctx, chromedp.Evaluate[[2]string](pressPNG))
	if err != nil {
		t.Fatal(err)
	}

	if saved[0] != "a-line.png" {
		t.Errorf("the file is named %q", saved[0])
	}
	file, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(saved[1], "data:image/png;base64,"))
	if err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	if size := picture.Bounds().Size(); size != image.Pt(710, 440) {
		t.Errorf("the picture measures %v", size)
	}
	if n := countPixels(picture, Colour(0)); n < 500 {
		t.Errorf("%d pixels have the line's colour", n)
	}
}

func countPixels(picture image.Image, colour color.RGBA) (n int) {
	size := picture.Bounds().Size()
	for i := range size.X * size.Y {
		if color.RGBAModel.Convert(picture.At(i%size.X, i/size.X)) == colour {
			n++
		}
	}
	return n
}
