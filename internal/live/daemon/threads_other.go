//go:build !linux

package daemon

func realTime() bool { return false }

// allowInterruption and giveWay need a priority for one thread, which only Linux offers through these calls.
func allowInterruption() {}

func giveWay() {}
