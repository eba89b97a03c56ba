package drive

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

// Reading is what a tuner has measured, from samples without the artefact alone.
type Reading struct {
	// Synchrony is the mean cosine of the error in the lag between two sites, or 0 if that is less. For one site it is its locking.
	Synchrony float64
	// Mixing is what the signals' likeness at zero lag before any current would give for that.
	Mixing float64
	// Following says that every site has followed a steady drive, beyond chance and most leaks.
	Following bool
	Sites     []SiteReading
	// Warning is a sentence for the operator, or "".
	Warning string
}

// SiteReading is one site's part of a reading.
type SiteReading struct {
	// Locking is its phase-locking value with the reference oscillator.
	Locking float64
	// TrimRad is added to its drive's phase.
	TrimRad float64
	// FieldVPerM is the mean amplitude of its field, by the lead field.
	FieldVPerM float64
}

const (
	// By chance, one site in 400 has followedLocking over the 12 pauses that a mean stands for.
	followedLocking = 0.7
	// Entrained neighbours can lend that much to a site that does not follow at all, so a claim needs more.
	claimedLocking = 0.95
	leastLocking   = 0.5
	// patience is how many pauses may pass before the drive counts as settled, or a site that does not follow is warned of.
	patience = 10
)

// Reading returns the present one.
func (t *Tuner) Reading() Reading {
	least := t.memory().least
	r := Reading{Synchrony: max(0, t.synchrony()), Mixing: t.mixing(), Following: t.locked(claimedLocking)}
	steering := t.setting.Steering
	fields := steering.Fields(t.setting.Phases)
	for s, site := range t.sites {
		locking := cmplx.Abs(site.locking.mean(least))
		r.Sites = append(r.Sites, SiteReading{Locking: locking, TrimRad: site.trim, FieldVPerM: t.setting.Share * steering.Sites[s].Strength(fields)})
		if t.pauses >= patience && locking < leastLocking {
			r.Warning = fmt.Sprintf("the site %s does not measurably follow the drive; the field may be too weak, or the lead field or the wiring wrong", steering.Sites[s].Name)
		}
	}
	switch {
	case t.heldOff:
		r.Warning = "the current is held off, because the sensors give no stretch that is whole and free of artefact; check the electrodes"
	case r.Warning == "" && t.discarded > max(patience, t.pauses)/2:
		r.Warning = "pauses are being lengthened, because artefact outlasts the current; raise head.settle_s"
	}
	return r
}

// synchrony takes the sites under a drive to waver independently about their mean angles.
func (t *Tuner) synchrony() float64 {
	locking := func(s site) float64 { return cmplx.Abs(s.locking.mean(t.memory().least)) }
	switch {
	case len(t.sites) == 1:
		return locking(t.sites[0])
	case !t.driven:
		return real(t.agreement.mean(ofRest.least))
	}
	var sum, pairs float64
	for k, a := range t.sites {
		for _, b := range t.sites[:k] {
			sum += locking(a) * locking(b) * math.Cos(cmplx.Phase(a.recent.sum)-cmplx.Phase(b.recent.sum))
			pairs++
		}
	}
	return sum / pairs
}

// locked reports whether every site follows a steady drive with at least some locking.
func (t *Tuner) locked(least float64) bool {
	loose := func(s site) bool { return cmplx.Abs(s.locking.mean(ofPauses.least)) < least }
	return t.driven && !slices.ContainsFunc(t.sites, loose)
}

func (t *Tuner) mixing() float64 {
	if t.view.filter == nil {
		return 0
	}
	sites := t.setting.Steering.Sites
	covariance := t.rest.seenBy(&t.view)
	var sum, pairs float64
	for a := range sites {
		for b := range a {
			pairs++
			if power := covariance.At(a, a) * covariance.At(b, b); power > 0 {
				sum += covariance.At(a, b) / math.Sqrt(power) * math.Cos(sites[a].Offset-sites[b].Offset)
			}
		}
	}
	return max(0, sum/max(1, pairs))
}
