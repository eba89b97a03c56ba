package controller

import (
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"entrain/controller/internal/artefact"
)

const (
	// probeShare of the peak is the test current's amplitude.
	probeShare = 0.2
	// probeSlack is how much later than the configured delay an artefact may show.
	probeSlack = 30 * time.Millisecond
)

type probeStage int

const (
	probeIdle    probeStage = iota
	probeRunning            // the test current flows
	probeLogged             // the log waits for the slow loop
	probeFitting            // the slow loop has the log
)

// prober measures the stimulation artefact after each arming, and holds the ramp back until it is known.
type prober struct {
	stage     probeStage
	probe     *artefact.Probe // nil when no artefact is cancelled
	canceller *artefact.Canceller
}

func newProber(cfg *Config, outputs int) (prober, error) {
	if cfg.Probe == 0 || cfg.CurrentGain == 0 || cfg.Mode == Off {
		return prober{}, nil
	}
	c := artefact.Config{
		Channels: cfg.Signal.Channels, Outputs: outputs, RateHz: cfg.Signal.RateHz, TopHz: cfg.Signal.BandHz[1],
		Seconds: cfg.Probe.Seconds(), MaxDelay: (cfg.Delay + probeSlack).Seconds(),
	}
	probe, err := artefact.NewProbe(c)
	if err != nil {
		return prober{}, fmt.Errorf("controller: %w", err)
	}
	return prober{probe: probe, canceller: artefact.NewCanceller(c)}, nil
}

func (p *prober) start() {
	if p.probe != nil && p.stage <= probeRunning {
		p.probe.Rewind()
		p.stage = probeRunning
	}
}

// clean returns the sample without the artefact. While the test current flows its
// artefact is unknown and may be huge, so the estimator gets a gap.
func (p *prober) clean(sample, delivered []float64, armed bool) []float64 {
	if p.probe == nil {
		return sample
	}
	cleaned := p.canceller.Clean(sample, delivered)
	if p.stage != probeRunning {
		return cleaned
	}
	if !armed {
		p.stage = probeIdle
		return nil
	}
	finished := p.probe.Log(sample, delivered)
	if finished {
		p.stage = probeLogged
	}
	return nil
}

// adopt takes a probe's result. A probe that delivered nothing, as in a sham, changes nothing.
func (p *prober) adopt(leak *artefact.Leak) {
	p.stage = probeIdle
	if leak != nil {
		p.canceller.Leak = leak
	}
}

// probeOutput asks for the test current, in the regions that the plan stimulates. It rises no faster than the ramp.
func (c *Controller) probeOutput(dst *Output) {
	probe := c.prober.probe
	ma := probe.Tones(dst.Phase, dst.Step) * c.cfg.Peak * min(probeShare, probe.Elapsed()/c.cfg.Ramp.Seconds())
	clear(dst.AmplitudeMA)
	for i, inverseGain := range c.transition.goal.inverseGain {
		if inverseGain != 0 {
			dst.AmplitudeMA[i] = ma * c.gates.share[i]
		}
	}
	// The tones' peaks coincide now and then.
	sum := floats.Sum(dst.AmplitudeMA)
	floats.Scale(c.cfg.Budget.share(sum, sum), dst.AmplitudeMA)
	if c.budget != nil {
		c.budget.fitProbe(dst, min(1, probe.Elapsed()/c.cfg.Ramp.Seconds()))
	}
	dst.EffortRadS = 0
	dst.FeedbackRadS = 0
}

// describeLeak puts a probe's result in words.
func describeLeak(leak *artefact.Leak, rateHz float64) string {
	switch {
	case leak == nil:
		return "no test current was delivered, so the artefact was not measured"
	case len(leak.Paths) == 0:
		return "the test current does not show in the samples"
	}
	var largest float64
	for _, path := range leak.Paths {
		largest = max(largest, math.Abs(path.PerMA))
	}
	return fmt.Sprintf("stimulation leaks into the samples on %d paths, by up to %.3g per mA and %.1f ms late; it is now subtracted",
		len(leak.Paths), largest, 1000*leak.Delay/rateHz)
}
