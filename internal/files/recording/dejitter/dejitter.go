// Package dejitter turns a stream's time stamps into sample indices. Stamps
// wobble, come in bursts and drift from the nominal rate; lost samples show as a
// step that lasts.
package dejitter

import (
	"math"
	"slices"
)

// MaxStamp limits the size of a time stamp, in seconds.
const MaxStamp = 1e12

const (
	// The memories of the fitted line and of the jitter's size, in seconds.
	lineMemory   = 20.0
	jitterMemory = 5.0
	// A stamp is off the line beyond this many standard deviations of the jitter,
	// or half a period if that is more.
	deviations = 4
	// Beyond this many it says nothing about the line.
	farDeviations = 12
	// exact is the jitter, in periods, below which stamps count as computed.
	exact = 1e-4
	// patience is how many windows an uneven step must last.
	patience = 5
	// Bounds on the stamps that are held, and on one jump.
	maxWindow = 1 << 12
	maxHeld   = 1 << 16
	maxJump   = 1 << 41
)

// Place is a sample's position in the stream.
type Place struct {
	// Index is 0 for the first sample. It rises by more than one over a gap.
	Index int64
	// Time is the stamp without its jitter.
	Time float64
	// Step is how far the stamps moved for good just before the sample, in seconds.
	Step float64
	// Regained counts the samples of recent gaps that a step back has shown to be no loss: their
	// successors were only stamped late. Index still includes them.
	Regained int64
}

// Indexer follows a straight line through the stamps by recursive least squares.
// It holds back stamps that leave the line until they return, which makes them
// jitter, or stay away, which makes them a gap.
type Indexer struct {
	warmUp, window int // in samples
	primed         bool
	// leastJitter is set for stamps that were spread out of bursts at the given
	// period. They look more even than they are.
	leastJitter float64

	next             Place
	period, variance float64
	firstPeriod      float64
	weight           float64 // samples behind the line

	// doubted is the size of the gaps that a step back could still undo, and doubtedAt the latest one's time.
	doubted   int64
	doubtedAt float64

	held    []float64
	checked int // held stamps known to be off the line, on the first one's side
	// The least and the greatest of their residuals.
	least, greatest float64
	placed          []Place
}

// New returns an Indexer for a stream with the given nominal rate. It studies
// the first warmUp seconds before it places any sample, and takes a step as a
// gap once it has lasted for confirm seconds, which should exceed a chunk, or
// longer if it is uneven.
func New(rateHz, warmUp, confirm float64) *Indexer {
	return &Indexer{
		period: 1 / rateHz,
		warmUp: int(min(max(9, warmUp*rateHz), maxHeld)),
		window: int(min(max(3, confirm*rateHz+1), maxWindow)),
	}
}

// RateHz returns the present estimate of the true rate.
func (x *Indexer) RateHz() float64 { return 1 / x.period }

// Push takes the next stamp, which must be finite. It returns the places of the
// oldest samples that had none yet, valid until the next call.
func (x *Indexer) Push(stamp float64) []Place {
	x.held = append(x.held, stamp)
	return x.settle(false)
}

// Flush places the samples that are still held when the stream ends.
func (x *Indexer) Flush() []Place { return x.settle(true) }

func (x *Indexer) settle(final bool) []Place {
	x.placed = x.placed[:0]
	if !x.primed {
		if len(x.held) == 0 || len(x.held) < x.warmUp && !final {
			return nil
		}
		x.prime()
	}
	all := x.held
	for len(x.held) > 0 {
		side := math.Copysign(1, x.residual(0))
		if x.checked == 0 {
			x.least, x.greatest = math.Inf(1), math.Inf(-1)
		}
		for ; x.checked < len(x.held) && side*x.residual(x.checked) > x.tolerance(); x.checked++ {
			x.least = min(x.least, x.residual(x.checked))
			x.greatest = max(x.greatest, x.residual(x.checked))
		}
		switch {
		case x.checked < len(x.held):
			x.place(max(1, x.checked))
		case x.lasted(side):
			x.step(side)
			x.place(1)
		case final:
			x.settleTail(side)
		default:
			return x.placed
		}
	}
	x.held = all[:0]
	return x.placed
}

// residual is how late the i-th held stamp is, if no sample was lost.
func (x *Indexer) residual(i int) float64 { return x.held[i] - x.next.Time - float64(i)*x.period }

// jitter is the standard deviation of the stamps about the line, in seconds.
func (x *Indexer) jitter() float64 { return max(math.Sqrt(x.variance), x.leastJitter) }

func (x *Indexer) tolerance() float64 { return max(x.period/2, deviations*x.jitter()) }

