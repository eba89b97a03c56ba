package controller

// An allocation shares what the regions should receive among the outputs.
type allocation interface {
	outputs() int
	// allocate stores in dst the outputs that give the regions their stimulus.
	allocate(dst, stimulus *Output)
	// received returns what each region gets from the delivered outputs. nil is zero, in and out.
	received(delivered []float64) []float64
}

// newAllocation returns the allocation that a configuration selects.
func newAllocation(cfg *Config, scalp *scalp, regions int) allocation {
	identity := identityAllocation{regions}
	switch {
	case scalp != nil: // its drive keeps the budget
		return newHeadAllocation(scalp)
	case cfg.CurrentGain == 0 || cfg.Budget == Budget{}:
		return identity
	case cfg.Mode == Tone: // it is planned within the budget, and must stay a sinusoid
		return identity
	}
	return newBudgetAllocation(identity, cfg)
}

// identityAllocation gives each region an output of its own.
type identityAllocation struct{ regions int }

func (a identityAllocation) outputs() int { return a.regions }

func (identityAllocation) allocate(dst, stimulus *Output) {
	copy(dst.ShiftHz, stimulus.ShiftHz)
	copy(dst.AmplitudeMA, stimulus.AmplitudeMA)
	copy(dst.Phase, stimulus.Phase)
	copy(dst.Step, stimulus.Step)
}

func (identityAllocation) received(delivered []float64) []float64 { return delivered }
