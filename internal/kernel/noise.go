package kernel

import (
	"math"
	"math/bits"

	"entrain/internal/kernel/formula"
)

// Noise is a stream of vectors of independent standard normal values. It has no
// memory: a vector is a function of the seed, the stream and a counter. The
// Threefry cipher gives the bits, and the Box-Muller transform the values.
type Noise struct {
	values        []float64
	first, second []float64 // the halves of the vector being drawn
	index         []uint64  // 0, 1, 2, …
	// keys has the pair that is added before every fourth round. The counter is
	// part of the first pair.
	keys   [formula.Rounds/4 + 1][2]uint64
	stream uint64
	latest uint64 // counter
	ahead  ahead
}

// NewNoise returns a stream of vectors of at least n values.
func NewNoise(n int, seed, stream uint64) *Noise {
	half := roundUp((n+1)/2, line)
	z := &Noise{values: aligned(2 * half), index: make([]uint64, half), stream: stream}
	for i := range z.index {
		z.index[i] = uint64(i)
	}
	key := [3]uint64{seed, stream, seed ^ stream ^ formula.Parity}
	for k := range z.keys {
		z.keys[k] = [2]uint64{key[k%3], key[(k+1)%3] + uint64(k)}
	}
	return z
}

// Draw returns the vector for the counter. It must not be modified, and the next call may overwrite it.
func (z *Noise) Draw(counter uint64) []float64 {
	z.latest = counter
	if z.ahead.has(counter) {
		return z.slot(counter)
	}
	z.drawInto(z.values, counter)
	return z.values
}

func (z *Noise) drawInto(dst []float64, counter uint64) {
	half := len(z.index)
	z.first, z.second = dst[:half], dst[half:]
	z.keys[0][1] = z.stream + counter
	active.normal(z)
}

func normalGo(z *Noise) {
	for i, index := range z.index {
		a, b := z.threefry(index)
		radius := math.Sqrt(-2 * log(2-unit(a)))
		sin, cos := sincos((unit(b) - 1.5) * (2 * math.Pi))
		z.first[i], z.second[i] = radius*sin, radius*cos
	}
}

func (z *Noise) threefry(index uint64) (a, b uint64) {
	a = index
	for round := range formula.Rounds {
		if round%4 == 0 {
			a += z.keys[round/4][0]
			b += z.keys[round/4][1]
		}
		a += b
		b = bits.RotateLeft64(b, formula.Rotation(round)) ^ a
	}
	return a, b
}

// unit turns random bits into a value in [1, 2).
func unit(b uint64) float64 {
	return math.Float64frombits(b>>(64-formula.MantissaBits) | formula.One)
}
