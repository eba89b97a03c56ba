package loop

import "entrain/controller/pattern"

// Pattern returns the pattern of the target in force.
func (l *Loop) Pattern() pattern.Pattern { return l.ctl.Pattern() }
