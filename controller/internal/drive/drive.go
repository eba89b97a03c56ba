// Package drive entrains sites through scalp electrodes.
//
// A site's estimated phase is poor until the site is entrained, so feedback on it achieves
// little. A [Drive] is a reference oscillator instead, which each site gets at its offset. It
// pauses now and then, to listen without the artefact. From what it hears, a [Tuner] follows the
// sites' frequency, trims their phases, and lowers the current to what holds the lock.
package drive

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/head"
)

// Config is shared by a drive and its tuner. Times are in seconds.
type Config struct {
	// Sensing is the lead field of the sensors, and Fields is from [head.Fields].
	Sensing, Fields *mat.Dense
	Regions         head.Regions
	Limits          head.Limits
	// Gain is the assumed effect of a field, in rad/s per V/m.
	Gain   float64
	RateHz float64
	BandHz [2]float64
	// A pause begins about every EveryS. The current fades in EdgeS, and SettleS later the drive listens for ListenS.
	EveryS, EdgeS, SettleS, ListenS float64
	// Fixed keeps the drive as it was before stimulation, and leaves out the pauses.
	Fixed bool
}

func (c *Config) samples(seconds float64) int { return int(math.Round(seconds * c.RateHz)) }

func (c *Config) middleRadS() float64 { return math.Pi * (c.BandHz[0] + c.BandHz[1]) }

// Setting is what a tuner tells a drive.
type Setting struct {
	Steering *head.Steering
	// Phases has each site's pattern's lead over the reference.
	Phases []float64
	RadS   float64
	// Share is of the full current.
	Share float64
	// Settled makes the pauses rarer, since each lets the regions drift apart.
	Settled bool
}

const (
	// silentMA on every electrode counts as no current.
	silentMA = 0.001
	// glideCycles is the time constant with which the output follows a new setting.
	glideCycles = 3
	// Pauses come up to this share early or late. At a fixed period, a rhythm
	// that slips whole cycles between them would seem locked.
	pauseScatter   = 0.2
	settledSpacing = 3
)

// Drive is the fast side. Its methods do not allocate, except where they say so.
type Drive struct {
	cfg       *Config
	now, goal Setting
	phase     float64 // of the reference, at the latest sample

	pausing    bool
	gate       float64 // falls from 1 to 0 as a pause begins
	untilPause int
	pausedFor  int
	pauses     float64
	steadyFor  int // samples since the strength last changed, pauses apart

	quietFor     int  // samples without current
	afterCurrent bool // no window has been heard since current flowed
	stimulated   bool // it has flowed at all
	listener     listener
}

// New returns a drive that has no setting yet, and only listens.
func New(cfg *Config) *Drive {
	return &Drive{cfg: cfg, now: Setting{RadS: cfg.middleRadS()}, gate: 1, quietFor: math.MaxInt32, listener: newListener(cfg)}
}

// Set moves the drive to a setting: gradually, or at once if it is for other sites. It may allocate.
func (d *Drive) Set(s Setting) {
	d.goal = s
	if s.Steering != d.now.Steering {
		d.now = s
		d.now.Phases = append([]float64(nil), s.Phases...)
	}
	d.now.RadS = s.RadS
}

// State says what the controller is doing at a sample.
type State struct {
	// Active is true while there is output, and Steady while no ramp or change of target weakens it.
	Active, Steady bool
	// DelayS is from an output being written until it shows in the samples.
	DelayS float64
}

// Step advances by one sample, which may be nil. delivered is each electrode's current
// since the last, or nil. It reports whether the sample is clear of the artefact.
func (d *Drive) Step(sample, delivered []float64, state State) bool {
	d.phase = math.Remainder(d.phase+d.now.RadS/d.cfg.RateHz, 2*math.Pi)
	d.glide()
	d.steadyFor++
	if !state.Steady {
		d.steadyFor = 0
	}
	d.quietFor = min(d.quietFor, math.MaxInt32-1) + 1
	if floats.Norm(delivered, math.Inf(1)) > silentMA {
		d.quietFor = 0
		d.afterCurrent = true
		d.stimulated = true
	}
	quiet := d.quietFor > d.cfg.samples(state.DelayS+d.cfg.SettleS)
	heard := false
	if quiet {
		heard = d.listen(sample, state.DelayS)
	} else {
		d.listener.restart()
	}
	d.timePauses(state.Active, heard)
	return quiet && !d.listener.spoilt
}

func (d *Drive) glide() {
	share := d.now.RadS / (2 * math.Pi * glideCycles * d.cfg.RateHz)
	d.now.Share += share * (d.goal.Share - d.now.Share)
	for s, goal := range d.goal.Phases {
		d.now.Phases[s] += share * math.Remainder(goal-d.now.Phases[s], 2*math.Pi)
	}
}

// listen reports whether the sample has ended a window that can be trusted.
func (d *Drive) listen(sample []float64, delayS float64) bool {
	w := d.listener.add(sample, d.phase, !d.stimulated)
	if w == nil {
		return false
	}
	c := d.cfg
	w.radS = d.now.RadS
	w.afterCurrent = d.afterCurrent
	// The brain has run free since the middle of the falling edge reached it.
	w.freeS = float64(d.quietFor)/c.RateHz - delayS + c.EdgeS/2 - c.ListenS/2
	w.steering = nil
	if d.afterCurrent && d.pausing && d.steadyFor > c.samples(c.EveryS/2) {
		w.steering = d.now.Steering
		w.phases = append(w.phases[:0], d.now.Phases...)
	}
	d.afterCurrent = false
	return true
}

// timePauses ends a pause only when a window has been heard, so the current stays off while the sensors fail.
func (d *Drive) timePauses(active, heard bool) {
	c := d.cfg
	edge := 1 / max(1, c.EdgeS*c.RateHz)
	switch {
	case !active || d.pausing && d.gate == 0 && heard:
		d.pausing = false
		d.pausedFor = 0
		_, scatter := math.Modf(d.pauses * math.Phi)
		everyS := c.EveryS * (1 + pauseScatter*(2*scatter-1))
		if d.goal.Settled {
			everyS *= settledSpacing
		}
		d.untilPause = c.samples(everyS - c.EdgeS - c.SettleS - c.ListenS)
	case d.pausing:
		d.gate = max(0, d.gate-edge)
		d.pausedFor++
	case d.untilPause <= 0 && !c.Fixed:
		d.pausing = true
		d.pauses++
	default:
		d.gate = min(1, d.gate+edge)
		d.untilPause--
	}
}

// Steering returns that of the setting in force, or nil before the first.
func (d *Drive) Steering() *head.Steering { return d.now.Steering }

// Tone returns what a site's pattern should be from the next sample on: its share of the full current, its phase and its frequency.
func (d *Drive) Tone(site int) (share, phase, radS float64) {
	soft := (1 - math.Cos(math.Pi*d.gate)) / 2
	return soft * d.now.Share, d.phase + d.now.RadS/d.cfg.RateHz + d.now.Phases[site], d.now.RadS
}

// HandOver gives a tuner what has been heard since the last time. The tuner must not be running.
func (d *Drive) HandOver(t *Tuner) {
	l := &d.listener
	t.heard, l.heard = l.heard, t.heard[:0]
	t.discarded = l.discarded
	t.heldOff = d.pausedFor > d.cfg.samples(d.cfg.EveryS)
}
