package config

// Budget returns the limits on the outputs' total and on their signed sum, in mA, as far as
// this configuration tells them. Zero is no limit. The defaults count only for a stimulator
// that is known to be real; otherwise a limit must be written to be planned for.
func (c *View) Budget() (totalMA, returnMA float64) {
	limits := c.Envelope()
	simulated := c.Rig.Stimulator == "" || c.Rig.Stimulator == "simulated" || c.Rig.Stimulator == "none" || c.Rig.Reverse
	if !simulated || c.Limits.TotalMA != nil {
		totalMA = limits.TotalMA
	}
	if !simulated || c.Limits.ReturnMA != nil {
		returnMA = limits.Return()
	}
	return totalMA, returnMA
}
