package loop

import "entrain/hw"

// Acks keeps the latest few acknowledgements.
type Acks struct {
	ring   [4]hw.Ack
	newest int
}

// Add decodes an acknowledgement, which becomes the newest unless the intake refuses it.
func (r *Acks) Add(in *Intake, message []byte) error {
	slot := (r.newest + 1) % len(r.ring)
	a := &r.ring[slot]
	if err := in.Ack(a, message); err != nil {
		a.Values = a.Values[:0]
		return err
	}
	r.newest = slot
	return nil
}

// Newest returns the latest acknowledgement, which is empty before the first.
func (r *Acks) Newest() *hw.Ack { return &r.ring[r.newest] }

// At returns the output that was acknowledged for a sample, or nil if none was.
func (r *Acks) At(sample int64) []float64 {
	for i := range r.ring {
		a := &r.ring[i]
		if sample >= a.Sample && sample-a.Sample < int64(a.Rows()) {
			return a.Row(int(sample - a.Sample))
		}
	}
	return nil
}

// Sent keeps the last two commands.
type Sent struct{ Latest, Previous hw.Command }

// Next makes the latest command the previous one, and returns the new latest, with stale contents.
func (s *Sent) Next() *hw.Command {
	s.Latest, s.Previous = s.Previous, s.Latest
	return &s.Latest
}

// InForce returns the command under which a sample fell, if each reached the rig in time.
func (s *Sent) InForce(sample int64) *hw.Command {
	if sample < s.Latest.Sample && !s.Latest.Release {
		return &s.Previous
	}
	return &s.Latest
}
