package sim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"entrain/controller/pattern"
	"entrain/hw"
	"entrain/internal/base/tally"
	"entrain/internal/config"
)

// The end of a run or block is scored: windowS, or windowCycles of the band's top if that is longer, but at most half of it.
const windowS, windowCycles = 30, 30

// window is a stretch that is scored by itself, with what was measured in it. Times are in samples.
type window struct {
	// begins and ends bound the run or the timed block. The part from from until to is scored.
	begins, from, to, ends int64
	block                  int    // counted from 1, or 0 for a run without blocks
	kind                   string // config.Stimulation, config.Sham or config.Baseline

	target     pattern.Pattern
	score      Outcome
	mostLocked [2]int

	looks                          float64
	effortSquares, feedbackSquares float64

	power   power
	current tally.Current
	// saturated counts the looks at which some output was at the end of its range.
	saturated    float64
	clampsBefore hw.Clamps
	clamped      bool // the envelope cut the output in the scored part
	faulted      bool // by the end
}

// newWindow scores the end of a stretch, leaving out the last samples, in which stimulation ramps down.
func newWindow(cfg *config.Config, begins, ends, rampDown int64) *window {
	longest := int64(max(windowS, windowCycles/cfg.Signal.BandHz[1]) * cfg.Signal.RateHz)
	w := &window{begins: begins, to: ends - rampDown, ends: ends}
	w.from = w.to - min(longest, (w.to-begins+1)/2)
	return w
}

// runWindow is the one window of a run without timed blocks.
func runWindow(cfg *config.Config, samples int64) *window {
	w := newWindow(cfg, 0, samples, 0)
	w.kind = config.Stimulation
	if cfg.Control.Sham {
		w.kind = config.Sham
	}
	return w
}

// blockWindows has a window for each timed block that begins before the run ends.
func blockWindows(cfg *config.Config, start, samples int64) []*window {
	toSamples := func(seconds float64) int64 { return int64(math.Round(seconds * cfg.Signal.RateHz)) }
	var windows []*window
	for i, block := range cfg.Blocks {
		if start >= samples {
			break
		}
		end := start + toSamples(block.DurationS)
		steadyUntil := end
		if block.Kind != config.Baseline {
			steadyUntil = max(end-toSamples(cfg.Control.RampS), (start+end)/2)
		}
		end = min(end, samples)
		w := newWindow(cfg, start, end, max(0, end-steadyUntil))
		w.block = i + 1
		w.kind = block.Kind
		if cfg.Control.Sham && block.Kind == config.Stimulation {
			w.kind = config.Sham
		}
		windows = append(windows, w)
		start = end
	}
	return windows
}

// unmeasured returns the same stretch and target, for another brain to be scored in.
func (w *window) unmeasured() *window {
	return &window{begins: w.begins, from: w.from, to: w.to, ends: w.ends, block: w.block, kind: w.kind, target: w.target}
}

// takeScore reads a meter that has followed the scored part.
func (w *window) takeScore(m *pattern.Meter) {
	w.score = Outcome{R: m.MeanOrder(), RMin: m.LowestOrder(), OffsetErrorDeg: m.OffsetErrors(), Power: w.power.of(w.target.Clusters)}
	floats.Scale(180/math.Pi, w.score.OffsetErrorDeg)
	w.mostLocked, w.score.PLV = m.MostLocked()
}

// effort returns the root mean square of the shift asked for, and of its feedback term.
func (w *window) effort() (total, feedback float64) {
	looks := max(1, w.looks)
	return math.Sqrt(w.effortSquares / looks), math.Sqrt(w.feedbackSquares / looks)
}

// headline returns the index of the window that a summary leads with: the last with stimulation, or else the last.
func headline(windows []*window) int {
	for i, w := range slices.Backward(windows) {
		if w.kind == config.Stimulation {
			return i
		}
	}
	return len(windows) - 1
}
