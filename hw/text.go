package hw

import "entrain/internal/base/tally"

// Unit returns the symbol of the actuator's unit.
func (a Actuator) Unit() string {
	if a == Shift {
		return "Hz"
	}
	return "mA"
}

// String lists the limits that have acted, with their counts.
func (c Clamps) String() string {
	var list tally.List[uint64]
	list.Add("peak", c.Peak)
	list.Add("density", c.Density)
	list.Add("ramp", c.Ramp)
	list.Add("slew", c.Slew)
	list.Add("charge per phase", c.PhaseCharge)
	list.Add("net charge", c.NetCharge)
	list.Add("total", c.Total)
	list.Add("return", c.Return)
	list.Add("imbalance", c.Imbalance)
	list.Add("refractory", c.Refractory)
	return list.String()
}

// String lists why commands were refused, with their counts.
func (r Rejections) String() string {
	var list tally.List[uint64]
	list.Add("unarmed", r.Unarmed)
	list.Add("foreign", r.Foreign)
	list.Add("out of order", r.OutOfOrder)
	list.Add("stale", r.Stale)
	list.Add("malformed", r.Malformed)
	return list.String()
}
