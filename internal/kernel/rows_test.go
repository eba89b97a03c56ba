package kernel

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
)

// eachSet runs a check with every set of kernels, at sizes on both sides of their widths.
func eachSet(t *testing.T, check func(t *testing.T, r *rand.Rand, n int)) {
	for _, s := range sets() {
		t.Run(s.name, func(t *testing.T) {
			use(t, s)
			for _, n := range []int{0, 1, 7, 8, 66, 5001} {
				check(t, rand.New(rand.NewPCG(1, 2)), n)
			}
		})
	}
}

func TestTonesAreThoseOfPackageMath(t *testing.T) {
	tolerance := 0.0
	if runtime.GOARCH != "amd64" {
		tolerance = 1e-15 // the compiler fuses operations in math.Cos
	}
	eachSet(t, func(t *testing.T, r *rand.Rand, n int) {
		amplitude := make([]float64, n)
		phase, step := make([]float64, n), make([]float64, n)
		got := make([]float64, n)
		compare := func(k float64) {
			Tones(got, amplitude, phase, step, k)
			for i, v := range got {
				angle := phase[i] + float64(k*step[i])
				want := amplitude[i] * math.Cos(angle)
				if math.IsNaN(v) != math.IsNaN(want) || math.Abs(v-want) > tolerance {
					t.Fatalf("at %v rad the tone is %v, want %v", angle, v, want)
				}
			}
		}
		scatter(r, 1, amplitude, step)
		for _, reach := range []float64{4, 1e3, 5e8, 1e12, 1e300} {
			scatter(r, reach, phase)
			compare(3)
		}
		for i := range phase {
			phase[i] = float64(i) * math.Pi / 4
		}
		compare(0)
		compare(math.Inf(1))
	})
}

func TestTurnAgrees(t *testing.T) {
	agree(t, func(r *rand.Rand, n int) []float64 {
		dst := make([]float64, n)
		phase, rate := make([]float64, n), make([]float64, n)
		scatter(r, 300, phase, rate)
		Turn(dst, phase, rate, 0.013)
		return dst
	})
}

func TestSinglesAreConvertedAsByGo(t *testing.T) {
	eachSet(t, func(t *testing.T, r *rand.Rand, n int) {
		values := make([]float64, n)
		scatter(r, 10, values)
		copy(values, []float64{1e300, math.Inf(-1), 1e-42, 1e-300, math.Copysign(0, -1), math.NaN()})
		var want []byte
		for _, v := range values {
			want = binary.LittleEndian.AppendUint32(want, math.Float32bits(float32(v)))
		}
		// The bytes start off any alignment, and those around them must stay zero.
		got := make([]byte, 1+4*n+64)
		Narrow(got[1:], values)
		if !slices.Equal(got, slices.Concat([]byte{0}, want, make([]byte, 64))) {
			t.Fatalf("%d values are narrowed to other bytes", n)
		}
		wide := make([]float64, n)
		Widen(wide, got[1:])
		for i, v := range values {
			if math.Float64bits(wide[i]) != math.Float64bits(float64(float32(v))) {
				t.Fatalf("%v came back as %v", v, wide[i])
			}
		}
	})
}

func TestFinite(t *testing.T) {
	values := slices.Repeat([]float64{math.MaxFloat64}, 19)
	if !Finite(values) {
		t.Error("finite values are refused because their sum overflows")
	}
	for i := range values {
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			clear(values)
			values[i] = bad
			if Finite(values) {
				t.Errorf("%v at %d passes", bad, i)
			}
		}
	}
}
