package figure

import (
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"html"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
)

func TestNamesStayTextInPageAndFigures(t *testing.T) {
	const name = "<img src=x onerror=alert(1)>"
	lines := Lines(name, "s", "R", Full, Series{Name: name, X: []float64{0, 1, 2, 3}, Y: []float64{0, 1, math.NaN(), 1}})
	lines.Mark(1, name)
	p := NewPage(name, name)
	p.Table([]string{name}, [][]string{{name}})
	p.Figures(name, lines, Matrix(name, mat.NewDense(2, 2, []float64{1, -1, math.NaN(), 0}), Scale{Min: -1, Max: 1}, pattern.Pattern{Clusters: [][]int{{1}}, Names: []string{name}}))
	path := filepath.Join(t.TempDir(), "report.html")
	if err := p.WriteFile(path); err != nil {
		t.Fatal(err)
	}
	page, _ := os.ReadFile(path)
	if strings.Contains(string(page), name) {
		t.Error("a name reached the page as markup")
	}
	images := regexp.MustCompile(`src="data:image/svg\+xml;base64,([^"]+)"`).FindAllStringSubmatch(html.UnescapeString(string(page)), -1)
	if len(images) != 2 {
		t.Fatalf("found %d figures, want 2", len(images))
	}
	for _, m := range images {
		svg, _ := base64.StdEncoding.DecodeString(m[1])
		if err := xml.Unmarshal(svg, new(struct{})); err != nil || strings.Contains(string(svg), name) {
			t.Errorf("a name broke a figure: %v", err)
		}
	}
}

func TestCurvesBreakAtGaps(t *testing.T) {
	got := Series{X: []float64{0, 1, 2, 3, 4}, Y: []float64{math.NaN(), 1, 2, math.Inf(1), 4}}.pieces()
	if want := "[[{1 1} {2 2}] [{4 4}]]"; fmt.Sprint(got) != want {
		t.Errorf("the pieces are %v, want %s", got, want)
	}
}
