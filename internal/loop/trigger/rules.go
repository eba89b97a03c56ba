// Package trigger decides when pulses come: which condition is next, whether the
// rhythm is fit for it, and at which sample its phase will pass. It then checks each
// pulse against the rig's acknowledgements. It has no clock, and its draws come from one seed.
package trigger

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/config"
)

const (
	// A band that ends at or below slowHz holds waves that come singly.
	slowHz          = 4.5
	usualConfidence = 0.5
	usualBlankMS    = 10
	mostConditions  = 254
)

// Random is the name of the condition whose phase is drawn anew for each trial.
const Random = "random"

// Condition is one kind of trial.
type Condition struct {
	Name string
	// PhaseDeg means nothing for Random.
	PhaseDeg float64
	Code     uint8
}

// Rules is a checked [trigger] table, with its defaults filled in.
type Rules struct {
	Conditions []Condition
	// BlankS is the least time for which samples are ignored after a pulse.
	BlankS float64
	// Burst pulses come BurstGap samples apart.
	Burst    int
	BurstGap int64

	rateHz        float64
	bandHz        [2]float64
	intervalS     [2]float64
	minConfidence float64
	slowWaves     bool // they have an estimator of their own
	budget        int
	asked         config.Trigger
}

// NewRules checks a configuration's rules, also against its limits.
func NewRules(cfg *config.View) (*Rules, error) {
	t := cfg.Trigger
	r := &Rules{
		BlankS: usualBlankMS / 1000.0, Burst: t.Burst, rateHz: cfg.Signal.RateHz, bandHz: cfg.Signal.BandHz,
		intervalS: t.IntervalS, minConfidence: usualConfidence, budget: cfg.Limits.Pulses, asked: t,
	}
	r.BurstGap = r.samples(1 / t.BurstHz)
	if t.IntervalS == [2]float64{} {
		r.intervalS = [2]float64{cfg.Limits.RefractoryMS / 1000, cfg.Limits.RefractoryMS / 1000}
	}
	if t.BlankMS != nil {
		r.BlankS = *t.BlankMS / 1000
	}
	slow := r.bandHz[1] <= slowHz && cfg.HasPulseRules()
	r.slowWaves = slow && cfg.Signal.Method == "auto"
	// Confidence is in a lasting rhythm. Single waves and bursts are told by their amplitude.
	if t.MinConfidence != nil {
		r.minConfidence = *t.MinConfidence
	} else if slow || t.MinAmplitudePercentile+t.MinAmplitude > 0 {
		r.minConfidence = 0
	}
	return r, usage.Wrap(cmp.Or(r.setConditions(), r.checkLimits(cfg)))
}

// samples rounds a time up, as the rig does.
func (r *Rules) samples(seconds float64) int64 { return int64(math.Ceil(seconds*r.rateHz - 1e-9)) }

// CycleS is the period at the middle of the band.
func (r *Rules) CycleS() float64 { return 1 / math.Sqrt(r.bandHz[0]*r.bandHz[1]) }

func (r *Rules) setConditions() error {
	t := &r.asked
	phases := t.PhasesDeg
	if len(phases) > 0 && t.PhaseDeg != 0 {
		return fmt.Errorf("trigger.phase_deg and trigger.phases_deg both give phases; list them all in phases_deg")
	}
	if len(phases) == 0 && (!t.RandomPhase || t.PhaseDeg != 0) {
		phases = []float64{t.PhaseDeg}
	}
	for _, deg := range phases {
		name := phaseName(deg)
		if slices.ContainsFunc(r.Conditions, func(c Condition) bool { return c.Name == name }) {
			return fmt.Errorf("trigger.phases_deg has the phase %g° twice; list it once", deg)
		}
		r.Conditions = append(r.Conditions, Condition{Name: name, PhaseDeg: deg})
	}
	if t.RandomPhase {
		r.Conditions = append(r.Conditions, Condition{Name: Random})
	}
	return r.setCodes()
}

func (r *Rules) setCodes() error {
	codes := r.asked.Codes
	if len(r.Conditions) > mostConditions {
		return fmt.Errorf("trigger.phases_deg makes %d conditions; there are codes for %d", len(r.Conditions), mostConditions)
	}
	if len(codes) > 0 && len(codes) != len(r.Conditions) {
		return fmt.Errorf("trigger.codes has %s for %s; give one for each phase, and last one for the random phase if there is one",
			words.Count(len(codes), "code"), words.Count(len(r.Conditions), "condition"))
	}
	for k := range r.Conditions {
		r.Conditions[k].Code = uint8(k + 1)
		if len(codes) > 0 {
			r.Conditions[k].Code = uint8(codes[k])
		}
	}
	return nil
}

