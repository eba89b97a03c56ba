package sim

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"

	"gonum.org/v1/gonum/floats"

	"entrain/bus"
	"entrain/controller/pattern"
	"entrain/hw"
	"entrain/internal/figure"
	"entrain/internal/figure/headmap"
	"entrain/internal/head"
)

// What a target must meet through a head, where a site is driven as a whole and runs free in each pause.
const (
	leastSiteLocking = 0.85 // between any two sites, and the cluster's mean R
	mostSiteErrorDeg = 25
)

// Head is what a run through scalp electrodes rests on, and what its controller made of it.
type Head struct {
	// HeadStatus is the controller's at the end of the run. It has no sites if no controller ran.
	bus.HeadStatus
	Stimulate []string `json:"stimulate"`
	// ImbalanceUA is the largest magnitude of the delivered currents' sum, in µA.
	ImbalanceUA float64 `json:"imbalance_ua"`
}

// SitePair is how two sites' true phases lay to each other. A site's is the mean of its regions'.
type SitePair struct {
	Sites [2]string `json:"sites"`
	// Locking is their phase-locking value.
	Locking float64 `json:"locking"`
	// LeadDeg is the second's mean lead over the first, and ErrorDeg its distance from the target.
	LeadDeg  float64 `json:"lead_deg"`
	ErrorDeg float64 `json:"error_deg"`
}

// siteMeter follows the pairs of a target's sites. It has none without a head.
type siteMeter struct {
	sites   []head.Site
	phasors []complex128
	sums    []complex128 // sites × sites
	looks   float64
}

func newSiteMeter(h *head.Head, target pattern.Pattern, regions head.Regions) *siteMeter {
	if h == nil {
		return &siteMeter{}
	}
	sites, _ := head.Sites(target, regions, h.Sensing()) // the controller refuses a target without sites
	return &siteMeter{sites: sites, phasors: make([]complex128, len(sites)), sums: make([]complex128, len(sites)*len(sites))}
}

func (m *siteMeter) add(cos, sin []float64) {
	m.looks++
	for b, site := range m.sites {
		var sum complex128
		for _, i := range site.Regions {
			sum += complex(cos[i], sin[i])
		}
		m.phasors[b] = cmplx.Rect(1, cmplx.Phase(sum))
		for a := range b {
			m.sums[a*len(m.sites)+b] += m.phasors[b] * cmplx.Conj(m.phasors[a])
		}
	}
}

// take returns the score since it was last taken.
func (m *siteMeter) take() (pairs []SitePair) {
	for b, second := range m.sites {
		for a, first := range m.sites[:b] {
			sum := m.sums[a*len(m.sites)+b]
			miss := math.Remainder(cmplx.Phase(sum)-(second.Offset-first.Offset), 2*math.Pi)
			pairs = append(pairs, SitePair{
				Sites: [2]string{first.Name, second.Name}, Locking: cmplx.Abs(sum) / max(1, m.looks),
				LeadDeg: head.Degrees(cmplx.Phase(sum)), ErrorDeg: math.Abs(miss) * 180 / math.Pi,
			})
		}
	}
	clear(m.sums)
	m.looks = 0
	return pairs
}

var headGoal = goal{
	shortfalls: []finding{sitesApart, sitesScattered},
	causes:     []finding{scoredTooEarly, limitBinds},
	success:    sitesLocked,
}

func sitesApart(e evidence) string {
	for _, p := range e.score.Sites {
		switch {
		case p.Locking < leastSiteLocking:
			return fmt.Sprintf("The sites %s and %s locked at %.3f where %g is needed.", p.Sites[0], p.Sites[1], min(p.Locking, leastSiteLocking-0.001), leastSiteLocking)
		case p.ErrorDeg > mostSiteErrorDeg:
			return fmt.Sprintf("The sites %s and %s missed their lag by %.1f°, where %d° is allowed.", p.Sites[0], p.Sites[1], p.ErrorDeg, mostSiteErrorDeg)
		}
	}
	return ""
}

func sitesScattered(e evidence) string {
	if r := floats.Min(e.score.R); r < leastSiteLocking {
		return fmt.Sprintf("The target's regions had R = %.3f where %g is needed.", min(r, leastSiteLocking-0.001), leastSiteLocking)
	}
	return ""
}

