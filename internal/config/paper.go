package config

// paper is the experiment of Menara et al. (2019): a brain without noise, and a
// plan made once from its true parameters.
func paper(c *Config) {
	wideband(c)
	p := &c.Plant
	p.FreqRangeHz = [2]float64{0, 60}
	p.InitialSpread = 0.5
	p.TakesDelta = true
	p.PhaseNoise = 0
	p.FreqDrift = 0
	p.GainError = 0
	p.DelayMS = 0
	c.Control.Mode, c.Control.DelayMS = "once", 0
	c.Plan.Tuning = "ladder"
	c.Plan.Margin = 0
	c.Plan.MinGapHz = 0
	c.Sim.Exact = true
	c.Sim.PublishedFrequencies = true
	c.Sim.BOLDDrive = "sine"
}

// slow is paper at rhythms that the haemodynamics pass. The weights shrink with
// the rhythms, and so does the drive, which would otherwise stop the blood flow.
// It lasts for several beats between clusters, so that their FC can average out.
func slow(c *Config) {
	paper(c)
	c.Plant.FreqRangeHz, c.Network.Gain = [2]float64{0.04, 0.07}, 0.02
	c.Sim.PublishedFrequencies = false
	c.Sim.BOLDScale = 0.1
	c.Sim.DurationS = 600
	c.Signal.RateHz = 100
	c.Signal.BandHz = [2]float64{0.03, 0.1}
	c.Limits.ShiftHz = 0.1
	// These serve the modes that close the loop.
	c.Control.BaselineS = 200
	c.Control.RampS = 20
	c.Control.ReplanS = 10
	c.Control.FeedbackRadS = 0.05
}
