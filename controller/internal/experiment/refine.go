package experiment

import (
	"math"
	"math/rand/v2"
)

const (
	// driftRad is how far a response's angle is believed to wander in a block.
	driftRad = 0.004
	// noiseTrials is the memory of an outcome's mean and noise, and settlingTrials pass before they are used.
	noiseTrials, settlingTrials = 20, 5
	// outlier is where an outcome is cut, in SDs.
	outlier = 3
)

// A Refiner follows the angle at which each output acts best. In each trial it turns the current
// one way or the other at random. At the best angle both act alike, and else the difference is
// in proportion to the error. A Kalman filter weighs that against what is known already.
type Refiner struct {
	regions             []refined
	turned, length, age int // blocks
	ditherRad           float64
	random              *rand.Rand
}

type refined struct {
	angle, variance float64
	dither          float64
	outcome, effect float64 // sums over the trial
	mean, noise     float64 // of the outcome
	trials          float64
}

// NewRefiner returns a refiner whose trials last length blocks. The current is turned by ditherRad in
// the first so many. An artefact comes and goes with the turn, so it cannot outlast it as a shift of phase does.
func NewRefiner(regions, turned, length int, ditherRad float64) *Refiner {
	return &Refiner{regions: make([]refined, regions), turned: turned, length: length, ditherRad: ditherRad, random: newRandom(2)}
}

// Start begins to refine a region, from an angle of 0 with an SD in radians. Until then it is left as it is.
func (r *Refiner) Start(region int, sd float64) {
	r.regions[region] = refined{variance: sd*sd + driftRad*driftRad}
}

// Angle returns how much further the current should lead than at first, and the SD of that, in radians.
func (r *Refiner) Angle(region int) (angle, sd float64) {
	return r.regions[region].angle, math.Sqrt(r.regions[region].variance)
}

// Dither returns the further turn to give the current now.
func (r *Refiner) Dither(region int) float64 {
	if r.age >= r.turned {
		return 0
	}
	return r.regions[region].dither
}

// Observe takes in a block. effects is what each region's current should have added to its outcome.
// An outcome that is NaN leaves the region's trial out.
func (r *Refiner) Observe(outcomes, effects []float64) {
	for i := range r.regions {
		s := &r.regions[i]
		s.outcome += outcomes[i]
		if r.age < r.turned {
			s.effect += effects[i]
		}
	}
	r.age++
	if r.age < r.length {
		return
	}
	r.age = 0
	for i := range r.regions {
		s := &r.regions[i]
		if s.variance == 0 {
			continue
		}
		s.variance += float64(r.length) * driftRad * driftRad
		if !math.IsNaN(s.outcome) {
			s.update()
		}
		s.outcome = 0
		s.effect = 0
		s.dither = r.ditherRad * coin(r.random)
	}
}

func (s *refined) update() {
	surprise := s.outcome - s.mean
	if s.trials >= settlingTrials {
		limit := outlier * math.Sqrt(s.noise)
		slope := s.effect * math.Tan(s.dither)
		gain := s.variance * slope / (s.variance*slope*slope + s.noise + leastNoise*leastNoise)
		s.angle += gain * min(max(surprise, -limit), limit)
		s.variance *= 1 - gain*slope
	}
	s.trials = min(s.trials+1, noiseTrials)
	s.mean += surprise / min(s.trials, settlingTrials)
	if s.trials > 1 {
		s.noise += (surprise*surprise - s.noise) / (s.trials - 1)
	}
}