func sitesLocked(e evidence) string {
	order := fmt.Sprintf("The target's regions had R = %.2f.", floats.Min(e.score.R))
	if e.score.Sites == nil {
		return order
	}
	locking, miss := worstPair(e.score.Sites)
	return fmt.Sprintf("The sites locked at %.2f, within %.0f° of their lag; through a head, %g and %d° are asked for. %s", locking, miss, leastSiteLocking, mostSiteErrorDeg, order)
}

// worstPair returns the least locking and the largest error.
func worstPair(pairs []SitePair) (locking, errorDeg float64) {
	locking = 1
	for _, p := range pairs {
		locking = min(locking, p.Locking)
		errorDeg = max(errorDeg, p.ErrorDeg)
	}
	return locking, errorDeg
}

// headSummary is nil without a head.
func (t *trial) headSummary() *Head {
	h := t.observer.head
	if h == nil {
		return nil
	}
	s := &Head{Stimulate: h.Outputs(), ImbalanceUA: 1000 * t.observer.imbalanceMA}
	s.HeadStatus = bus.HeadStatus{FieldGain: t.cfg.Head.FieldGain, LiteratureGain: head.LiteratureGain, Sites: []bus.SiteStatus{}}
	if t.status.Head != nil {
		s.HeadStatus = *t.status.Head
	}
	return s
}

// toldOfHead says what the controller knew beforehand, beside the truth.
func (t *trial) toldOfHead() string {
	truth := t.cfg.Plant
	leadField := "the true lead field"
	switch {
	case truth.TrueLeadField != "":
		leadField = "another lead field than the true one"
	case truth.LeadFieldError > 0:
		leadField = fmt.Sprintf("a lead field that is off by %.3g %%", 100*truth.LeadFieldError)
	}
	return fmt.Sprintf("The controller was told %s, and an effect of %g rad/s per V/m (truly %g ± %.3g %%%s). The artefact was %g dB above the rhythms, and wandered by %.3g %%.",
		leadField, t.cfg.Head.FieldGain, t.cfg.Head.FieldGain*truth.ResponseScale, 100*truth.GainError, responseSurprises(&truth), truth.ArtefactDB, 100*truth.ArtefactWander)
}

func (s *Summary) headFacts() (facts []string) {
	h := s.Head
	if h == nil {
		return nil
	}
	for _, side := range s.sides() {
		for _, p := range side.Sites {
			facts = append(facts, fmt.Sprintf("In the %s brain, %s led %s by %.0f°, with a locking of %.2f.", side.name, p.Sites[1], p.Sites[0], p.LeadDeg, p.Locking))
		}
	}
	if s.ArmedAtS != nil {
		facts = append(facts, fmt.Sprintf("The currents through %s summed to within %.2g µA of zero, and ended at %.0f %% of what the limits allow.",
			strings.Join(h.Stimulate, ", "), h.ImbalanceUA, 100*h.CurrentShare))
	}
	return append(facts, head.Assumption(h.FieldGain))
}

// sensedFacts set what the controller read from its sensors beside the truth. Timed blocks end without output, so they have none.
func (s *Summary) sensedFacts() (facts []string) {
	if s.Blocks != nil {
		return nil
	}
	for _, c := range s.Sensed {
		if s.Head != nil || c.Mixed {
			facts = append(facts, fmt.Sprintf("At the end the controller read a synchrony of %.2f in %s, where %s.", c.Synchrony, c.Name, c.MixingText()))
		}
	}
	return facts
}

// headSection draws the montage for the summary's target, before any trim.
func (e *experiment) headSection(p *figure.Page, s *Summary) {
	h, net := e.setup.Head, e.setup.Network
	if h == nil {
		return
	}
	limits := e.main.rig.Limits()
	sites, err := head.Sites(s.target, e.main.observer.regions, h.Sensing())
	if err != nil {
		return
	}
	steering, err := head.Steer(head.Fields(h.Stimulation()), sites, head.Limits{PeakMA: limits.Peak(hw.Current), TotalMA: limits.TotalMA}, e.cfg.Head.FieldGain)
	if err != nil {
		return
	}
	p.Heading("The montage")
	headmap.Add(p, h, steering, net.Coords)
}
