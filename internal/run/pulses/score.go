package pulses

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/stat"

	"entrain/bus"
	"entrain/internal/base/words"
	"entrain/internal/loop/trigger"
)

const (
	roseBins = 24
	// A curve runs between these numbers of cycles from its pulse.
	firstCycle, lastCycle = -5, 8
	pointsInCycle         = 4
)

// Curve is the mean amplitude around some pulses.
type Curve struct {
	sums  [(lastCycle-firstCycle)*pointsInCycle + 1]float64
	count float64
}

func cyclesAt(k int) float64 { return firstCycle + float64(k)/pointsInCycle }

// add leaves out a pulse with any unknown value.
func (c *Curve) add(amplitudeAt func(cycles float64) float64) {
	sums := c.sums
	for k := range sums {
		sums[k] += amplitudeAt(cyclesAt(k))
		if math.IsNaN(sums[k]) {
			return
		}
	}
	c.sums = sums
	c.count++
}

// Points returns the times in cycles, and the amplitudes.
func (c *Curve) Points() (cycles, amplitudes []float64) {
	for k, sum := range c.sums {
		cycles = append(cycles, cyclesAt(k))
		amplitudes = append(amplitudes, sum/c.count)
	}
	return cycles, amplitudes
}

// Scores judges the pulses by their offline phases.
func (c *Collector) Scores() *bus.PulseScores {
	return c.ScoresAgainst("offline", func(p *Pulse) float64 { return p.OfflineDeg })
}

// ScoresAgainst judges them by another phase in degrees, which is NaN where it is unknown.
func (c *Collector) ScoresAgainst(name string, phaseDeg func(*Pulse) float64) *bus.PulseScores {
	var all tally
	tallies := map[string]*tally{}
	for _, condition := range c.Conditions {
		tallies[condition.Name] = new(tally)
	}
	for i := range c.pulses {
		p := &c.pulses[i]
		deg := phaseDeg(p)
		all.add(p, deg)
		if t := tallies[p.Condition]; t != nil {
			t.add(p, deg)
		}
	}
	scores := &bus.PulseScores{Region: c.Label, Against: name, All: all.score("all")}
	for _, condition := range c.Conditions {
		score := tallies[condition.Name].score(condition.Name)
		if condition.Name != trigger.Random {
			score.TargetDeg = new(condition.PhaseDeg)
		}
		scores.Conditions = append(scores.Conditions, score)
	}
	return scores
}

type tally struct {
	sent, sham, scored int
	errors             complex128 // the sum of their directions
	rose               [roseBins]float64
	ofReal, ofSham     amplitudes
}

type amplitudes struct{ before, after []float64 }

func (t *tally) add(p *Pulse, deg float64) {
	around := &t.ofReal
	if p.Sham {
		t.sham++
		around = &t.ofSham
	} else {
		t.sent++
	}
	if !math.IsNaN(p.Before + p.After) {
		around.before = append(around.before, p.Before)
		around.after = append(around.after, p.After)
	}
	if p.InBurst > 1 || math.IsNaN(deg+p.TargetDeg) {
		return
	}
	t.scored++
	t.errors += cmplx.Rect(1, (deg-p.TargetDeg)*math.Pi/180)
	t.rose[int((math.Remainder(deg, 360)+180)/360*roseBins)%roseBins]++
}

func (t *tally) score(name string) bus.PulseScore {
	s := bus.PulseScore{Name: name, Sent: t.sent, Sham: t.sham, Scored: t.scored, Rose: t.rose[:], After: t.ofReal.share(), AfterSham: t.ofSham.share()}
	if t.scored > 0 {
		length := min(max(cmplx.Abs(t.errors)/float64(t.scored), 1e-9), 1)
		s.BiasDeg = cmplx.Phase(t.errors) * 180 / math.Pi
		s.SDDeg = math.Sqrt(2*math.Log(1/length)) * 180 / math.Pi
	}
	return s
}

// share is a ratio of means, whose error comes from how far each trial lies from that ratio.
func (a *amplitudes) share() *bus.AmplitudeAfter {
	before := stat.Mean(a.before, nil)
	if !(before > 0) {
		return nil
	}
	s := &bus.AmplitudeAfter{Trials: len(a.after), Share: stat.Mean(a.after, nil) / before}
	if s.Trials > 1 {
		residuals := make([]float64, s.Trials)
		for i := range residuals {
			residuals[i] = a.after[i] - s.Share*a.before[i]
		}
		s.SE = stat.StdErr(stat.StdDev(residuals, nil), float64(s.Trials)) / before
	}
	return s
}

// Sentence says how many pulses there were, and how well they hit.
func Sentence(s *bus.PulseScores) string {
	text := fmt.Sprintf("The trigger fired %s on %s", words.Count(s.All.Sent, "pulse"), s.Region)
	if s.All.Sham > 0 {
		text += fmt.Sprintf(", and recorded %d as sham", s.All.Sham)
	}
	if s.All.Scored < 2 {
		return text + "."
	}
	return fmt.Sprintf("%s. By the %s phase, their bias was %+.1f° and their circular SD %.1f°.", text, s.Against, s.All.BiasDeg, s.All.SDDeg)
}

// Legend explains the table.
const Legend = "Bias is positive for late pulses. Amplitude after is the offline amplitude one to three cycles after a trial, " +
	"as a share of that before it, ± its standard error. A gate alone changes it, so compare it with sham."

// Table has a row for each condition.
func Table(s *bus.PulseScores) (header []string, rows [][]string) {
	for _, c := range s.Conditions {
		rows = append(rows, tableRow(&c))
	}
	if len(rows) > 1 {
		rows = append(rows, tableRow(&s.All))
	}
	return []string{"condition", "target", "sent", "sham", "bias", "circular SD", "amplitude after", "after sham"}, rows
}

func tableRow(s *bus.PulseScore) []string {
	const none = "–"
	target := none
	bias, sd := none, none
	if s.TargetDeg != nil {
		target = fmt.Sprintf("%g°", *s.TargetDeg)
	}
	if s.Scored > 0 {
		bias = fmt.Sprintf("%+.1f°", s.BiasDeg)
	}
	if s.Scored > 1 {
		sd = fmt.Sprintf("%.1f°", s.SDDeg)
	}
	percent := func(a *bus.AmplitudeAfter) string {
		switch {
		case a == nil:
			return none
		case a.Trials == 1:
			return fmt.Sprintf("%.0f %%", 100*a.Share)
		}
		return fmt.Sprintf("%.0f ± %.0f %%", 100*a.Share, 100*a.SE)
	}
	return []string{s.Name, target, fmt.Sprint(s.Sent), fmt.Sprint(s.Sham), bias, sd, percent(s.After), percent(s.AfterSham)}
}
