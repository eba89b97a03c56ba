package kernel

import (
	"math"
	"unsafe"
)

// A Clock gives the lengths, in seconds, of a [Tracker]'s steps.
type Clock struct {
	Sample, Block, Tick float64
	// Lag is the time from the middle of a tick to its last sample.
	Lag float64
	// Memory is the weight of a block in the mean surprise.
	Memory float64
}

// Trackers runs a [Tracker] for each region. Its slices have a value per region,
// and must not be replaced.
type Trackers struct {
	// Gather reads the sample, NaN in a gap, and the believed shift in rad/s.
	Value, Shift []float64
	// Judge writes the tick's Mean, NaN in a gap, and Filled, which has a guess
	// there. Clean is Filled scaled and without mains, and Push the radians that
	// stimulation added.
	Mean, Filled, Clean, Push []float64
	// Follow reads each FIR filter's output, how many ticks old that is, and how
	// many ticks it stands for. A Span of 0 means that there is none.
	Re, Im, Age, Span []float64
	// Publish writes the estimate. Total is the rate with the stimulation, and Rate
	// without. A zero Tracker has a NaN Phase.
	Phase, Cos, Sin, Rate, Total, Amplitude, Confidence []float64

	clock            Clock
	perSecond        float64 // samples
	mainsRe, mainsIm float64 // the phasor's mean over the present block or tick
	ticks            int     // counts round upkeepTicks

	set *set
	// The trackers lie in groups as wide as a register. A group has the first word
	// of each, then the second, and so on. The kernels work on count of them in part.
	all, part []float64
	count     int
}

const trackerWords = int(unsafe.Sizeof(Tracker{}) / 8)

// NewTrackers returns n zero trackers.
func NewTrackers(n int, c Clock) *Trackers {
	padded, chosen := roundUp(n, line), active
	b := &Trackers{clock: c, perSecond: 1 / c.Sample, set: &chosen, all: aligned(padded * trackerWords)}
	for _, v := range []*[]float64{
		&b.Value, &b.Shift, &b.Mean, &b.Filled, &b.Clean, &b.Push, &b.Re, &b.Im, &b.Age, &b.Span,
		&b.Phase, &b.Cos, &b.Sin, &b.Rate, &b.Total, &b.Amplitude, &b.Confidence,
	} {
		*v = aligned(padded)[:n:n]
	}
	b.choose(0, n)
	b.Publish()
	return b
}

// choose has the kernels work on a range of trackers, which starts a group.
func (b *Trackers) choose(from, to int) {
	b.part = b.all[from*trackerWords:]
	b.count = to - from
}

func words(t *Tracker) *[trackerWords]float64 { return (*[trackerWords]float64)(unsafe.Pointer(t)) }

// column returns the storage from tracker i's first word on.
func (b *Trackers) column(i int) []float64 {
	lane := i % b.set.lanes
	return b.all[(i-lane)*trackerWords+lane:]
}

func (b *Trackers) load(i int) (t Tracker) {
	from, to := b.column(i), words(&t)
	for k := range to {
		to[k] = from[k*b.set.lanes]
	}
	return t
}

func (b *Trackers) store(i int, t *Tracker) {
	to := b.column(i)
	for k, word := range words(t) {
		to[k*b.set.lanes] = word
	}
}

// Start replaces tracker i by one with t's exported fields. The samples gathered
// so far are kept.
func (b *Trackers) Start(i int, t *Tracker) {
	old, next := b.load(i), *t
	next.block = old.block
	next.tick = old.tick
	if t.Tuning.Scale > 0 {
		sin, cos := math.Sincos(t.Kalman.Phase)
		next.blockCos = old.block.count * cos
		next.blockSin = old.block.count * sin
		next.noise = t.Tuning.Noise
		next.excess = 1
		next.inverse = 1 / t.Tuning.Scale
		next.Filter.power = t.Filter.Amplitude * t.Filter.Amplitude
	}
	b.store(i, &next)
}

// Gather takes in a sample.
func (b *Trackers) Gather() { b.set.gather(b) }

// Correct ends a block, over which the mains phasor had the given mean.
func (b *Trackers) Correct(mains complex128) {
	b.mainsRe = real(mains)
	b.mainsIm = imag(mains)
	b.set.correct(b)
}

// Judge ends a tick, over which the mains phasor had the given mean. A share of
// the trackers gets its upkeep, the same share with every set of kernels.
func (b *Trackers) Judge(mains complex128) {
	b.mainsRe = real(mains)
	b.mainsIm = imag(mains)
	b.set.judge(b)
	n := len(b.Value)
	edge := func(k int) int { return min(roundUp((k*n+upkeepTicks-1)/upkeepTicks, line), n) }
	if from, to := edge(b.ticks), edge(b.ticks+1); from < to {
		b.choose(from, to)
		b.set.upkeep(b)
		b.choose(0, n)
	}
	b.ticks = (b.ticks + 1) % upkeepTicks
}

// Follow takes in the outputs of the FIR filters.
func (b *Trackers) Follow() { b.set.follow(b) }

// Publish brings the estimate up to date.
func (b *Trackers) Publish() { b.set.publish(b) }

// each makes the Go version of a kernel. Its groups hold one tracker.
func each(kernel func(*Trackers, *Tracker, int)) func(*Trackers) {
	return func(b *Trackers) {
		trackers := unsafe.Slice((*Tracker)(unsafe.Pointer(&b.part[0])), b.count)
		for i := range trackers {
			kernel(b, &trackers[i], i)
		}
	}
}
