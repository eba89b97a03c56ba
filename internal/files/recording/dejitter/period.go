package dejitter

import (
	"math"
	"slices"
)

const (
	// longestWait between two bursts, and the longest that one takes to arrive,
	// in seconds. Anything longer is a pause between stretches of data.
	longestWait  = 2.0
	longestBurst = 0.4
	// pieceSeconds is the length of the pieces whose slopes are compared.
	pieceSeconds = 0.5
)

// Period estimates the seconds between samples from their stamps, whether these
// are even, rounded or in bursts, and despite gaps and wild values. The stated
// period, which may be zero, is returned if the stamps bear it out or stand still.
func Period(stamps []float64, stated float64) float64 {
	if len(stamps) < 2 {
		return stated
	}
	stamps = slices.Clone(stamps)
	removeSpikes(stamps)
	steps := stepsOf(stamps)
	usual := median(steps)
	period, even := evenStep(steps, usual)
	if even && near(period, stated, 0.02) {
		return stated
	}
	if !even || inBursts(steps, usual) || rounded(stamps) {
		period = slopeOfPieces(stamps)
	}
	if !(period > 0) || near(period, stated, 0.02) {
		return stated
	}
	return period
}

func stepsOf(stamps []float64) []float64 {
	steps := make([]float64, len(stamps)-1)
	for i := range steps {
		steps[i] = stamps[i+1] - stamps[i]
	}
	return steps
}

// median takes the lower of two middle values.
func median(values []float64) float64 {
	return slices.Sorted(slices.Values(values))[(len(values)-1)/2]
}

func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance*b }

// evenStep returns the mean of the steps that are about the usual one, and
// whether the rest are multiples of it or jumps back, as losses and restarts are.
func evenStep(steps []float64, usual float64) (mean float64, even bool) {
	if usual <= 0 {
		return 0, false
	}
	var sum, single float64
	var short, uneven int
	for _, step := range steps {
		periods := step / usual
		switch {
		case periods < -1.5:
			continue
		case periods < 0.6:
			short++
		case periods < 1.4:
			sum += step
			single++
		}
		if math.Abs(periods-math.Round(periods)) > 0.25 {
			uneven++
		}
	}
	return sum / single, short <= len(steps)/1000 && uneven <= len(steps)/50
}

// inBursts reports whether short runs of stamps alternate with short waits that
// are no losses: they take most of the time, or much of it at regular intervals.
func inBursts(steps []float64, usual float64) bool {
	var waiting, running float64
	var runs []float64
	start := 0
	for i, step := range steps {
		switch {
		case step < 0 || step > longestWait:
		case step > 1.5*usual:
			waiting += step
			runs = append(runs, float64(i-start))
			start = i
		default:
			running += step
		}
	}
	if len(runs) < 3 || running > float64(len(runs))*longestBurst {
		return false
	}
	slices.Sort(runs)
	regular := runs[len(runs)/4] == runs[len(runs)*3/4]
	return waiting > running || regular && waiting > running/3
}

// rounded reports whether the usual step is only the last digit of stamps that
// lie on one line, as with 960 Hz in whole milliseconds, or their last bit as float32.
func rounded(stamps []float64) bool {
	steps := stepsOf(stamps)
	usual := median(steps)
	digit := math.Pow10(int(math.Round(math.Log10(usual))))
	if !near(usual, digit, 1e-3) {
		last := float32(stamps[len(steps)])
		digit = float64(math.Nextafter32(last, math.MaxFloat32) - last)
	}
	if !near(usual, digit, 3e-3) {
		return false
	}
	slope := (stamps[len(steps)] - stamps[0]) / float64(len(steps))
	doubled := 0
	for i, step := range steps {
		if math.Abs(stamps[i]-stamps[0]-float64(i)*slope) > 1.1*digit {
			return false
		}
		if step > 1.5*digit {
			doubled++
		}
	}
	return doubled >= 8
}

// slopeOfPieces cuts the stamps into pieces that end with a burst, and returns
// the slope over those that agree with most others.
func slopeOfPieces(stamps []float64) float64 {
	last := len(stamps) - 1
	middleHalf := math.Abs(stamps[last*3/4] - stamps[last/4])
	length := min(pieceSeconds, middleHalf/2)
	var ends []int
	start := stamps[0]
	for i, stamp := range stamps {
		if math.Abs(stamp-start) > length {
			ends = append(ends, i-1)
			start = stamp
		}
	}
	if len(ends) < 2 {
		ends = []int{0, last}
	}
	slopes := make([]float64, len(ends)-1)
	for k := range slopes {
		slopes[k] = (stamps[ends[k+1]] - stamps[ends[k]]) / float64(ends[k+1]-ends[k])
	}
	usual := median(slopes)
	deviations := make([]float64, len(slopes))
	for k, slope := range slopes {
		deviations[k] = math.Abs(slope - usual)
	}
	limit := max(5*median(deviations), 0.02*math.Abs(usual))
	var seconds, samples float64
	for k, deviation := range deviations {
		if deviation <= limit {
			seconds += stamps[ends[k+1]] - stamps[ends[k]]
			samples += float64(ends[k+1] - ends[k])
		}
	}
	return seconds / samples
}
