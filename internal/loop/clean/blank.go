package clean

import "math"

const (
	// An artefact must begin within onsetS of when its pulse should act, and is blanked for at most longestS.
	onsetS   = 0.05
	longestS = 0.5
)

// Blanker finds the samples that a pulse has spoilt: a fixed time, and then twice
// as long as the signal stays far outside its recent range. An artefact that decays
// from 100 times the rhythm to the edge of that range has all but gone by then.
type Blanker struct {
	rateHz, blankS float64
	// These count samples from the latest pulse. end is 0 until an artefact is seen.
	since, from, to, watch, longest int64
	onset, end                      int64

	older, newer   extent
	block, inBlock int64 // samples
}

type extent struct{ low, high float64 }

func noExtent() extent { return extent{math.Inf(1), math.Inf(-1)} }

// NewBlanker returns a blanker whose fixed time is blankS. With 0 it blanks nothing.
func NewBlanker(rateHz float64, bandHz [2]float64, blankS float64) Blanker {
	return Blanker{rateHz: rateHz, blankS: blankS, older: noExtent(), newer: noExtent(), block: int64(rateHz * max(1, 2/bandHz[0]))}
}

// Pulse says that the next sample is that of a pulse, which should show in the samples after a delay.
func (b *Blanker) Pulse(delayS float64) {
	if b.blankS == 0 {
		return
	}
	after := func(seconds float64) int64 { return int64(math.Ceil((delayS + b.blankS + seconds) * b.rateHz)) }
	b.from = int64(delayS * b.rateHz)
	b.to = after(0)
	b.watch = after(onsetS)
	b.longest = after(longestS)
	b.end = max(0, b.end-b.since) // in a burst, the last artefact may still last
	b.onset = 0
	b.since = 0
}

// Step takes a sample. It says whether to blank it, and whether that is for an artefact that was seen.
func (b *Blanker) Step(x float64) (blank, seen bool) {
	now := b.since
	b.since++
	if now < max(b.watch, b.end) && b.outside(x) {
		if b.end == 0 {
			b.onset = now
		}
		b.end = min(b.onset+2*(now+1-b.onset), b.longest)
	}
	seen = now < b.end
	blank = seen || now >= b.from && now < b.to
	if !blank && !math.IsNaN(x) {
		b.widen(x)
	}
	return blank, seen
}

func (b *Blanker) outside(x float64) bool {
	low := min(b.older.low, b.newer.low)
	high := max(b.older.high, b.newer.high)
	return high > low && math.Abs(x-(low+high)/2) > high-low
}

func (b *Blanker) widen(x float64) {
	b.newer = extent{min(b.newer.low, x), max(b.newer.high, x)}
	b.inBlock++
	if b.inBlock >= b.block {
		b.older = b.newer
		b.newer = noExtent()
		b.inBlock = 0
	}
}
