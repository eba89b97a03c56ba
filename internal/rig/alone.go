package rig

import "entrain/plant"

// StepAlone takes the place of [Rig.Step] for a brain that nothing senses or
// stimulates. It must be called for each sample in turn, from 0.
func (b *Brain) StepAlone(sample int64) error {
	var err error
	if sample > 0 {
		b.Device.With(func(p *plant.Brain) { err = p.Step(nil) })
	}
	if err != nil {
		return err
	}
	return b.advance(sample, "", nil)
}
