// Package kernel holds the inner loops of the simulation, the phase estimator and the wire.
//
// Each kernel is written in Go, beside the type that it works on, and again in
// package gen, which turns it into AVX2, AVX-512 and NEON assembly. The best set
// that the processor has is chosen at start-up. All sets do the same operations
// in the same order, so they agree to the last bit. That is why the Go versions
// spell out every fused multiply-add.
//
// The kernels of [Trackers] are written only in Go, and gen translates them. They
// leave the compiler free to fuse, so their Go versions agree to the last bit where
// it does not, as on plain amd64, and elsewhere to within rounding. So does
// [Tones], whose Go version calls math.Cos.
package kernel

//go:generate go run ./gen

import (
	"unsafe"

	"entrain/internal/kernel/formula"
)

// set is one implementation of every kernel.
type set struct {
	name  string
	lanes int
	// denseAbove is the share of a matrix that must be filled for the dense
	// kernel to beat the sparse one.
	denseAbove float64

	advance          func(*Phases)
	normal           func(*Noise)
	dense, denseSums func(*densePart)
	sparse           func(*sparsePart)
	flow             func(*Balloon)
	inflate          func(*Balloon)
	fir              func(*FIR)

	hopf                   heun[Hopf]
	jansenRit, wilsonCowan heun[Masses]

	gather, correct, judge, upkeep, follow, publish func(*Trackers)
}

// sets lists what this processor can run, the best first.
func sets() []set {
	return append(vectorSets(), set{
		"go", 1, 0.4, advanceGo, normalGo, denseGo, denseSumsGo, sparseGo, flowGo, inflateGo, firGo,
		heun[Hopf]{predictHopfGo, correctHopfGo},
		heun[Masses]{predictJansenRitGo, correctJansenRitGo},
		heun[Masses]{predictWilsonCowanGo, correctWilsonCowanGo},
		each((*Trackers).gather), each((*Trackers).correct), each((*Trackers).judge),
		each((*Trackers).upkeep), each((*Trackers).follow), each((*Trackers).publish),
	})
}

var active = sets()[0]

// Name gives the set of kernels in use: avx512, avx2, neon or go.
func Name() string { return active.name }

// Padded gives the length of a vector for n regions: whole panels, and so whole
// registers of any width.
func Padded(n int) int { return roundUp(n, formula.Panel) }

// Vector returns zeros for n regions, padded, and aligned to a cache line.
func Vector(n int) []float64 { return aligned(Padded(n)) }

// line is the number of values in a cache line, and in the widest register.
const line = 8

func aligned(n int) []float64 {
	x := make([]float64, n+line)
	skip := int(-uintptr(unsafe.Pointer(&x[0])) / 8 % line) //nolint:gosec // The address is only read.
	return x[skip : skip+n : skip+n]
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
