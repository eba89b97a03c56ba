package figure

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// roundTicks labels an axis at four to nine multiples of 1, 2 or 5 times a power of ten.
type roundTicks struct{}

func (roundTicks) Ticks(lo, hi float64) (ticks []plot.Tick) {
	size, rough := max(-lo, hi), (hi-lo)/7
	if !(rough > 1e-12*size) || math.IsInf(rough, 0) {
		return nil
	}
	power := math.Floor(math.Log10(rough))
	step := math.Pow(10, power)
	switch share := rough / step; {
	case share > 6:
		step, power = 10*step, power+1
	case share > 2.5:
		step *= 5
	case share > 1.2:
		step *= 2
	}
	for k := math.Ceil(lo/step - 1e-9); k <= hi/step+1e-9; k++ {
		v := k * step
		label := strconv.FormatFloat(v, 'f', int(max(0, -power)), 64)
		if k == 0 {
			label = "0"
		} else if size < 1e-3 || size >= 1e6 {
			label = strconv.FormatFloat(v, 'g', 6, 64)
		}
		ticks = append(ticks, plot.Tick{Value: min(max(v, lo), hi), Label: strings.Replace(label, "-", "−", 1)})
	}
	return ticks
}

// shorten cuts a name to at most n characters.
func shorten(name string, n int) string {
	if runes := []rune(name); len(runes) > n {
		return string(runes[:n-1]) + "…"
	}
	return name
}
