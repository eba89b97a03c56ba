package sim

import (
	"slices"

	"entrain/plant"
)

// mostBacklog bounds the looks that wait to be scored.
const mostBacklog = 256

// backlog holds what has been seen of the brain and is not scored yet. Scoring in batches keeps
// its data out of the simulation's cache, and can use the time in which the loop waits for a plan.
type backlog struct {
	moments []moment
	phases  []float64 // a row for each moment
}

// add keeps a moment, and the brain's phases if it is a look.
func (b *backlog) add(m moment, brain *plant.Brain, regions int) {
	b.moments = append(b.moments, m)
	start := len(b.phases)
	b.phases = slices.Grow(b.phases, regions)[:start+regions]
	if m.look {
		brain.Phases(b.phases[start:])
	}
}

// catchUp scores the backlog.
func (o *observer) catchUp() error {
	o.bold.catchUp()
	b, regions := &o.backlog, len(o.row)
	moments, phases := b.moments, b.phases
	*b = backlog{moments[:0], phases[:0]}
	for k, m := range moments {
		if err := o.usePhases(m, phases[k*regions:][:regions]); err != nil {
			return err
		}
	}
	return nil
}
