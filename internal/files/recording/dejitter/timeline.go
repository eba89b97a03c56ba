package dejitter

import (
	"cmp"
	"math"
	"slices"

	"entrain/internal/files/recording/series"
)

const (
	// blockStamps are repaired at a time. The first block gives the period.
	blockStamps = 1 << 15
	// Nobody waits for a file's samples, so these are long. They are in seconds.
	fileWarmUp  = 10
	fileConfirm = 2
	// catchUpSeconds is how long after a delay a partial recovery still belongs to it.
	catchUpSeconds = 30
)

// Timeline finds the gaps and the true rate of a stored signal. It feeds an
// Indexer, and adds what hindsight allows: it spreads bursts out, and drops a
// step that a later one undoes.
type Timeline struct {
	stated, period float64
	block          []float64
	indexer        *Indexer

	// The first stamp and the latest, and what is added to join epochs.
	first, latest, shift float64
	epochs               int

	// staircase is set once the stream has shown frequent losses, and losses has them.
	staircase *staircase
	losses    []series.Gap
	// wanders is set if the stamps leave their line often, and no losses explain it.
	wanders bool

	steps []step
	last  Place
	count int64
	// The time that passed between neighbours with no step, and their number.
	elapsed, intervals float64
}

// step is a lasting change in how late the stamps are.
type step struct {
	before  int64
	seconds float64
}

// NewTimeline returns a Timeline for a signal that states a rate, or zero.
func NewTimeline(statedHz float64) *Timeline {
	t := new(Timeline)
	if statedHz > 0 {
		t.stated = 1 / statedHz
	}
	return t
}

// Add takes the next sample's stamp, in seconds, or NaN if it has none.
func (t *Timeline) Add(stamp float64) {
	if !(math.Abs(stamp) < MaxStamp) {
		stamp = math.NaN()
	}
	t.block = append(t.block, stamp)
	if len(t.block) == blockStamps {
		t.drain(false)
	}
}

// drain passes the block on. Its last burst may be unfinished, and is kept.
func (t *Timeline) drain(final bool) {
	stamps := t.block[:fillUnknown(t.block)]
	removeSpikes(stamps)
	if t.indexer == nil && !t.begin(stamps) {
		t.count += int64(len(t.block))
		t.block = t.block[:0]
		return
	}
	done := len(t.block)
	if final {
		stamps = t.withoutUnsureEnd(stamps)
	} else if start := burstStart(stamps, len(stamps)-1, t.period); start > blockStamps/2 {
		done = start
		stamps = stamps[:start]
	}
	t.joinEpochs(stamps)
	t.closeLosses(stamps)
	spreadBursts(stamps, t.period)
	for _, stamp := range stamps {
		t.take(t.indexer.Push(stamp))
	}
	for range done - len(stamps) {
		t.latest += t.period
		t.take(t.indexer.Push(t.latest + t.shift))
	}
	t.block = append(t.block[:0], t.block[done:]...)
}

// withoutUnsureEnd drops the last stamps or the last burst after a wild step, and then
// a last burst, since it may have been cut short.
func (t *Timeline) withoutUnsureEnd(stamps []float64) []float64 {
	start := burstStart(stamps, len(stamps)-1, t.period)
	for i := start; i >= max(1, len(stamps)-strays(len(stamps))); i-- {
		if isWild(stamps[i]-stamps[i-1], t.period) {
			start = i
		}
	}
	if start > 0 && isWild(stamps[start]-stamps[start-1], t.period) {
		stamps = stamps[:start]
		start = burstStart(stamps, start-1, t.period)
	}
	inBursts := t.indexer.leastJitter > 0 || start < len(stamps)-1
	if start > 0 && inBursts {
		return stamps[:start]
	}
	return stamps
}

// begin starts the Indexer, and reports whether the stamps allow that.
func (t *Timeline) begin(stamps []float64) bool {
	if len(stamps) < 2 || stamps[0] == stamps[len(stamps)-1] && stamps[0] == stamps[len(stamps)/2] {
		return false
	}
	t.period = Period(stamps, t.stated)
	if series.CheckRate(1/t.period) != nil {
		return false
	}
	mendStart(stamps, t.period)
	t.first, t.latest = stamps[0], stamps[0]
	t.indexer = New(1/t.period, fileWarmUp, fileConfirm)
	if cameInBursts(stamps, t.period) {
		t.indexer.leastJitter = t.period / 3
	}
	return true
}

// joinEpochs makes stamps that start again from the first go on, with one
// sample missing, so that the epochs do not pass for continuous.
func (t *Timeline) joinEpochs(stamps []float64) {
	for i, stamp := range stamps {
		restarts := stamp == t.first && t.latest > stamp+1.5*t.period
		if restarts && i+1 < len(stamps) && stamps[i+1] > stamp {
			t.shift += t.latest - stamp + 2*t.period
			t.epochs++
		}
		t.latest = stamp
		stamps[i] += t.shift
	}
}

