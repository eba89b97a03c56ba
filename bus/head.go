package bus

import (
	"fmt"
	"strings"
)

// HeadStatus is what a controller has measured through scalp electrodes, in the pauses of its current.
type HeadStatus struct {
	// FieldGain is the assumed effect of a field on a rhythm, and LiteratureGain what the literature suggests.
	FieldGain      float64 `json:"field_gain_rad_s_per_v_m"`
	LiteratureGain float64 `json:"literature_gain_rad_s_per_v_m"`
	// CurrentShare is of the most that the limits allow.
	CurrentShare float64      `json:"current_share"`
	Sites        []SiteStatus `json:"sites"`
	Warning      string       `json:"warning,omitempty"`
}

// SiteStatus is of neighbouring regions that are driven as one.
type SiteStatus struct {
	Name    string `json:"name"`
	Regions []int  `json:"regions"`
	// FieldVPerM is the mean amplitude that the drive gives it, by the lead field.
	FieldVPerM float64 `json:"field_v_m"`
	// Locking is its phase-locking value with the drive, and TrimDeg what is added to the drive's phase there.
	Locking float64 `json:"locking"`
	TrimDeg float64 `json:"trim_deg"`
}

func (h *HeadStatus) addTo(l *lines) {
	for _, site := range h.Sites {
		l.add("site", "%s: locking to the drive %.2f, field %.2g V/m, trimmed by %+.0f°", site.Name, site.Locking, site.FieldVPerM, site.TrimDeg)
	}
	l.add("head", "%.0f %% of the allowed current; %g rad/s per V/m is assumed, and the literature suggests %g", 100*h.CurrentShare, h.FieldGain, h.LiteratureGain)
	l.addIf("warning", h.Warning)
}

// MixingText says how the synchrony compares with what mixing alone could give.
func (c ClusterStatus) MixingText() string {
	parts := []string{fmt.Sprintf("mixing alone could give %.2f", c.MixingSynchrony)}
	switch {
	case c.BeyondMixing:
		parts = append(parts, "stimulation holds it clearly above that")
	case c.Mixed:
		parts = append(parts, "warning: the signals are mixed or were in step already, and the two cannot be told apart")
	default:
		parts = append(parts, "no synchrony is claimed")
	}
	return strings.Join(parts, "; ")
}