// settleTail places some held stamps of a stream that ends too soon to confirm a
// step. Only one that lies far beyond the jitter is believed.
func (x *Indexer) settleTail(side float64) {
	doubtful := 0
	for i := range x.held {
		if side*x.residual(i) <= farDeviations*x.jitter() {
			doubtful = i + 1
		}
	}
	if doubtful == 0 && len(x.held) > 1 {
		x.step(side)
	}
	x.place(max(1, doubtful))
}

// isReset reports whether a step is so far back that the sender's clock was set.
func (x *Indexer) isReset(seconds float64) bool {
	return -seconds > float64(x.window)*x.period+x.tolerance()
}

// lasted reports whether the held stamps, all off the line, are a real step.
// Late stamps must also span the window: a sender that catches up after a stall
// stamps many samples at once.
func (x *Indexer) lasted(side float64) bool {
	n, periods := len(x.held), x.residual(0)/x.period
	// Computed stamps show a short loss at once. A long one may be a wild stamp.
	computed := x.jitter() < exact*x.period && math.Abs(periods-math.Round(periods)) < 10*exact
	if computed && side > 0 && periods < float64(x.window) {
		return true
	}
	// A busy sender is late by uneven amounts, perhaps for several chunks.
	window := x.window
	if x.greatest-x.least > x.period/4 {
		window *= patience
	}
	return n >= maxHeld || n >= window && (side < 0 || x.held[n-1]-x.held[0] >= float64(window-1)*x.period)
}

// step moves the line to the held stamps. Of several steps among them it takes
// the first, which is the one nearest the line.
func (x *Indexer) step(side float64) {
	nearest := min(side*x.least, side*x.greatest)
	var sum, count float64
	for i := range x.held {
		if r := x.residual(i); side*r <= nearest+x.tolerance() {
			sum += r
			count++
		}
	}
	size := sum / count
	x.next.Time += size
	x.next.Step = size
	if x.next.Time-size-x.doubtedAt > catchUpSeconds {
		x.doubted = 0
	}
	samples := int64(min(math.Round(math.Abs(size)/x.period), maxJump))
	switch {
	case x.next.Index == 0: // Nothing is lost before the first sample.
	case size > 0:
		x.next.Index += samples
		x.doubted += samples
		x.doubtedAt = x.next.Time
	case x.doubted > 0 && -size < float64(x.doubted)*x.period+x.tolerance():
		x.next.Regained = min(samples, x.doubted)
		x.doubted -= x.next.Regained
	case x.isReset(size):
		// How much was lost is unknown, but the two sides must not pass for continuous.
		x.next.Index++
	}
}

// place gives the first n held stamps consecutive indices and learns from them.
func (x *Indexer) place(n int) {
	limit := x.tolerance()
	for _, stamp := range x.held[:n] {
		x.learn(stamp-x.next.Time, limit)
		x.placed = append(x.placed, x.next)
		x.next = Place{Index: x.next.Index + 1, Time: x.next.Time + x.period}
	}
	x.held = x.held[n:]
	x.checked = 0
}

// learn updates the line and the jitter with a residual, clipped to limit.
func (x *Indexer) learn(residual, limit float64) {
	far := math.Abs(residual) > limit*farDeviations/deviations
	if far && x.jitter() < exact*x.period {
		return
	}
	r := min(max(residual, -limit), limit)
	x.weight = min(x.weight+1, max(64, lineMemory/x.period))
	w := x.weight
	x.variance += (r*r - x.variance) / min(w, max(64, jitterMemory/x.period))
	if far {
		return
	}
	x.next.Time += r * 2 * (2*w - 1) / (w * (w + 1))
	x.period = min(max(x.period+r*6/(w*(w+1)), x.firstPeriod/2), x.firstPeriod*2)
}

// prime fits the first line to the held stamps, which may have gaps and wild
// values of their own.
func (x *Indexer) prime() {
	x.primed = true
	x.weight = 3
	x.next.Time = x.held[0]
	x.firstPeriod = x.period
	if len(x.held) < 3 {
		return
	}
	stamps := slices.Clone(x.held)
	removeSpikes(stamps)
	period := Period(stamps, x.period)
	// Stamps that all but stand still, or race, say nothing about the rate.
	if x.leastJitter == 0 && period > x.period/100 && period < x.period*100 {
		x.period = period
	}
	mendStart(stamps, x.period)
	l, first := firstLine(stamps, x.period, x.leastJitter)
	if near(l.slope, x.period, 0.2) {
		x.period = l.slope
		x.variance = l.variance
		x.weight = max(3, float64(l.points))
	}
	origins := make([]float64, len(first))
	for i, stamp := range first {
		origins[i] = stamp - float64(i)*x.period
	}
	x.next.Time = median(origins)
	x.firstPeriod = x.period
}
