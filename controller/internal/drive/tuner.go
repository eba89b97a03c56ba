package drive

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
	"entrain/internal/head"
)

// average is a mean in which old values fade.
type average struct {
	sum    complex128
	weight float64
}

func (a *average) add(value complex128, keep float64) {
	a.sum = complex(keep, 0)*a.sum + value
	a.weight = keep*a.weight + 1
}

// mean counts zeros until there is the least weight, so that a few values cannot make it large.
func (a *average) mean(least float64) complex128 { return a.sum / complex(max(a.weight, least), 0) }

// memory is the share of an average that each new window keeps, and the weight that it needs.
type memory struct{ keep, least float64 }

var (
	// Pauses are far enough apart to be independent. Windows without a drive follow one another.
	ofPauses = memory{keep: 0.85, least: 4}
	ofRest   = memory{keep: 0.98, least: 25}
)

const (
	keepResponse  = 0.96
	keepFrequency = 0.9
	// The phases stay as they are unless every site's firmness shows that something there follows the drive.
	leastFirmness = 0.8
	// The current falls while every site's firmness is above ampleLocking, and rises while one's is below neededLocking.
	ampleLocking, neededLocking = 0.98, 0.96
	fall, rise                  = 0.95, 1.1
	// A site's mean phase stays locked while its regions fan out, which the sensors cannot see. So
	// the current stays at least where the assumed gain keeps them at neededOrder.
	neededOrder = 0.98
)

// site is what has been learnt of one.
type site struct {
	response      average // its phasor over the expected one, with the whole brain's angle taken off
	responsePower average // the square of that
	locking       average // its phase over the expected one, in the recent windows
	firmness      average // the same by the plain inverse
	recent        average // its phasor in the recent pauses, less its offset
	moment, power float64 // their ratio is its frequency
	trim          float64
}

// Tuner is the slow side.
type Tuner struct {
	cfg *Config

	// These are handed over by the drive.
	heard     []window
	discarded int
	heldOff   bool

	setting    Setting
	leastShare float64
	sites      []site
	view       view
	rest       rest
	driven     bool // the latest windows followed a steady drive
	pauses     int  // how many have
	agreement  average
}

// Steer returns the steering for a target, or says why it cannot be driven.
func (c *Config) Steer(target pattern.Pattern) (*head.Steering, error) {
	sites, err := head.Sites(target, c.Regions, c.Sensing)
	if err != nil {
		return nil, err
	}
	steering, err := head.Steer(c.Fields, sites, c.Limits, c.Gain)
	if err != nil {
		return nil, err
	}
	_, err = head.NewFilter(c.Sensing, sites, steering.Fields(head.Offsets(sites)))
	return steering, err
}

// NewTuner returns a tuner that needs [Tuner.Aim] first.
func NewTuner(cfg *Config) *Tuner {
	sensors, _ := cfg.Sensing.Dims()
	return &Tuner{cfg: cfg, heard: newWindows(cfg), setting: Setting{RadS: cfg.middleRadS()}, rest: rest{mat.NewSymDense(sensors, nil)}}
}

// Aim takes a new target, and starts again from the full current. What is known of a site
// that the old target had too is kept. After an error the old target stands.
func (t *Tuner) Aim(target pattern.Pattern) error {
	steering, err := t.cfg.Steer(target)
	if err != nil {
		return err
	}
	sites := make([]site, len(steering.Sites))
	for s, old := range t.sites {
		same := func(site head.Site) bool { return slices.Equal(site.Regions, t.setting.Steering.Sites[s].Regions) }
		if k := slices.IndexFunc(steering.Sites, same); k >= 0 {
			sites[k] = old
		}
	}
	t.sites = sites
	t.view = view{}
	t.setting.Steering = steering
	t.setting.Share = 1
	t.leastShare = steering.LeastShare(neededOrder)
	t.forgetLocking()
	t.aimPhases()
	return nil
}

func (t *Tuner) forgetLocking() {
	t.pauses = 0
	t.agreement = average{}
	for s := range t.sites {
		t.sites[s].locking = average{}
		t.sites[s].firmness = average{}
		t.sites[s].recent = average{}
	}
}

func (t *Tuner) aimPhases() {
	wanted := head.Offsets(t.setting.Steering.Sites)
	for s := range wanted {
		wanted[s] += t.sites[s].trim
	}
	t.setting.Phases = t.setting.Steering.Aim(wanted)
}

// Update learns from what was handed over, and returns the new setting.
func (t *Tuner) Update(stimulating bool) (Setting, error) {
	for k := range t.heard {
		if err := t.learn(&t.heard[k]); err != nil {
			return Setting{}, err
		}
	}
	switch {
	case !t.cfg.Fixed || !stimulating:
		t.followFrequency()
	case len(t.heard) == 0:
		t.forgetLocking() // nothing can be measured under the artefact
	}
	t.heard = t.heard[:0]
	t.setting.Settled = t.pauses >= patience && t.locked(followedLocking)
	return t.setting, nil
}

