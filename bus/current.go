package bus

import "fmt"

// TotalCurrent is the sum of the magnitudes of all outputs' currents, which limits.total_ma bounds.
type TotalCurrent struct {
	MeanMA  float64 `json:"mean_ma"`
	PeakMA  float64 `json:"peak_ma"`
	LimitMA float64 `json:"limit_ma"`
}

// String gives the three figures as a phrase.
func (c TotalCurrent) String() string {
	return fmt.Sprintf("%.3g mA on average and %.3g mA at its peak, under a limit of %.4g mA", c.MeanMA, c.PeakMA, c.LimitMA)
}
