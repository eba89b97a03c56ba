// Package experiment finds out what stimulation does to a rhythm, from experiments
// whose random part is its own. Nothing else can then pass for an effect.
//
//   - [Trials] sends bursts of current at random phases, and listens between them.
//   - [Fit] turns the trials into phase and amplitude response curves.
//   - [Refiner] follows the best phase during control, by turning the current a little.
//   - [Guard] tests a suspect output by making it give more and less.
//
// All are deterministic, and only Fit and the constructors allocate.
package experiment

import "math/rand/v2"

// newRandom returns the same sequence in every run, so that a run can be replayed.
func newRandom(stream uint64) *rand.Rand { return rand.New(rand.NewPCG(0x7e57, stream)) }

// coin returns 1 or −1.
func coin(random *rand.Rand) float64 { return float64(2*random.IntN(2) - 1) }
