package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/tally"
	"entrain/internal/base/words"
	"entrain/internal/figure"
	"entrain/internal/loop"
)

// dose is the stimulation as it was acknowledged, and as it was asked for.
type dose struct{ delivered, commanded *output }

// output sums up a table of stimulation.
type output struct {
	rateHz  float64
	binRows int64 // long enough to average a cycle away
	blank   float64

	rows int64
	// all sums the magnitudes at each sample with any output.
	all         tally.Current
	total, peak []float64 // per region: the sum of magnitudes, and the largest

	bin, inBin       int64
	squares, binPeak float64
	rms, peaks       *figure.Trace
}

func newDose(s *loop.Setup) dose {
	signal, n := s.Config.Signal, len(s.Outputs())
	with := func(blank float64) *output {
		return &output{
			rateHz: signal.RateHz, binRows: int64(math.Ceil(signal.RateHz * max(0.1, min(1, 1/signal.BandHz[0])))), blank: blank,
			total: make([]float64, n), peak: make([]float64, n), rms: figure.NewTrace(1), peaks: figure.NewPeakTrace(1),
		}
	}
	return dose{with(math.NaN()), with(0)}
}

func (o *output) add(row int64, values []float64) {
	for o.bin < row/o.binRows {
		o.flush()
	}
	largest := 0.0
	for i, v := range values {
		v = math.Abs(v)
		o.total[i] += v
		o.peak[i] = max(o.peak[i], v)
		o.squares += v * v
		largest = max(largest, v)
	}
	o.rows++
	o.inBin++
	o.binPeak = max(o.binPeak, largest)
	o.all.AddIfAny(values)
}

// flush ends a bin.
func (o *output) flush() {
	rms, peak := o.blank, o.blank
	if o.inBin > 0 {
		rms, peak = math.Sqrt(o.squares/float64(o.inBin*int64(len(o.total)))), o.binPeak
	}
	at := (float64(o.bin) + 0.5) * float64(o.binRows) / o.rateHz
	o.rms.Add(at, rms)
	o.peaks.Add(at, peak)
	o.bin++
	o.inBin = 0
	o.squares = 0
	o.binPeak = 0
}

func (s *story) actuator() hw.Actuator { return hw.Actuator(s.run.Setup.Config.Control.Actuator) }

// millicoulombs is the charge of either sign through all regions, as acknowledged.
func (s *story) millicoulombs() float64 { return floats.Sum(s.dose.delivered.total) / s.rateHz }

// totalCurrent covers the samples with any output. It is nil for a shift actuator.
func (s *story) totalCurrent() *bus.TotalCurrent {
	if s.actuator() != hw.Current {
		return nil
	}
	all := s.dose.delivered.all
	current := &bus.TotalCurrent{MeanMA: all.Mean(), PeakMA: all.Peak}
	if s.Rig != nil {
		current.LimitMA = s.Rig.TotalLimitMA
	}
	return current
}

// doseSentence is the dose in a few words.
func (s *story) doseSentence() string {
	d := s.dose.delivered
	switch {
	case d.rows == 0 && slices.ContainsFunc(s.periods, func(p *period) bool { return p.activity == stimulation }):
		return "The rig sent no acknowledgements, so what it delivered is unknown."
	case d.all.Samples == 0:
		return "Nothing was delivered."
	}
	text := fmt.Sprintf("The rig delivered stimulation for %.1f s, of at most %.3g %s", s.seconds(d.all.Samples), slices.Max(d.peak), s.actuator().Unit())
	if s.actuator() == hw.Current {
		text += fmt.Sprintf(" on one output, and %.5g mC in all. The total current was %s", s.millicoulombs(), s.totalCurrent())
	}
	return text + "."
}

func (s *story) doseSection(p *figure.Page) {
	d := s.dose
	unit := s.actuator().Unit()
	cfg := s.run.Setup.Config
	p.Heading("At what dose")
	p.Text("%s", s.stimulationSentences())
	if unknown := s.Rows - d.delivered.rows; unknown > 0 && d.delivered.rows > 0 {
		p.Text("%.3g s of samples have no acknowledgement, and are not in that sum.", s.seconds(unknown))
	}
	if d.delivered.all.Samples+d.commanded.all.Samples > 0 {
		peak := d.delivered.peaks.Series(0, "delivered, peak")
		rms := d.delivered.rms.Series(0, "delivered, RMS")
		asked := d.commanded.rms.Series(0, "commanded, RMS")
		peak.Colour = 5
		asked.Colour = 6
		asked.Dashed = true
		f := s.overTime("Stimulation", fmt.Sprintf("%s (%s)", s.actuator(), unit), peak, rms, asked)
		f.Plot.Y.Min = 0
		f.Plot.Y.Max = 1.05 * f.Plot.Y.Max
		p.Figures(fmt.Sprintf("Over all outputs. The configured limit on the peak is %g %s. In sham, commands are computed and not sent.",
			cfg.Envelope().Peak(s.actuator()), unit), f)
	}
	if d.delivered.all.Samples > 0 {
		s.regionTable(p)
	}
	if r := s.Rig; r != nil {
		p.Text("The rig's own count, in its last status, runs from when its dose was last cleared and may include earlier runs.")
		rows := [][]string{
			{"Rig", fmt.Sprintf("%s, %s at %g Hz", r.Sensor, words.Count(r.Channels, "channel"), r.RateHz)},
			{"Time armed", fmt.Sprintf("%.1f s, of a limit of %.0f s", r.Dose.ArmedS, r.DoseLimit.ArmedS)},
			{"Values cut by a limit", r.Clamps.String()},
			{"Commands rejected", r.Rejected.String()},
		}
		if r.Dose.Pulses > 0 {
			rows = append(rows, []string{"Pulses", fmt.Sprint(r.Dose.Pulses)})
		}
		if r.Actuator == hw.Current && !s.onlyPulses() {
			rows = slices.Insert(rows, 1, []string{"Charge", fmt.Sprintf("%.5g mC, of a limit of %.7g C", 1000*r.Dose.ChargeC, r.DoseLimit.ChargeC)})
		}
		p.Table(nil, rows)
	}
}

// regionTable lists the regions that got most.
func (s *story) regionTable(p *figure.Page) {
	const shown = 8
	d, labels := s.dose.delivered, s.run.Setup.Outputs()
	order := make([]int, len(labels))
	floats.Argsort(slices.Clone(d.total), order)
	slices.Reverse(order)
	var rows [][]string
	for _, i := range order[:min(shown, len(order))] {
		rows = append(rows, []string{labels[i], fmt.Sprintf("%.3g", d.peak[i]), fmt.Sprintf("%.3g", d.total[i]/s.rateHz)})
	}
	header := []string{"output, most stimulated first", "peak (mA)", "charge of either sign (mC)"}
	if s.actuator() == hw.Shift {
		header[1] = "peak (Hz)"
		header[2] = "shift of either sign (cycles)"
	}
	p.Table(header, rows)
}