func phaseName(deg float64) string {
	deg = math.Mod(deg+360, 360)
	return cmp.Or(map[float64]string{0: "peak", 90: "falling", 180: "trough", 270: "rising"}[deg], fmt.Sprintf("%.6gdeg", deg))
}

// checkLimits refuses rules whose pulses the rig would withhold.
func (r *Rules) checkLimits(cfg *config.View) error {
	t, limits := &r.asked, &cfg.Limits
	burst := t.Burst > 1
	switch {
	case r.intervalS[1] < r.intervalS[0]:
		return fmt.Errorf("trigger.interval_s is %g to %g; put the shorter first", r.intervalS[0], r.intervalS[1])
	case r.samples(r.intervalS[0]) < r.samples(limits.RefractoryMS/1000):
		return fmt.Errorf("trigger.interval_s starts at %g s, but limits.refractory_ms is %g; lengthen the interval, or lower that limit if the stimulator allows it", r.intervalS[0], limits.RefractoryMS)
	case t.Burst > limits.BurstPulses:
		return fmt.Errorf("trigger.burst is %d, but limits.burst_pulses is %d; raise that limit if the stimulator allows it", t.Burst, limits.BurstPulses)
	case burst && r.BurstGap < r.samples(limits.BurstGapMS/1000):
		return fmt.Errorf("trigger.burst_hz puts pulses %.4g ms apart, but limits.burst_gap_ms is %g; lower either", 1000/t.BurstHz, limits.BurstGapMS)
	case burst && r.BurstGap < int64(cfg.FrameSamples()):
		return fmt.Errorf("trigger.burst_hz puts two pulses into one frame; lower it, or rig.frame_samples")
	case r.budget > 0 && r.budget < max(t.Burst, int(math.Ceil(float64(t.Trials*t.Burst)*(1-t.ShamShare)))):
		return fmt.Errorf("limits.pulses is %d, which is too few for trigger.trials and trigger.burst; raise it, or lower those", r.budget)
	}
	return nil
}

// Describe returns the rules in words, as rows of a label and a text.
func (r *Rules) Describe() [][]string {
	t := &r.asked
	var conditions []string
	for _, c := range r.Conditions {
		phase := fmt.Sprintf("%g°, ", c.PhaseDeg)
		if c.Name == Random {
			phase = ""
		}
		conditions = append(conditions, fmt.Sprintf("%s (%scode %d)", c.Name, phase, c.Code))
	}
	interval := fmt.Sprintf("at least %g s", r.intervalS[0])
	if r.intervalS[1] > r.intervalS[0] {
		interval += fmt.Sprintf(" to %g s, at random", r.intervalS[1])
	}
	rows := [][]string{{"Conditions", strings.Join(conditions, ", ")}, {"Gate", r.describeGate()}, {"Interval", interval}}
	if t.Burst > 1 {
		rows = append(rows, []string{"Bursts", fmt.Sprintf("%s at %.4g Hz", words.Count(t.Burst, "pulse"), r.rateHz/float64(r.BurstGap))})
	}
	if t.ShamShare > 0 {
		rows = append(rows, []string{"Sham", fmt.Sprintf("%.3g %% of each condition", 100*t.ShamShare)})
	}
	number := "no set number of trials"
	if t.Trials > 0 {
		number = words.Count(t.Trials, "trial")
	}
	if r.budget > 0 {
		number += ", and at most " + words.Count(r.budget, "pulse")
	}
	return append(rows, []string{"Number", number})
}

func (r *Rules) describeGate() string {
	var parts []string
	if p := r.asked.MinAmplitudePercentile; p > 0 {
		parts = append(parts, fmt.Sprintf("amplitude above percentile %g of the last %.0f s", p, r.historyS()))
	}
	if a := r.asked.MinAmplitude; a > 0 {
		parts = append(parts, fmt.Sprintf("amplitude of at least %g", a))
	}
	if r.minConfidence > 0 {
		parts = append(parts, fmt.Sprintf("confidence of at least %g", r.minConfidence))
	}
	return cmp.Or(strings.Join(parts, ", "), "none")
}
