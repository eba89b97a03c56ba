package loop

import (
	"fmt"

	"entrain/controller"
	"entrain/controller/pattern"
	"entrain/internal/config"
	"entrain/internal/files/network"
)

// LoadBlockPatterns reads the timed blocks' own partitions. The result has each under the
// name of its file. Those that known has already are not read again.
func LoadBlockPatterns(blocks []config.Block, net *network.Network, known map[string]pattern.Pattern) (map[string]pattern.Pattern, []string, error) {
	patterns := map[string]pattern.Pattern{}
	var notes []string
	for i, b := range blocks {
		if _, done := patterns[b.Partition]; done || b.Partition == "" {
			continue
		}
		if p, ok := known[b.Partition]; ok {
			patterns[b.Partition] = p
			continue
		}
		p, remarks, err := net.ReadPartition(b.Partition)
		if err != nil {
			return nil, nil, fmt.Errorf("block %d: %w", i+1, err)
		}
		patterns[b.Partition] = p
		notes = append(notes, remarks...)
	}
	return patterns, notes, nil
}

// blockTarget returns the target of a timed block: the operator's, with what the block sets in its place.
func (v *View) blockTarget(b config.Block, t controller.Target) controller.Target {
	if b.Partition != "" {
		p := v.blockPatterns[b.Partition]
		t = controller.Target{Clusters: p.Clusters, Names: p.Names, Offsets: p.Offsets, FeedbackRadS: t.FeedbackRadS}
	}
	if b.FeedbackRadS != nil {
		t.FeedbackRadS = *b.FeedbackRadS
	}
	return t
}

// checkBlockTargets finds a block's bad target before the run, and not when the block is due.
func checkBlockTargets(v *View, ctl *controller.Controller) error {
	for i, b := range v.Config.Blocks {
		t := v.blockTarget(b, ctl.Target())
		if t.Equal(ctl.Target()) {
			continue
		}
		if err := ctl.Check(t); err != nil {
			return fmt.Errorf("the target of block %d: %w", i+1, err)
		}
	}
	return nil
}

// aimAtBlock asks for a block's target. It reports whether that is a change, which the slow loop must plan first.
func (l *Loop) aimAtBlock(b config.Block) bool {
	t := l.view.blockTarget(b, l.standing)
	if t.Equal(l.wanted) {
		return false
	}
	l.wanted = t
	l.ctl.Retarget(t)
	return true
}
