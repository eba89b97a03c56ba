package kernel

import (
	"encoding/binary"
	"math"

	"gonum.org/v1/gonum/floats"
)

// The kernels here take ordinary slices, with no padding. The vector version does
// the whole registers, and plain Go the rest.

// rows is their argument. It stays on the stack, so they need no workspace.
type rows struct {
	count        int
	dst, a, b, c []float64
	x            float64
	singles      []byte
}

type rowKernel int

const (
	tonesKernel rowKernel = iota
	turnKernel
	narrowKernel
	widenKernel
)

// run applies a kernel to as many of n values as fill whole registers, and returns their number.
func (r *rows) run(k rowKernel, n int) int {
	r.count = n &^ (active.lanes - 1)
	if active.lanes == 1 || r.count == 0 {
		return 0
	}
	runVector(k, r)
	return r.count
}

// Tones sets dst[i] to amplitude[i]·cos(phase[i] + k·step[i]).
func Tones(dst, amplitude, phase, step []float64, k float64) {
	n := len(dst)
	r := rows{dst: dst, a: amplitude[:n], b: phase[:n], c: step[:n], x: k}
	done := r.run(tonesKernel, n)
	// The vector version gives NaN for an angle beyond formula.CosReach.
	if math.IsNaN(floats.Sum(dst[:done])) {
		done = 0
	}
	for i := done; i < n; i++ {
		dst[i] = amplitude[i] * math.Cos(phase[i]+float64(k*step[i]))
	}
}

// Turn sets dst[i] to phase[i] + rate[i]·seconds, brought into [−π, π].
func Turn(dst, phase, rate []float64, seconds float64) {
	n := len(phase)
	r := rows{dst: dst[:n], a: phase, b: rate[:n], x: seconds}
	for i := r.run(turnKernel, n); i < n; i++ {
		angle := phase[i] + float64(rate[i]*seconds)
		dst[i] = angle - float64(2*math.Pi*math.RoundToEven(angle*(1/(2*math.Pi))))
	}
}

// Narrow stores values in dst as little-endian float32.
func Narrow(dst []byte, values []float64) {
	n := len(values)
	r := rows{singles: dst[:4*n], a: values}
	for i := r.run(narrowKernel, n); i < n; i++ {
		binary.LittleEndian.PutUint32(dst[4*i:], math.Float32bits(float32(values[i])))
	}
}

// Widen fills dst from little-endian float32.
func Widen(dst []float64, singles []byte) {
	n := len(dst)
	r := rows{singles: singles[:4*n], dst: dst}
	for i := r.run(widenKernel, n); i < n; i++ {
		dst[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(singles[4*i:])))
	}
}

// Finite reports whether no value is infinite or NaN.
func Finite(values []float64) bool {
	// One such value would spoil the sum, which is quicker to find than to test each.
	if math.Abs(floats.Sum(values)) <= math.MaxFloat64 {
		return true
	}
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}
