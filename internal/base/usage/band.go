package usage

import (
	"math"
	"strconv"
	"strings"
)

// ParseBand reads two frequencies written as LO:HI, with 0 ≤ LO ≤ HI and HI above 0.
func ParseBand(text string) ([2]float64, error) {
	loText, hiText, _ := strings.Cut(text, ":")
	lo, loErr := strconv.ParseFloat(strings.TrimSpace(loText), 64)
	hi, hiErr := strconv.ParseFloat(strings.TrimSpace(hiText), 64)
	ordered := 0 <= lo && lo <= hi && hi > 0 && !math.IsInf(hi, 0)
	if loErr != nil || hiErr != nil || !ordered {
		return [2]float64{}, Errorf("%q is no band; write LO:HI in Hz, the lower first, such as 8:13", text)
	}
	return [2]float64{lo, hi}, nil
}
