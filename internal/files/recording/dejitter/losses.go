package dejitter

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"entrain/internal/files/recording/series"
)

// Losses that come faster than the Indexer confirms them would bend its line into a lower
// rate. Against the count of samples such stamps form a staircase, whose treads have the
// true period as their slope. This file finds the staircase in a block of stamps.

const (
	fewestArrivals = 64
	fewestLosses   = 8
	// longestLoss is in seconds. A longer step, in either direction, is left to the Indexer.
	longestLoss = 1.0
	// A tread has at most so many arrivals, and must lower the squared error by so many variances.
	longestTread = 64
	treadPenalty = 9
	refinements  = 8
	// heavyJitter, in periods, puts stamps out of order. removeSpikes has smoothed those, so neighbours share it.
	heavyJitter = 0.4
	// levelMemory is how many arrivals the level that a step starts from is averaged over.
	levelMemory = 24
)

// arrivals are the stamps that were taken independently: all, or the last of each burst.
type arrivals struct {
	// samples has each one's position among the stamps.
	samples, stamps []float64
}

func arrivalsOf(stamps []float64, period float64) arrivals {
	var ends []int
	for end := len(stamps) - 1; end >= 0; end = burstStart(stamps, end, period) - 1 {
		ends = append(ends, end)
	}
	slices.Reverse(ends)
	// Heavy jitter puts some stamps together by chance, but not so many.
	if 100*len(ends) > 52*len(stamps) {
		ends = ends[:0]
		for i := range stamps {
			ends = append(ends, i)
		}
	}
	var a arrivals
	for _, end := range ends {
		a.samples = append(a.samples, float64(end))
		a.stamps = append(a.stamps, stamps[end])
	}
	return a
}

// delay is how much later arrival j is than arrival i and the samples between them explain.
func (a arrivals) delay(i, j int, period float64) float64 {
	return a.stamps[j] - a.stamps[i] - (a.samples[j]-a.samples[i])*period
}

// delays returns, in rising order, a selection of the delays over lag arrivals.
func (a arrivals) delays(lag int, period float64) []float64 {
	const enough = 1021
	var delays []float64
	for i := 0; i+lag < len(a.stamps); i += 1 + len(a.stamps)/enough {
		delays = append(delays, a.delay(i, i+lag, period))
	}
	slices.Sort(delays)
	return delays
}

// spread is a standard deviation that outliers do not move.
func spread(sorted []float64) float64 {
	const quartilesApart = 1.349
	return (sorted[len(sorted)*3/4] - sorted[len(sorted)/4]) / quartilesApart
}

// jitter is the standard deviation of one arrival.
func (a arrivals) jitter(period float64) float64 {
	jitter := spread(a.delays(1, period)) / math.Sqrt2
	if jitter > heavyJitter*period {
		jitter = max(jitter, spread(a.delays(3, period))/math.Sqrt2)
	}
	return max(jitter, period/10)
}

// usualPeriod is the median slope over lag arrivals.
func (a arrivals) usualPeriod(lag int) float64 {
	slopes := make([]float64, len(a.stamps)-lag)
	for i := range slopes {
		slopes[i] = a.delay(i, i+lag, 0) / (a.samples[i+lag] - a.samples[i])
	}
	return median(slopes)
}

// tread is a run of arrivals with no loss.
type tread struct {
	from, to int
	// level is their mean delay, and rise its excess over that of the tread before.
	level, rise float64
}

// treads cuts the arrivals where that lowers the penalised squared error most, by dynamic programming.
func (a arrivals) treads(period, jitter float64) []tread {
	n := len(a.stamps)
	cost := make([]float64, n+1)
	start := make([]int, n+1)
	level := make([]float64, n+1)
	for to := 1; to <= n; to++ {
		cost[to] = math.Inf(1)
		var sum, squares float64
		for from := to - 1; from >= max(0, to-longestTread); from-- {
			delay := a.delay(to-1, from, period)
			sum += delay
			squares += delay * delay
			mean := sum / float64(to-from)
			total := cost[from] + squares - sum*mean + treadPenalty*jitter*jitter
			if total < cost[to] {
				cost[to] = total
				start[to] = from
				level[to] = mean + a.delay(0, to-1, period)
			}
		}
	}
	var pieces []tread
	for to := n; to > 0; to = start[to] {
		pieces = append(pieces, tread{from: start[to], to: to, level: level[to]})
	}
	slices.Reverse(pieces)
	return joined(pieces, jitter)
}

// joined undoes the cuts that only the limit on a tread's length called for, and sets the rises.
func joined(pieces []tread, jitter float64) []tread {
	treads := pieces[:1]
	for _, t := range pieces[1:] {
		last := &treads[len(treads)-1]
		before, after := float64(last.to-last.from), float64(t.to-t.from)
		rise := t.level - last.level
		if rise*rise*before*after/(before+after) > 1.5*treadPenalty*jitter*jitter || before+after <= longestTread {
			treads = append(treads, t)
			continue
		}
		last.level += rise * after / (before + after)
		last.to = t.to
	}
	for k := 1; k < len(treads); k++ {
		treads[k].rise = treads[k].level - treads[k-1].level
	}
	return treads
}

// slope fits one period to all treads, each with a level of its own.
func (a arrivals) slope(treads []tread) float64 {
	var covariance, variance float64
	for _, t := range treads {
		if n := float64(t.to - t.from); n > 1 {
			samples := a.samples[t.from:t.to]
			covariance += (n - 1) * stat.Covariance(samples, a.stamps[t.from:t.to], nil)
			variance += (n - 1) * stat.Variance(samples, nil)
		}
	}
	return covariance / variance
}

