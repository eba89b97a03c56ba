package controller

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/controller/plan"
	"entrain/estimator/identify"
)

// slowLoop is the state that only jobs touch.
type slowLoop struct {
	cfg                *Config
	network            *identify.Network
	weights, weightsSD *mat.Dense
	planners           planners
	trust              []float64 // each region's recent confidence
	anchor             []float64 // natural frequencies when last unstimulated, Hz
	stimulatedS        float64   // time with delivered stimulation, counted under virtual coupling
	failure            error     // while learning ahead
}

func newSlowLoop(cfg *Config) (*slowLoop, error) {
	network, err := identify.New(identify.Config{Prior: cfg.Network.Weights, Coupling: cfg.IdentifyCoupling})
	if err != nil {
		return nil, err
	}
	n, _ := cfg.Network.Weights.Dims()
	return &slowLoop{cfg: cfg, network: network, planners: planners{cfg: cfg}, trust: make([]float64, n)}, nil
}

// feedback is the gain that the mode lets a target have.
func (c *Config) feedback(t Target) float64 {
	if c.Mode != Feedback {
		return 0
	}
	return t.FeedbackRadS
}

// run learns from a job's blocks and plans.
func (s *slowLoop) run(j *Job) error {
	if err := s.learn(j); err != nil {
		return err
	}
	if j.next != nil {
		j.Refused = s.retarget(j)
		if j.Refused == nil {
			return nil
		}
	}
	if s.cfg.Mode.plansOnce() && j.stimulating {
		return nil
	}
	return s.replan(j)
}

// retarget plans for the job's next target. After an error the old one stands.
func (s *slowLoop) retarget(j *Job) error {
	oldTarget := j.Target
	oldPlanners := s.planners
	j.Target = *j.next
	s.planners = planners{cfg: s.cfg}
	err := s.replan(j)
	if err != nil {
		j.Target = oldTarget
		s.planners = oldPlanners
	}
	return err
}

func (s *slowLoop) observe(blocks []identify.Block) {
	for b := range blocks {
		s.network.Observe(&blocks[b])
		s.settleGains(&blocks[b])
		for i, confidence := range blocks[b].Confidence {
			s.trust[i] += 0.2 * (fade(confidence) - s.trust[i])
		}
	}
}

func (s *slowLoop) learn(j *Job) error {
	if s.failure != nil {
		return s.failure
	}
	s.observe(j.blocks[j.learntAhead:])
	s.weights = s.network.Weights(s.weights)
	if j.delta != nil {
		s.weights.Apply(func(r, c int, w float64) float64 { return max(0, w+j.delta.At(r, c)) }, s.weights)
		s.planners.held = held{}
		if err := s.network.SetPrior(s.weights); err != nil {
			return err
		}
	}
	j.FreqHz = s.network.FreqHz(nil)
	j.Learnt = s.learnt()
	if !j.Unchecked {
		s.addWeights(&j.Learnt)
	}
	if !j.stimulating || s.anchor == nil {
		s.anchor = j.FreqHz
	}
	return nil
}

func (s *slowLoop) learnt() Learnt {
	band := s.cfg.Signal.BandHz
	l := Learnt{FreqSDHz: s.network.FreqSDHz(nil), Gain: s.network.Gain(nil), GainSD: s.network.GainSD(nil)}
	for i, sd := range l.FreqSDHz {
		l.FreqSDHz[i] = min(sd, band[1]-band[0])
	}
	return l
}

// addWeights sums up the weights, for whoever reads the plan.
func (s *slowLoop) addWeights(l *Learnt) {
	n := len(s.trust)
	l.WeightRadS = make([]float64, n)
	l.WeightSDRadS = make([]float64, n)
	s.weightsSD = s.network.WeightsSD(s.weightsSD)
	for i := range n {
		var edges, variance float64
		sd := s.weightsSD.RawRowView(i)
		for j, w := range s.weights.RawRowView(i) {
			if w > 0 {
				l.WeightRadS[i] += w
				variance += sd[j] * sd[j]
				edges++
			}
		}
		l.WeightSDRadS[i] = math.Sqrt(variance / max(edges, 1))
	}
}

func (s *slowLoop) replan(j *Job) error {
	switch {
	case s.cfg.Mode == Off:
		return nil
	case s.cfg.Mode == Tone:
		return s.planTones(j)
	case !s.cfg.Goal.Synchronises():
		j.setting = s.settingWithoutPlan(j.Target)
		return nil
	}
	s.planners.unchecked = j.Unchecked
	p, err := s.planners.plan(j.Target, s.weights, s.anchored(j), j.Learnt.Gain, j.stimulating)
	if err != nil {
		return err
	}
	j.Plan = p
	j.setting = s.settingFor(p, j)
	return nil
}

// anchored returns the frequencies to plan from. Each cluster keeps the mean that
// it had when last unstimulated, so that errors in the actuators' gains cannot
// walk it away. A region whose rhythm is not trusted is put at that mean,
// or left unknown if it is not stimulated either.
func (s *slowLoop) anchored(j *Job) []float64 {
	band := s.cfg.Signal.BandHz
	freq := slices.Clone(j.FreqHz)
	for _, members := range j.Target.Clusters {
		// The band's middle decides only when nothing is trusted.
		weight := 1e-6
		then := weight * (band[0] + band[1]) / 2
		now := then
		for _, i := range members {
			weight += s.trust[i]
			then += s.trust[i] * s.anchor[i]
			now += s.trust[i] * j.FreqHz[i]
		}
		for _, i := range members {
			freq[i] = then / weight
			if s.trust[i] >= 0.5 {
				freq[i] += j.FreqHz[i] - now/weight
			}
		}
	}
	for i, f := range freq {
		freq[i] = max(0, f)
		if s.trust[i] < 0.5 && s.cfg.Plan.Actuated != nil && !s.cfg.Plan.Actuated[i] {
			freq[i] = math.NaN()
		}
	}
	return freq
}

// settingFor turns a plan's cluster frequencies into each region's shift from where it is now.
func (s *slowLoop) settingFor(p *plan.Plan, j *Job) setting {
	set := newSetting(len(j.FreqHz))
	set.feedback = s.cfg.feedback(j.Target)
	gain, actuated := j.Learnt.Gain, s.cfg.Plan.Actuated
	p.MuHz = make([]float64, len(j.FreqHz))
	for k, members := range j.Target.Clusters {
		for _, i := range members {
			set.clusterRadS[i] = 2 * math.Pi * p.ClusterHz[k]
			if actuated == nil || actuated[i] {
				p.MuHz[i] = p.ClusterHz[k] - j.FreqHz[i]
				if p.PullHz != nil {
					p.MuHz[i] -= p.PullHz[i]
				}
				set.mu[i] = 2 * math.Pi * p.MuHz[i]
				set.inverseGain[i] = 1 / gain[i]
			}
		}
	}
	p.MuNormRadS = floats.Norm(set.mu, 2)
	set.leastPlanShare = leastPlanShare(s.weights, j.Target.Clusters, p.MuNormRadS)
	if p.Virtual != nil {
		set.coupling.latest = newVirtualCoupling(p.Virtual.Weights)
	}
	return set
}
