package controller

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/internal/drive"
	"entrain/controller/pattern"
	"entrain/internal/head"
)

// Head says that the samples and the outputs are those of scalp electrodes. The target is then one cluster,
// of a few sites, and a drive takes the place of the feedback law. Signal.Map should be the lead field's inverse.
type Head struct {
	// Sensing and Stimulation are lead fields of electrodes × regions, in V/(A·m). They have a row
	// for each of the first channels, and for each output.
	Sensing, Stimulation mat.Matrix
	// FieldGain is the assumed effect of a field on a rhythm, in rad/s per V/m.
	FieldGain float64
	// The current pauses about every ListenEvery, waits for Settle, and stays off for Listen. Once the sites are locked it does so a third as often.
	// A Listen of zero is two cycles of the band's middle, and a ListenEvery of zero is ten times Listen.
	Listen, ListenEvery, Settle time.Duration
}

// HeadReading is what has been measured through a head, from samples without the artefact alone.
type HeadReading struct {
	FreqHz float64
	// CurrentShare is of the most that the limits allow.
	CurrentShare float64
	Sites        []SiteReading
	// Warning is a sentence for the operator, or "".
	Warning string
}

// SiteReading is of neighbouring regions that are driven as one.
type SiteReading struct {
	Name    string
	Regions []int
	// FieldVPerM is the mean amplitude that the drive gives it, by the lead field.
	FieldVPerM float64
	// Locking is its phase-locking value with the drive, and TrimRad what is added to the drive's phase there.
	Locking, TrimRad float64
}

func (c *Config) checkHead() error {
	h, band := c.Head, c.Signal.BandHz
	switch {
	case h == nil:
		return nil
	case h.Sensing == nil || h.Stimulation == nil || !(h.FieldGain > 0) || min(h.Listen, h.ListenEvery, h.Settle) < 0:
		return errors.New("controller: a head needs both lead fields and a positive field gain, and none of its times may be negative")
	case c.CurrentGain == 0 || c.Mode == Once || c.Mode == Replan:
		return errors.New("controller: a head needs a current actuator, and the mode off, tone or feedback")
	case c.Law != nil || c.VirtualCoupling || c.Probe > 0 || c.Measure > 0 || c.Responses != nil || c.AutoFeedback:
		return errors.New("controller: a head has its own drive, so it takes no law, virtual coupling, probe, measured response or automatic gain")
	case c.Goal != "" && c.Goal != pattern.Synchronise:
		return fmt.Errorf("controller: a head's drive can synchronise, but not %s", c.Goal)
	case band[1] > 3*band[0]:
		return fmt.Errorf("controller: a head drives one rhythm, and %g to %g Hz is too wide a band to find it in; keep the top within 3 times the bottom", band[0], band[1])
	}
	regions, _ := c.Network.Weights.Dims()
	sensors, sensed := h.Sensing.Dims()
	outputs, stimulated := h.Stimulation.Dims()
	if sensed != regions || stimulated != regions || min(sensors, outputs) < 2 || sensors > c.Signal.Channels {
		return fmt.Errorf("controller: the lead fields are %d×%d and %d×%d; each needs two or more electrodes and %d regions", sensors, sensed, outputs, stimulated, regions)
	}
	d := c.driveConfig()
	if cycleS := c.middleCycleS(); d.ListenS < cycleS {
		return fmt.Errorf("controller: listening for %.3g s hears under one cycle; give at least %.3g s", d.ListenS, cycleS)
	}
	if pauseS := 2*d.EdgeS + d.SettleS + d.ListenS; d.EveryS < 2*pauseS {
		return fmt.Errorf("controller: a pause of %.3g s every %.3g s leaves too little stimulation; listen every %.3g s or less often", pauseS, d.EveryS, 2*pauseS)
	}
	return nil
}

func (c *Config) driveConfig() *drive.Config {
	h := c.Head
	peak := c.Peak
	if c.Mode == Tone {
		peak = cmp.Or(c.ToneMA, peak)
	}
	d := &drive.Config{
		Sensing: mat.DenseCopyOf(h.Sensing), Fields: head.Fields(h.Stimulation), Regions: head.Regions{Labels: slices.Clone(c.Network.Labels), Coords: c.Network.Coords},
		Limits: head.Limits{PeakMA: budgetShare * peak, TotalMA: budgetShare * c.Budget.TotalMA}, Gain: h.FieldGain,
		RateHz: c.Signal.RateHz, BandHz: c.Signal.BandHz, Fixed: c.Mode == Tone,
		EdgeS: c.middleCycleS() / 2, SettleS: h.Settle.Seconds(), ListenS: cmp.Or(h.Listen.Seconds(), 2*c.middleCycleS()),
	}
	d.EveryS = cmp.Or(h.ListenEvery.Seconds(), 10*d.ListenS)
	for i := len(d.Regions.Labels); i < d.Sensing.RawMatrix().Cols; i++ {
		d.Regions.Labels = append(d.Regions.Labels, fmt.Sprint(i+1))
	}
	return d
}

