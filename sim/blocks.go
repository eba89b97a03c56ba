package sim

import (
	"fmt"
	"slices"

	"entrain/bus"
	"entrain/internal/config"
)

// Block is the result of one timed block, against the target that was in force in it.
type Block struct {
	Kind  string  `json:"kind"`
	FromS float64 `json:"from_s"`
	ToS   float64 `json:"to_s"`
	// WindowS and WindowFromS give the scored part, which ends before the ramp down.
	WindowS     float64  `json:"window_s"`
	WindowFromS float64  `json:"window_from_s"`
	Achieved    bool     `json:"achieved"`
	Verdict     string   `json:"verdict"`
	Clusters    []string `json:"clusters"`
	Outcome
	Uncontrolled *Outcome `json:"uncontrolled,omitempty"`
	EffortRadS   float64  `json:"effort_rad_s"`
	// Current is that of the scored part.
	Current *bus.TotalCurrent `json:"total_current,omitempty"`
}

func (e *experiment) blocks() (blocks []Block) {
	o := e.main.observer
	if !o.inBlocks {
		return nil
	}
	for i, w := range o.windows {
		found := e.evidence(i)
		b := Block{
			Kind: w.kind, FromS: o.seconds(w.begins), ToS: o.seconds(w.ends),
			WindowS: o.seconds(w.to - w.from), WindowFromS: o.seconds(w.from),
			Clusters: w.target.Names, Outcome: w.score, Current: e.main.totalCurrent(w),
		}
		v := found.judge()
		b.Achieved, b.Verdict = v.achieved, v.String()
		b.EffortRadS, _ = w.effort()
		if found.alone != nil {
			b.Uncontrolled = &found.alone.score
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// judgeBlocks asks that every block of stimulation ran, and achieved its target.
func (e *experiment) judgeBlocks() verdict {
	windows := e.main.observer.windows
	var last verdict
	for i, w := range windows {
		if w.kind != config.Stimulation {
			continue
		}
		last = e.evidence(i).judge()
		last.reasons = fmt.Sprintf("Block %d: %s", w.block, last.reasons)
		if !last.achieved {
			return last
		}
	}
	toCome := e.main.cfg.Blocks[len(windows):]
	missed := slices.IndexFunc(toCome, func(b config.Block) bool { return b.Kind == config.Stimulation })
	switch {
	case e.main.fault != nil:
		return verdict{reasons: faultSentence(e.main)}
	case missed >= 0:
		return verdict{reasons: fmt.Sprintf("The run ended before block %d; give it a longer --duration.", len(windows)+missed+1)}
	case !last.achieved:
		return verdict{reasons: "Every block was baseline or sham, so nothing was delivered."}
	}
	last.reasons = "It held in every block of stimulation. " + last.reasons
	return last
}