// staircase describes a stream that often loses samples.
type staircase struct {
	// period and jitter are in seconds.
	period, jitter float64
	// packet is the number of samples that are lost together.
	packet float64
}

// findStaircase returns nil unless frequent losses explain the stamps. It also reports
// whether they wander from a line, by more than their jitter and in many places.
func findStaircase(stamps []float64, roughPeriod float64) (found *staircase, wander bool) {
	a := arrivalsOf(stamps, roughPeriod)
	if len(a.stamps) < fewestArrivals || onGrid(stamps, roughPeriod) {
		return nil, false
	}
	s := &staircase{period: roughPeriod, packet: 1}
	s.jitter = a.jitter(roughPeriod)
	if spread(a.delays(len(a.stamps)/12, s.period)) < max(2.2*s.jitter, s.period) {
		return nil, false
	}
	s.period = a.usualPeriod(1)
	if s.jitter > heavyJitter*roughPeriod && len(a.stamps) == len(stamps) {
		s.period = a.usualPeriod(8)
	}
	var treads []tread
	for range refinements {
		treads = a.treads(s.period, s.jitter)
		before := s.period
		s.period = a.slope(treads)
		if !near(s.period, roughPeriod, 0.6) {
			return nil, false
		}
		if near(s.period, before, 1e-4) {
			break
		}
	}
	// Where long packets are lost, smaller steps are only the jitter's.
	rises, falls := s.steps(treads, max(s.period/2, s.jitter))
	if !s.areLosses(rises, falls) && !s.areLosses(s.steps(treads, max(3*s.period, 2*deviations*s.jitter))) {
		return nil, len(rises)+falls >= 2*fewestLosses
	}
	for range refinements / 2 {
		s.refine(a, a.treads(s.period, s.jitter))
	}
	return s, false
}

// onGrid reports whether the stamps were computed. The Indexer sees each loss in those at once.
func onGrid(stamps []float64, period float64) bool {
	off := 0
	for i := range len(stamps) - 1 {
		periods := (stamps[i+1] - stamps[i]) / period
		if periods < 0.5 || math.Abs(periods-math.Round(periods)) > 0.01 {
			off++
		}
	}
	return off <= len(stamps)/100
}

// steps looks at those of least seconds or more. It returns the rises, in periods and in rising order, and counts the falls.
func (s *staircase) steps(treads []tread, least float64) (rises []float64, falls int) {
	for _, t := range treads {
		switch {
		case math.Abs(t.rise) < least || math.Abs(t.rise) > longestLoss:
		case t.rise > 0:
			rises = append(rises, t.rise/s.period)
		default:
			falls++
		}
	}
	slices.Sort(rises)
	return rises, falls
}

// areLosses reports whether the rises are many, and multiples of one packet, which it then
// sets, or far beyond the jitter. A sender that only dawdles has neither.
func (s *staircase) areLosses(rises []float64, falls int) bool {
	if len(rises) < fewestLosses || 3*falls > len(rises) {
		return false
	}
	small := rises[len(rises)/4]
	single := slices.DeleteFunc(slices.Clone(rises), func(rise float64) bool { return !near(rise, small, 0.5) })
	for _, packet := range []float64{max(1, math.Round(stat.Mean(single, nil))), 1} {
		var agreement float64
		for _, rise := range rises {
			agreement += math.Cos(2*math.Pi*rise/packet) / float64(len(rises))
		}
		if agreement > 0.5 {
			s.packet = packet
			return true
		}
	}
	return small > 3 && small*s.period > 2*deviations*s.jitter
}

// lost returns how many samples were lost up to each tread. Rounding is against a level
// that follows several treads, so that the errors of short ones do not add up.
func (s *staircase) lost(treads []tread) []float64 {
	lost := make([]float64, len(treads))
	var late, total float64
	for k, t := range treads {
		if math.Abs(t.rise) <= longestLoss {
			late += t.rise / s.period
		}
		step := s.packet * math.Round(late/s.packet)
		total += step
		late -= step
		late *= levelMemory / float64(levelMemory+t.to-t.from)
		lost[k] = total
	}
	// What a later fall takes back was only late.
	for k := len(lost) - 2; k >= 0; k-- {
		lost[k] = min(lost[k], lost[k+1])
	}
	return lost
}

// refine measures the period across the losses, which is far more exact than within the treads.
func (s *staircase) refine(a arrivals, treads []tread) {
	whole := arrivals{samples: slices.Clone(a.samples), stamps: a.stamps}
	lost := s.lost(treads)
	var stretches []tread
	for k, t := range treads {
		for i := t.from; i < t.to; i++ {
			whole.samples[i] += lost[k]
		}
		if k == 0 || math.Abs(t.rise) > longestLoss {
			stretches = append(stretches, t)
		}
		stretches[len(stretches)-1].to = t.to
	}
	if period := whole.slope(stretches); near(period, s.period, 0.1) {
		s.period = period
	}
}

// close takes the losses out of the stamps. It returns them, and the seconds that they took.
func (s *staircase) close(stamps []float64) (gaps []series.Gap, seconds float64) {
	if len(stamps) == 0 {
		return nil, 0
	}
	a := arrivalsOf(stamps, s.period)
	treads := a.treads(s.period, s.jitter)
	lost := s.lost(treads)
	for k := 1; k < len(treads); k++ {
		from, to := int(a.samples[treads[k].from-1])+1, int(a.samples[treads[k].to-1])+1
		if length := lost[k] - lost[k-1]; length > 0 {
			gaps = append(gaps, series.Gap{Before: int64(from), Length: int64(length)})
			seconds += length * s.period
		}
		for i := from; i < to; i++ {
			stamps[i] -= seconds
		}
	}
	return gaps, seconds
}
