package rig

import "entrain/hw"

// Delivered returns the output at the latest sample. Call it between steps; the next overwrites it.
func (r *Rig) Delivered() []float64 { return r.delivered }

// Limits returns the limits that the envelope keeps.
func (r *Rig) Limits() hw.Limits { return r.limits }
