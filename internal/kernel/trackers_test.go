package kernel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

var testClock = Clock{Sample: 1e-3, Block: 2e-3, Tick: 4e-3, Lag: 1.5e-3, Memory: 4e-3}

// trackersAt10Hz leaves every seventh tracker zero, and gives every third a filter.
func trackersAt10Hz(n int) *Trackers {
	b := NewTrackers(n, testClock)
	for i := range n {
		t := Tracker{Tuning: Tuning{Scale: 2, Rate: 63, Min: 30, Max: 120, Noise: Densities{1e-5, 1e-3, 0.05, 0.01, 0.4}}}
		t.Kalman.Start(0, 63, 1, 0)
		t.Presence.Tune(63, testClock.Tick)
		if i%4 == 1 {
			t.Tuning.Noise.Rate = 1e5 // takes the rate's variance to its bound
		}
		if i%3 == 2 {
			t.Filter.Rate = 63
		}
		if i%7 != 6 {
			b.Start(i, &t)
		}
	}
	return b
}

// troubled gives sample k of channel i. The channels have faults that between them
// take every branch of the kernels.
func troubled(r *rand.Rand, k, i int) (value, shift float64) {
	value, shift = 2*math.Cos(0.062*float64(k))+0.2*r.NormFloat64(), 3*r.NormFloat64()
	if k < 500 {
		return value, shift
	}
	return []float64{
		value, 30 * value, -value, r.NormFloat64() / 10, value + 500, math.NaN(),
		math.Pow(10, float64(k-500)/20) * r.NormFloat64(), 2 * math.Cos(0.004*float64(k)),
	}[i%8], []float64{shift, math.NaN(), 1e9}[i%5%3]
}

// stages returns the kernels that run at sample k.
func stages(b *Trackers, k int) []func() {
	mains := cmplx.Rect(1, 0.314*float64(k))
	all := []func(){b.Publish, b.Gather, func() { b.Correct(mains) }, func() { b.Judge(mains) }, b.Follow}
	return all[:[...]int{2, 3, 2, 5}[k%4]]
}

func outputs(b *Trackers) [][]float64 {
	return [][]float64{b.Mean, b.Filled, b.Clean, b.Push, b.Phase, b.Cos, b.Sin, b.Rate, b.Amplitude, b.Confidence}
}

// fuses reports whether the compiler makes one operation of a product and a sum.
//
//go:noinline
func fuses(x, y float64) bool { return x*x+y != float64(x*x)+y }

// Every kernel starts from the Go version's state, so that rounding cannot build up.
func TestTrackersAgree(t *testing.T) {
	const n = 19
	all, tolerance := sets(), 0.0
	if len(all) == 1 {
		t.Skip("this processor has no vector kernels")
	}
	if fuses(1+0x1p-30, -1) {
		tolerance = 1e-6
	}
	for _, s := range all[:len(all)-1] {
		use(t, all[len(all)-1])
		want, r := trackersAt10Hz(n), rand.New(rand.NewPCG(1, 2))
		use(t, s)
		got := trackersAt10Hz(n)
		for k := range 1400 {
			for i := range n {
				want.Value[i], want.Shift[i] = troubled(r, k, i)
				want.Span[i] = float64(r.IntN(3))
			}
			scatter(r, 2, want.Re, want.Im, want.Age)
			for j, stage := range stages(want, k) {
				mirror(got, want)
				stage()
				stages(got, k)[j]()
				if i, a, b := firstDifference(got, want, tolerance); i >= 0 {
					t.Fatalf("%s, sample %d, stage %d, tracker %d:\ngot  %v\nwant %v", s.name, k, j, i, a, b)
				}
			}
		}
	}
}

func mirror(dst, src *Trackers) {
	inputs := func(b *Trackers) [][]float64 { return append(outputs(b), b.Value, b.Shift, b.Re, b.Im, b.Age, b.Span) }
	for k, x := range inputs(src) {
		copy(inputs(dst)[k], x)
	}
	for i := range src.Value {
		t := src.load(i)
		dst.store(i, &t)
	}
}

// firstDifference returns -1 if there is none. A zero tracker's inner state is not compared.
func firstDifference(got, want *Trackers, tolerance float64) (i int, a, b []float64) {
	state := func(b *Trackers, i int) (all []float64) {
		for _, x := range outputs(b) {
			all = append(all, x[i])
		}
		if t := b.load(i); t.Tuning.Scale > 0 {
			all = append(all, words(&t)[:]...)
		}
		return all
	}
	for i := range want.Value {
		a, b = state(got, i), state(want, i)
		if !slices.EqualFunc(a, b, func(x, y float64) bool {
			return x == y || math.IsNaN(x) && math.IsNaN(y) || math.Abs(x-y) < tolerance*(1+math.Abs(y))
		}) {
			return i, a, b
		}
	}
	return -1, nil, nil
}

func TestFIR(t *testing.T) {
	agree(t, func(r *rand.Rand, n int) []float64 {
		re := make([]float64, n)
		im := make([]float64, n)
		x := make([]float32, n+20)
		scatter(r, 1, re, im)
		for k := range x {
			x[k] = r.Float32()
		}
		var want complex128
		for k, v := range x[20:] {
			want += complex(re[k]*float64(v), im[k]*float64(v))
		}
		got := new(FIR).Weigh(NewTaps(re, im), x)
		if !(cmplx.Abs(got-want) < 1e-5) {
			t.Errorf("%s, %d taps: got %v, want %v", Name(), n, got, want)
		}
		return []float64{real(got), imag(got)}
	})
}

func TestAtan2(t *testing.T) {
	for k := range 10000 {
		y, x := math.Sincos(float64(k))
		if off := atan2(1e5*y, 1e5*x) - math.Atan2(y, x); !(math.Abs(off) < 1e-8) {
			t.Fatalf("off by %g at %d rad", off, k)
		}
	}
	if got := atan2(0, 0); got != 0 {
		t.Errorf("got %g at the origin", got)
	}
}

func BenchmarkTrackers(b *testing.B) {
	for _, s := range sets() {
		use(b, s)
		t := trackersAt10Hz(66)
		taps := make(Taps, 2*224)
		x := make([]float32, 224)
		fir := new(FIR)
		work := append(stages(t, 3), func() { fir.Weigh(taps, x) })
		for k, name := range []string{"publish", "gather", "correct", "judge", "follow", "fir"} {
			b.Run(s.name+"/"+name, func(b *testing.B) {
				for b.Loop() {
					work[k]()
				}
			})
		}
	}
}
