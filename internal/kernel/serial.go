package kernel

// Serial keeps the coupling on its caller's thread, so that Pull never waits, and returns it.
func (c *Coupling) Serial() *Coupling {
	c.threads = 1
	return c
}
