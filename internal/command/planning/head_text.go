package planning

import (
	"fmt"
	"strconv"
	"strings"

	"entrain/internal/base/words"
	"entrain/internal/figure"
	"entrain/internal/figure/headmap"
	"entrain/internal/files/format"
	"entrain/internal/head"
)

const siteLegend = "Fields are amplitudes along each region's dipole. The own share is the part of a site's estimate that comes from the site itself. " +
	"The phase error is what entrained neighbours leave in that estimate."

// String describes the plan for a person.
func (r *HeadReport) String() string {
	ending := "Nothing was written; --out DIR saves the plan and its head map.\n"
	if r.folder != "" {
		ending = fmt.Sprintf("Wrote %s and %s in %s\n", planFile, pageFile, r.folder)
	}
	return words.UnsignZeros(strings.Join([]string{
		r.lead() + "\n", words.Table(r.currentTable()), words.Table(r.siteTable()),
		strings.Join(append([]string{siteLegend}, r.facts()...), "\n") + "\n", r.setting() + "\n", ending,
	}, "\n"))
}

func (r *HeadReport) lead() string {
	return fmt.Sprintf("%s with %.3g mA in all are expected to hold the target at R = %.2f, or at %.2f with the literature's effect.",
		words.Count(len(r.Stimulate), "electrode"), r.TotalMA, r.ExpectedOrder, r.LiteratureOrder)
}

// setting gives the lines for a configuration.
func (r *HeadReport) setting() string {
	quoted := make([]string, len(r.Stimulate))
	for e, name := range r.Stimulate {
		quoted[e] = strconv.Quote(name)
	}
	return fmt.Sprintf("[head]\nstimulate = [%s]", strings.Join(quoted, ", "))
}

func (r *HeadReport) currentTable() (header []string, rows [][]string) {
	for _, c := range r.Currents {
		rows = append(rows, []string{c.Electrode, fmt.Sprintf("%.2f", c.MA), fmt.Sprintf("%.0f°", c.PhaseDeg)})
	}
	return []string{"electrode", "mA", "phase"}, rows
}

func (r *HeadReport) siteTable() (header []string, rows [][]string) {
	for _, s := range r.Sites {
		rows = append(rows, []string{
			s.Name, strconv.Itoa(len(s.Regions)), fmt.Sprintf("%.0f°", s.OffsetDeg), fmt.Sprintf("%.3f", s.FieldVPerM), fmt.Sprintf("%.3f", s.WeakestVPerM),
			fmt.Sprintf("%.2f", s.ExpectedOrder), fmt.Sprintf("%.0f %%", 100*s.OwnShare), fmt.Sprintf("%.0f°", s.PhaseErrorDeg),
		})
	}
	return []string{"site", "regions", "offset", "field, V/m", "weakest", "expected R", "own share", "phase error"}, rows
}

func (r *HeadReport) facts() []string {
	facts := []string{"Out of reach: none of the target's regions."}
	if len(r.OutOfReach) > 0 {
		facts[0] = fmt.Sprintf("Out of reach, with too weak a field or one at the wrong phase: %s.", format.List(r.OutOfReach))
	}
	if e := r.Elsewhere; e.Strongest != "" {
		facts = append(facts, fmt.Sprintf("Elsewhere the field is %.2g V/m RMS, and at most %.2g V/m, in %s. It is expected to entrain %s too.",
			e.RMSVPerM, e.StrongestVPerM, e.Strongest, words.Count(e.Entrained, "other region")))
	}
	for _, other := range r.Others {
		facts = append(facts, fmt.Sprintf("The same electrodes are expected to hold %s at R = %.2f.", other.Partition, other.ExpectedOrder))
	}
	facts = append(facts, head.Assumption(r.FieldGain),
		fmt.Sprintf("Expectations take natural frequencies to have an SD of %g Hz, and leave out coupling, noise and the pauses.", head.SpreadHz))
	return append(facts, r.Notes...)
}

func (r *HeadReport) page() *figure.Page {
	p := figure.NewPage("entrain: electrodes for "+r.net.Target.Names[0], r.lead())
	p.Text("The network is %s. The lead field is %s, with %s.", r.Network, r.LeadField, words.Count(r.Sensed, "sensed electrode"))
	headmap.Add(p, r.head, r.steering, r.net.Coords)
	p.Table(r.siteTable())
	p.Text("%s", siteLegend)
	p.List(r.facts())
	p.Heading("The montage")
	p.Table(r.currentTable())
	p.Code(r.setting())
	return p
}
