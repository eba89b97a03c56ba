package phase

import (
	"math"
	"math/bits"
	"math/cmplx"

	"entrain/estimator"
)

const (
	// tailSeconds at the end are not scored, since the offline phase needs the future.
	tailSeconds = 2
	roseBins    = 36
)

// A tally sums the errors of one channel.
type tally struct {
	count, absolute, confidence float64
	direction                   complex128
	rose                        [roseBins]float64
}

// add counts an error in radians.
func (t *tally) add(miss, confidence float64) {
	t.count++
	t.absolute += math.Abs(miss)
	t.confidence += confidence
	t.direction += cmplx.Rect(1, miss)
	t.rose[min(int((miss+math.Pi)/(2*math.Pi)*roseBins), roseBins-1)]++
}

// A lane holds one channel's part of a chunk.
type lane struct {
	signal            []float64
	phase, confidence []float32
	sum, count        float64 // of the point in the making
}

// A scorer compares estimates with the offline phase, a chunk at a time. Chunks
// overlap by twice the offline filter's reach, so the joins do not show. A fast
// recording is scored on points that are the means of stride samples.
type scorer struct {
	offline  *estimator.Offline
	rateHz   float64 // of the points
	stride   int     // odd, so that a point has a middle sample
	inPoint  int
	size     int   // points in a full chunk
	start    int64 // the chunk's first point
	from, to int64 // the points that are scored
	done     int64 // points before this one have been dealt with
	lanes    []lane
	tallies  []tally
	shown    []*portrait
	excerpt  int   // points in a portrait's traces
	binWidth int64 // points in each bin of a portrait's course
	analytic []complex128
}

func newScorer(channels int, r *Result) *scorer {
	s := &scorer{lanes: make([]lane, channels), tallies: make([]tally, channels)}
	s.stride = max(1, int(min(r.RateHz/(150*r.BandHz[1]), 1<<24))-1) | 1
	s.rateHz = r.RateHz / float64(s.stride)
	s.offline = estimator.NewOffline(s.rateHz, r.BandHz)
	reach := s.offline.Reach()
	s.size = 1<<bits.Len(uint(max(6*reach, 2048))) - reach
	s.from = max(int64(math.Round(r.CalibrationS*s.rateHz)), int64(reach))
	s.to = r.Samples/int64(s.stride) - max(int64(tailSeconds*s.rateHz), int64(reach))
	s.done = s.from
	s.analytic = make([]complex128, s.size)
	s.excerpt = int(excerptCycles * s.rateHz / math.Sqrt(r.BandHz[0]*r.BandHz[1]))
	s.binWidth = max((s.to-s.from+courseBins-1)/courseBins, int64(reach/2), 1)
	return s
}

// add takes a sample of every channel, and the estimate at it.
func (s *scorer) add(signal []float64, e *estimator.Estimate) {
	middle, last := s.inPoint == s.stride/2, s.inPoint == s.stride-1
	for i, x := range signal {
		l := &s.lanes[i]
		if !math.IsNaN(x) {
			l.sum += x
			l.count++
		}
		if middle {
			l.phase = append(l.phase, float32(e.Phase[i]))
			l.confidence = append(l.confidence, float32(e.Confidence[i]))
		}
		if last {
			l.signal = append(l.signal, l.sum/l.count)
			l.sum = 0
			l.count = 0
		}
	}
	s.inPoint = (s.inPoint + 1) % s.stride
	if len(s.lanes[0].signal) == s.size {
		s.flush(false)
	}
}

// flush scores as much of the chunk as it can, and keeps the overlap.
func (s *scorer) flush(final bool) {
	n, reach := len(s.lanes[0].signal), s.offline.Reach()
	if end := min(s.to, s.start+int64(n-reach)); end > s.done {
		for i := range s.lanes {
			s.score(i, int(s.done-s.start), int(end-s.start))
		}
		s.done = end
	}
	if final {
		return
	}
	drop := n - 2*reach
	s.start += int64(drop)
	for i := range s.lanes {
		l := &s.lanes[i]
		l.signal = append(l.signal[:0], l.signal[drop:]...)
		l.phase = append(l.phase[:0], l.phase[drop:]...)
		l.confidence = append(l.confidence[:0], l.confidence[drop:]...)
	}
}

// score tallies a range of the chunk's points on channel i.
func (s *scorer) score(i, from, to int) {
	l := &s.lanes[i]
	s.offline.Analytic(s.analytic, l.signal)
	for k := from; k < to; k++ {
		// A gap has no offline phase, and a dead channel no estimate.
		miss := math.Remainder(float64(l.phase[k])-cmplx.Phase(s.analytic[k]), 2*math.Pi)
		if !math.IsNaN(miss + l.signal[k]) {
			s.tallies[i].add(miss, float64(l.confidence[k]))
		}
	}
	for _, p := range s.shown {
		if p.channel == i {
			p.add(s, from, to)
		}
	}
}
