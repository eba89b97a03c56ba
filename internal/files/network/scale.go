package network

import "fmt"

// ScaleNote warns of weights so large that they are probably counts of
// streamlines. It takes the mean total weight into a region, and is otherwise empty.
func ScaleNote(perRegion float64) string {
	const plausibleRadS = 100
	if perRegion <= plausibleRadS {
		return ""
	}
	return fmt.Sprintf("Weights are taken as rad/s, and these are large; multiplying the gain by %.2g gives 1 rad/s per region (--gain).", 1/perRegion)
}
