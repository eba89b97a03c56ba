package plant

import (
	"math/rand/v2"

	"entrain/internal/kernel"
)

// stream names one use of randomness, so that no use disturbs another.
type stream uint64

const (
	initialPhases stream = iota + 1
	dynamics
	gainErrors
	kicks
	sensorTraits
	whiteNoise
	pinkNoise
	gateNoise
	boldNoise
	driftNoise
	wanderNoise
)

// source gives the draws that are made once, when a brain is built.
func (s stream) source(seed uint64) *rand.Rand {
	// The stream is spread over all bits, away from the small numbers with which
	// callers draw their frequencies from the same seed.
	return rand.New(rand.NewPCG(seed, uint64(s)*0x9e3779b97f4a7c15)) //nolint:gosec // A simulation must be repeatable.
}

// noise gives the stream's vectors of at least n normal values.
func (s stream) noise(n int, seed uint64) *kernel.Noise { return kernel.NewNoise(n, seed, uint64(s)) }

// within draws from U(−half, half).
func within(r *rand.Rand, half float64) float64 { return half * (2*r.Float64() - 1) }