// scalp is the law of a controller with a head, and what that law has learnt since the baseline began.
type scalp struct {
	cfg    *drive.Config
	peakMA float64
	drive  *drive.Drive
	tuner  *drive.Tuner
	latest *tuning // nil before the first
	// waiting says that the latest is for a target that has not yet taken over.
	waiting bool
}

// tuning is the result of a job with a head.
type tuning struct {
	target  pattern.Pattern
	setting drive.Setting
	reading drive.Reading
}

// newScalp returns nil without a head.
func newScalp(cfg *Config) *scalp {
	if cfg.Head == nil {
		return nil
	}
	return &scalp{cfg: cfg.driveConfig(), peakMA: cfg.Peak}
}

// begin forgets all that was heard.
func (s *scalp) begin(target pattern.Pattern) error {
	s.drive = drive.New(s.cfg)
	s.tuner = drive.NewTuner(s.cfg)
	s.latest = nil
	s.waiting = false
	return s.tuner.Aim(target)
}

// hear returns the sample, or nil if it may hold artefact.
func (c *Controller) hear(sample, delivered []float64) []float64 {
	steady := c.level == 1 && c.samples >= c.transition.changeEnd
	if !c.scalp.drive.Step(sample, delivered, drive.State{Active: c.Active(), Steady: steady, DelayS: c.delay.seconds}) {
		return nil
	}
	return sample
}

// Demand gives each site's regions the drive, as a share of the peak.
func (s *scalp) Demand(dst *Demand, in *Inputs) {
	if s.waiting && s.latest.target.SameDynamics(in.Pattern) {
		s.drive.Set(s.latest.setting)
		s.waiting = false
	}
	if s.latest == nil {
		return
	}
	for k, site := range s.drive.Steering().Sites {
		share, phase, radS := s.drive.Tone(k)
		for _, i := range site.Regions {
			dst.setTone(i, tone{ma: in.crossfade * share * s.peakMA, phase: phase, radS: radS})
		}
	}
}

// tune is the slow loop's turn with a head.
func (j *Job) tune() error {
	if j.next != nil {
		j.Refused = j.tuner.Aim(j.next.Pattern())
		if j.Refused == nil {
			j.Target = *j.next
		}
	}
	setting, err := j.tuner.Update(j.stimulating)
	if err != nil {
		return err
	}
	j.tuning = &tuning{target: j.Target.Pattern(), setting: setting, reading: j.tuner.Reading()}
	regions, _ := j.slow.cfg.Network.Weights.Dims()
	j.setting = newSetting(regions)
	for i := range j.setting.inverseGain {
		j.setting.inverseGain[i] = 1
	}
	return nil
}

// adoptTuning moves the drive to a tuning. One for a new target waits for the output to dip to zero.
func (c *Controller) adoptTuning(t *tuning) {
	s := c.scalp
	s.latest = t
	s.waiting = c.Active() && c.transition.nextPattern != nil
	if !s.waiting {
		s.drive.Set(t.setting)
	}
}

// HeadReading returns the latest reading, or nil without a head and before the first.
func (c *Controller) HeadReading() *HeadReading {
	if c.scalp == nil || c.scalp.latest == nil {
		return nil
	}
	t := c.scalp.latest
	r := &HeadReading{FreqHz: t.setting.RadS / (2 * math.Pi), CurrentShare: t.setting.Share, Warning: t.reading.Warning}
	for k, site := range t.setting.Steering.Sites {
		read := t.reading.Sites[k]
		r.Sites = append(r.Sites, SiteReading{Name: site.Name, Regions: site.Regions, FieldVPerM: read.FieldVPerM, Locking: read.Locking, TrimRad: read.TrimRad})
	}
	return r
}

// reading is zero before the first.
func (s *scalp) reading() drive.Reading {
	if s.latest == nil {
		return drive.Reading{}
	}
	return s.latest.reading
}

// middleCycleS is the period at the band's geometric middle.
func (c *Config) middleCycleS() float64 { return 1 / math.Sqrt(c.Signal.BandHz[0]*c.Signal.BandHz[1]) }