func (t *Tuner) learn(w *window) error {
	steering := t.setting.Steering
	driven := w.steering == steering
	phases := t.setting.Phases
	if driven {
		phases = w.phases
	}
	if err := t.view.update(t.cfg, steering, w, phases); err != nil {
		return err
	}
	if w.resting {
		t.rest.add(&t.view, w.phasors)
	}
	phasors, slopes := t.view.pick(w.phasors), t.view.pick(w.slopes)
	t.hearFrequency(phasors, slopes, w.radS)
	if driven != t.driven {
		t.driven = driven
		t.forgetLocking()
	}
	switch {
	case driven:
		t.hearLocking(phasors)
		// In the pause each region drifts at its own frequency, so for its angle go back to where the drive
		// left it. That triples the sensors' noise, which is why the locking is taken before.
		back := complex(min(w.freeS, 1.5*t.cfg.ListenS), 0)
		for c := range phasors {
			phasors[c] -= back * slopes[c]
		}
		t.hearPause(phasors)
	case !w.afterCurrent:
		t.hearLocking(phasors)
		t.hearAgreement(phasors)
	}
	return nil
}

func (t *Tuner) hearFrequency(phasors, slopes []complex128, radS float64) {
	for s := range t.sites {
		site := &t.sites[s]
		phasor := t.view.plain.Site(s, phasors)
		power := real(phasor * cmplx.Conj(phasor))
		site.moment = keepFrequency*site.moment + power*radS + imag(t.view.plain.Site(s, slopes)*cmplx.Conj(phasor))
		site.power = keepFrequency*site.power + power
	}
}

// followFrequency puts the drive at the mean of the sites' own frequencies, within the band.
func (t *Tuner) followFrequency() {
	var sum, count float64
	for _, site := range t.sites {
		if site.power > 0 {
			sum += site.moment / site.power
			count++
		}
	}
	if count > 0 {
		t.setting.RadS = min(max(sum/count, 2*math.Pi*t.cfg.BandHz[0]), 2*math.Pi*t.cfg.BandHz[1])
	}
}

func (t *Tuner) memory() memory {
	if t.driven {
		return ofPauses
	}
	return ofRest
}

func unit(z complex128) complex128 { return cmplx.Rect(1, cmplx.Phase(z)) }

// hearLocking counts how each site lies to the reference.
func (t *Tuner) hearLocking(phasors []complex128) {
	keep := t.memory().keep
	for s := range t.sites {
		expected := t.view.filter.Expected[s]
		t.sites[s].locking.add(unit(t.view.filter.Site(s, phasors)/expected), keep)
		t.sites[s].firmness.add(unit(t.view.plain.Site(s, phasors)/expected), keep)
	}
}

// hearAgreement counts how the sites lie to one another, while no drive holds them.
func (t *Tuner) hearAgreement(phasors []complex128) {
	var sum complex128
	for s, site := range t.setting.Steering.Sites {
		sum += unit(t.view.filter.Site(s, phasors)) * cmplx.Rect(1, -site.Offset)
	}
	if n := float64(len(t.sites)); n > 1 {
		meanCosine := (real(sum*cmplx.Conj(sum)) - n) / (n * (n - 1))
		t.agreement.add(complex(meanCosine, 0), ofRest.keep)
	}
}

func (t *Tuner) hearPause(phasors []complex128) {
	t.pauses++
	filter := t.view.filter
	common := unit(filter.Common(phasors))
	for s := range t.sites {
		site := &t.sites[s]
		expected := filter.Expected[s]
		response := filter.Site(s, phasors) / (expected * common)
		site.response.add(response, keepResponse)
		site.responsePower.add(response*cmplx.Conj(response), keepResponse)
		site.recent.add(filter.Site(s, phasors)*cmplx.Rect(1, -t.setting.Steering.Sites[s].Offset), ofPauses.keep)
	}
	if len(t.sites) > 1 && t.weakestFirmness() >= leastFirmness {
		t.trim()
	}
	t.ration()
}

func (t *Tuner) weakestFirmness() float64 {
	weakest := 1.0
	for _, site := range t.sites {
		weakest = min(weakest, cmplx.Abs(site.firmness.mean(ofPauses.least)))
	}
	return weakest
}

func (t *Tuner) trim() {
	filter := t.view.filter
	var strength float64
	for _, site := range t.sites {
		strength += cmplx.Abs(site.response.mean(1)) / float64(len(t.sites))
	}
	responses := make([]response, len(t.sites))
	for s, site := range t.sites {
		mean := site.response.mean(1)
		scatter := real(site.responsePower.mean(1)-mean*cmplx.Conj(mean)) / (2 * strength * strength * site.response.weight)
		responses[s] = response{phasor: mean, resolved: filter.Resolved[s], noise: filter.NoiseRad[s]*filter.NoiseRad[s] + scatter, lag: filter.LagRad[s] * filter.LagRad[s]}
	}
	for s, turn := range turns(responses) {
		t.sites[s].trim = -turn
	}
	t.aimPhases()
}

// ration moves the current towards the least that holds the lock.
func (t *Tuner) ration() {
	switch weakest := t.weakestFirmness(); {
	case weakest > ampleLocking:
		t.setting.Share = max(t.leastShare, fall*t.setting.Share)
	case weakest < neededLocking:
		t.setting.Share = min(1, rise*t.setting.Share)
	}
}
