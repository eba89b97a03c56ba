package experiment

import (
	"math"
	"math/rand/v2"
)

// The times are in trials.
const (
	// meanTrials is the memory of the means, and watchTrials that of the regression which raises suspicion.
	meanTrials, watchTrials = 5, 10
	// Suspicion needs a slope below −suspectSlope, by watchErrors standard errors from 0, for suspectTrials.
	suspectSlope, watchErrors, suspectTrials = 0.25, 3, 2
	// A slope beyond steepestSlope is chance, with an effect too small to have caused it.
	steepestSlope = 5
	// A test lasts from leastTest to longestTest, or to quickestTest if it clears the output. restTrials follow it.
	quickestTest, leastTest, longestTest, restTrials = 4, 10, 40, 75
	// Harm is a slope below −harmfulSlope, by harmErrors standard errors from 0.
	harmfulSlope, harmErrors = 0.15, 4.5
	// clearErrors above 0 clear an output.
	clearErrors = 2
)

// Verdict is what a [Guard] holds of an output.
type Verdict int

// The verdicts.
const (
	Unknown Verdict = iota
	Cleared
	Testing
	Harmful
)

// A Guard finds outputs that move their regions the wrong way. That a region moves against
// its stimulation raises only suspicion, for a controller pushes hardest when something else
// pulls. The output is then tested: it gives more and less in trials of random order, and the
// difference that this makes is its own doing. The trial's side is an instrumental variable.
type Guard struct {
	regions             []guarded
	pushed, length, age int // blocks
	random              *rand.Rand
}

type guarded struct {
	verdict           Verdict
	seen              float64 // blocks in the means
	outcome, effect   float64 // running means
	watch             moments
	suspected, rested int // blocks, and trials still to wait

	test                      moments
	testOutcome, testEffect   float64 // sums over the trials, each times its side
	trialOutcome, trialEffect float64 // sums over the trial, about the means at the start of its pair
	baseOutcome, baseEffect   float64
	side                      float64 // of the trial under way: 1, −1 or 0
	trials                    int     // begun in this test
}

// moments are sums of the products of an outcome y and an effect x.
type moments struct{ count, xx, xy, yy float64 }

func (m *moments) add(x, y, keep float64) {
	m.count = keep*m.count + 1
	m.xx = keep*m.xx + x*x
	m.xy = keep*m.xy + x*y
	m.yy = keep*m.yy + y*y
}

// residual returns the sum of (y − slope·x)².
func (m *moments) residual(slope float64) float64 {
	return max(m.yy-2*slope*m.xy+slope*slope*m.xx, 0)
}

// NewGuard returns a guard whose trials last length blocks, of which the first so many have a side.
func NewGuard(regions, pushed, length int) *Guard {
	return &Guard{regions: make([]guarded, regions), pushed: pushed, length: length, random: newRandom(3)}
}

// Reset forgets everything.
func (g *Guard) Reset() { clear(g.regions) }

// Verdict returns what is known of a region's output.
func (g *Guard) Verdict(region int) Verdict { return g.regions[region].verdict }

// Side is 1 while a test wants a larger effect of an output, −1 while it wants a smaller, and else 0.
func (g *Guard) Side(region int) float64 {
	if g.age >= g.pushed {
		return 0
	}
	return g.regions[region].side
}

// Suspect starts a test of an output, unless it has had one lately.
func (g *Guard) Suspect(region int) { g.regions[region].suspect() }

func (s *guarded) suspect() {
	if s.verdict >= Testing || s.rested > 0 {
		return
	}
	s.verdict = Testing
	s.test = moments{}
	s.testOutcome = 0
	s.testEffect = 0
	s.trials = 0
}

// Observe takes in a block. effects is what each region's stimulation should have
// added to its outcome. An outcome that is NaN leaves the block, and its trial, out.
func (g *Guard) Observe(outcomes, effects []float64) {
	g.age = (g.age + 1) % g.length
	for i := range g.regions {
		s := &g.regions[i]
		s.trialOutcome += outcomes[i] - s.baseOutcome
		s.trialEffect += effects[i] - s.baseEffect
		if !math.IsNaN(outcomes[i]) {
			s.follow(outcomes[i], effects[i], g.length)
		}
		if g.age == 0 {
			s.endTrial()
			s.beginTrial(g.random)
		}
	}
}

// follow regresses the outcome on the effect, both about their recent means.
func (s *guarded) follow(outcome, effect float64, length int) {
	x, y := effect-s.effect, outcome-s.outcome
	s.seen = min(s.seen+1, float64(meanTrials*length))
	s.effect += x / s.seen
	s.outcome += y / s.seen
	if s.seen == 1 || s.verdict >= Testing {
		return
	}
	w := &s.watch
	w.add(x, y, 1-1/float64(watchTrials*length))
	slope := w.xy / w.xx
	limit := max(suspectSlope, watchErrors*math.Sqrt(w.residual(slope)/w.count/w.xx))
	s.suspected++
	if !(slope < -limit && slope > -steepestSlope) {
		s.suspected = 0
	}
	if s.suspected >= suspectTrials*length {
		s.suspect()
	}
}

func (s *guarded) endTrial() {
	s.rested = max(s.rested-1, 0)
	if s.side == 0 {
		return
	}
	if !math.IsNaN(s.trialOutcome) {
		s.test.add(s.trialEffect, s.trialOutcome, 1)
		s.testEffect += s.side * s.trialEffect
		s.testOutcome += s.side * s.trialOutcome
	}
	if s.trials%2 == 0 {
		s.verdict = s.judge()
	}
	if s.verdict != Testing {
		s.rested = restTrials
		s.watch = moments{}
	}
}

func (s *guarded) judge() Verdict {
	n := s.test.count
	slope := s.testOutcome / s.testEffect
	se := math.Sqrt(s.test.residual(slope)*n/(n-2)) / s.testEffect
	// The slope means nothing unless the sides have made a difference to the stimulation, which in a sham they do not.
	valid := n >= quickestTest && s.testEffect > math.Sqrt(n*s.test.xx)/2
	switch {
	case valid && n >= leastTest && slope < -max(harmfulSlope, harmErrors*se):
		return Harmful
	case valid && slope > max(harmfulSlope, clearErrors*se):
		return Cleared
	case s.trials >= longestTest:
		return Unknown
	}
	return Testing
}

// beginTrial gives each pair of trials both sides, in random order.
func (s *guarded) beginTrial(random *rand.Rand) {
	s.trialOutcome = 0
	s.trialEffect = 0
	if s.verdict != Testing {
		s.side = 0
		return
	}
	s.side = -s.side
	if s.trials%2 == 0 {
		s.side = coin(random)
		s.baseOutcome = s.outcome
		s.baseEffect = s.effect
	}
	s.trials++
}
