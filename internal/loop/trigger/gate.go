package trigger

import "math"

const (
	// The recent amplitude is historyLength values, of which a percentile needs leastHistory.
	historyLength, leastHistory = 1024, 32
	// mostMissing is the share of the last two cycles that may be lost, flat or blanked.
	mostMissing = 0.3
)

// historyS is the time that counts as recent.
func (r *Rules) historyS() float64 { return max(30, 100*r.CycleS()) }

// gate says whether the rhythm is fit for a pulse.
type gate struct {
	rules   *Rules
	history []float64 // a ring
	oldest  int
	every   int64 // samples between its values
	wait    int64

	last          float64
	repeats, flat int64
	missingNow    bool
	missing       float64 // the recent share
	memory        float64
}

func newGate(r *Rules) gate {
	return gate{
		rules: r, history: make([]float64, 0, historyLength), every: r.samples(r.historyS() / historyLength),
		flat: r.samples(r.CycleS() / 4), memory: 1 / float64(r.samples(2*r.CycleS())),
	}
}

func (g *gate) add(signal, amplitude float64) {
	g.repeats++
	if signal != g.last {
		g.repeats = 0
	}
	g.last = signal
	g.missingNow = math.IsNaN(signal) || g.repeats > g.flat
	g.missing -= g.memory * g.missing
	if g.missingNow {
		g.missing += g.memory
	}
	g.wait--
	if g.wait > 0 || g.missingNow || !(amplitude > 0) {
		return
	}
	g.wait = g.every
	if len(g.history) < historyLength {
		g.history = append(g.history, amplitude)
		return
	}
	g.history[g.oldest] = amplitude
	g.oldest = (g.oldest + 1) % historyLength
}

// lack names what is missing for a pulse, or is "".
func (g *gate) lack(m *Moment) string {
	switch {
	case g.missingNow || g.missing > mostMissing || !(m.Step > 0 && m.Amplitude > 0):
		return "a signal"
	case m.Confidence < g.rules.minConfidence:
		return "a rhythm"
	case m.Amplitude < g.rules.asked.MinAmplitude || !g.abovePercentile(m.Amplitude):
		return "a larger amplitude"
	}
	return ""
}

func (g *gate) abovePercentile(amplitude float64) bool {
	percentile := g.rules.asked.MinAmplitudePercentile
	if percentile == 0 {
		return true
	}
	smaller := 0
	for _, earlier := range g.history {
		if earlier < amplitude {
			smaller++
		}
	}
	return len(g.history) >= leastHistory && 100*float64(smaller) > percentile*float64(len(g.history))
}

func (g *gate) forget() {
	g.history = g.history[:0]
	g.oldest = 0
}
