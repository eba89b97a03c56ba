package bus

import "fmt"

// TotalCurrent is the sum of the magnitudes of all outputs' currents, which limits.total_ma bounds.
type TotalCurrent struct {
	MeanMA float64 `json:"mean_ma"`
	PeakMA float64 `json:"peak_ma"`
	// LimitMA is 0 if the rig has not said.
	LimitMA float64 `json:"limit_ma,omitempty"`
}

// String gives the three figures as a phrase.
func (c TotalCurrent) String() string {
	text := fmt.Sprintf("%.3g mA on average and %.3g mA at its peak", c.MeanMA, c.PeakMA)
	if c.LimitMA == 0 {
		return text + "; the rig has not said its limit"
	}
	return fmt.Sprintf("%s, under a limit of %.4g mA", text, c.LimitMA)
}
