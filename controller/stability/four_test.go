package stability

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// fourOscillators has clusters {0, 1} and {2, 3}, with inner weights 1 and a,
// joined by two edges of weight b.
func fourOscillators(a, b float64) *Model {
	return New(mat.NewDense(4, 4, []float64{
		0, 1, b, 0,
		1, 0, 0, b,
		b, 0, 0, a,
		0, b, a, 0,
	}), [][]int{{0, 1}, {2, 3}}, 0)
}

func within(t *testing.T, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*math.Abs(want)) {
		t.Errorf("%s is %.9g, want %.9g", what, got, want)
	}
}

// The expected values come from SciPy, the exponents from the monodromy matrix.
func TestFourOscillators(t *testing.T) {
	for _, c := range []struct{ a, b, stableGap, passingGap, exponent, radius float64 }{
		{0.001, 1, 22.31569, 31.55947, 0.0177108, 4.343722},
		{0.01, 1, 6.920113, 9.797959, -0.000437685, 1.373606},
		{0.001, 0.3, 6.416120, 9.273618, -0.000296677, 1.303117},
	} {
		t.Run(fmt.Sprintf("a=%g,b=%g", c.a, c.b), func(t *testing.T) {
			m := fourOscillators(c.a, c.b)
			exponent := func(gap float64) float64 {
				e, _ := m.Lyapunov([]float64{0, gap}, 1e7)
				return e.PerS
			}
			within(t, "the radius at gap 7", m.SpectralRadius([]float64{0, 7}), c.radius, 1e-6)
			within(t, "the radius at the passing gap", m.SpectralRadius([]float64{0, c.passingGap}), 1, 1e-6)
			within(t, "the exponent at gap 7", exponent(7), c.exponent, 1e-3)
			below := exponent(c.stableGap * 0.999)
			above := exponent(c.stableGap * 1.001)
			if below <= 0 {
				t.Errorf("the exponent is %g at 0.1 %% below the stable gap", below)
			}
			if above >= 0 {
				t.Errorf("the exponent is %g at 0.1 %% above the stable gap", above)
			}
			t.Logf("relative errors: exponent %.1e, stable gap %.1e", exponent(7)/c.exponent-1, 0.002*below/(below-above)-0.001)
		})
	}
}

func TestPublishedMMatrixOfFourOscillators(t *testing.T) {
	for _, c := range []struct {
		a, b   float64
		passes bool
	}{{0.01, 1, false}, {1, 0.99, true}, {1, 1.01, false}, {0.5, 0.66, true}, {0.5, 0.67, false}} {
		m := fourOscillators(c.a, c.b)
		got := m.published(func(c *cluster) float64 { return c.treeRate(0) })
		if want := mat.NewDense(2, 2, []float64{4 - 2*c.b, -2 * c.b, -2 * c.b, 4*c.a - 2*c.b}); !mat.EqualApprox(got, want, 1e-9) {
			t.Errorf("%+v: S is\n%v", c, mat.Formatted(got))
		}
		if published := m.PublishedMMatrix(); published != c.passes {
			t.Errorf("%+v: the published test says %t", c, published)
		}
		if _, tight := m.MMatrix(); tight != c.passes {
			t.Errorf("%+v: the tight test says %t", c, tight)
		}
	}
}