// closeLosses notes frequent losses, and hides them from the Indexer.
func (t *Timeline) closeLosses(stamps []float64) {
	if t.staircase == nil {
		found, wanders := findStaircase(stamps, t.period)
		if found == nil {
			t.wanders = t.wanders || wanders
			return
		}
		t.staircase = found
		if !t.indexer.primed {
			t.period = found.period
			t.indexer.period = found.period
		}
	}
	gaps, seconds := t.staircase.close(stamps)
	for _, g := range gaps {
		g.Before += t.count + int64(len(t.indexer.held))
		t.losses = append(t.losses, g)
	}
	t.shift -= seconds
}

func (t *Timeline) take(places []Place) {
	for _, p := range places {
		switch {
		case p.Index == 0:
		case p.Step != 0:
			t.addStep(step{t.count, p.Step})
		default:
			t.elapsed += p.Time - t.last.Time
			t.intervals++
		}
		t.last = p
		t.count++
	}
}

// addStep sets a step off against those before it. Stamps that leave the line
// and return were late or wrong, and no sample was lost.
func (t *Timeline) addStep(s step) {
	const mostUndone = 8
	sum := s.seconds
	for k := len(t.steps) - 1; k >= max(0, len(t.steps)-mostUndone); k-- {
		sum += t.steps[k].seconds
		if math.Abs(sum) < 1.5*t.indexer.tolerance() {
			t.steps = t.steps[:k]
			return
		}
	}
	if n := len(t.steps); n > 0 && t.catchesUp(t.steps[n-1], s) {
		t.steps[n-1].seconds += s.seconds
		return
	}
	t.steps = append(t.steps, s)
}

// catchesUp reports whether a step back recovers part of the delay before it.
func (t *Timeline) catchesUp(delay, back step) bool {
	recent := float64(back.before-delay.before)*t.period < catchUpSeconds
	return recent && back.seconds < 0 && delay.seconds+back.seconds > 0
}

// Finish gives s its gaps. It also gives it the measured rate, unless s states
// one that the stamps bear out to 1 %.
func (t *Timeline) Finish(s *series.Series) {
	t.drain(true)
	if t.indexer == nil {
		return
	}
	t.take(t.indexer.Flush())
	measured := t.intervals / t.elapsed
	if series.CheckRate(measured) != nil {
		measured = 1 / t.period
	}
	uncertainty := min(0.02, deviations*t.indexer.jitter()/max(t.elapsed, t.period))
	if s.RateHz == 0 || !near(measured, s.RateHz, 0.01+uncertainty) {
		if s.RateHz != 0 {
			s.Note("The file states %g Hz, but its time stamps give %.6g Hz.", s.RateHz, measured)
		}
		s.RateHz = roundRate(measured, uncertainty)
		s.RateInferred = true
		if t.wanders {
			s.Note("The time stamps wander by more than their jitter. If samples were lost, the true rate is higher, and not all gaps were found.")
		}
	}
	// Over a long pause, the error of the measurement would add up to samples.
	if near(measured, s.RateHz, uncertainty+1e-5) {
		measured = s.RateHz
	}
	t.findGaps(s, measured)
}

func (t *Timeline) findGaps(s *series.Series, rateHz float64) {
	restarts := t.epochs
	gaps := t.losses
	for _, step := range t.steps {
		lost := math.Round(step.seconds * rateHz)
		if t.indexer.isReset(step.seconds) {
			lost = 1
			restarts++
		}
		if lost > 0 {
			gaps = append(gaps, series.Gap{Before: step.before, Length: int64(min(lost, maxJump))})
		}
	}
	s.Gaps = append(s.Gaps, merged(gaps)...)
	if restarts > 0 {
		s.Note("The time stamps go back or start again.")
		s.NoteUnknownPauses(restarts)
	}
}

// merged puts gaps in order, and makes one of those at the same place.
func merged(gaps []series.Gap) (distinct []series.Gap) {
	slices.SortFunc(gaps, func(a, b series.Gap) int { return cmp.Compare(a.Before, b.Before) })
	for _, g := range gaps {
		if last := len(distinct) - 1; last >= 0 && distinct[last].Before == g.Before {
			distinct[last].Length += g.Length
		} else {
			distinct = append(distinct, g)
		}
	}
	return distinct
}

// roundRate returns a whole rate if the measurement allows one, and otherwise
// six digits, which leave out the rounding of the stamps.
func roundRate(hz, uncertainty float64) float64 {
	if whole := math.Round(hz); near(hz, whole, uncertainty) {
		return whole
	}
	digits := math.Pow10(5 - int(math.Floor(math.Log10(hz))))
	return math.Round(hz*digits) / digits
}
