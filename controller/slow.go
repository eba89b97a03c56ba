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

// turn learns from a job's blocks and plans.
func (s *slowLoop) turn(j *Job) error {
	if err := s.learn(j); err != nil {
		return err
	}
	if j.next != nil {
		old, before := j.Target, s.planners
		j.Target, s.planners = *j.next, planners{cfg: s.cfg}
		if j.Refused = s.replan(j); j.Refused == nil {
			return nil
		}
		j.Target, s.planners = old, before
	}
	if s.cfg.Mode == Once && j.stimulating {
		return nil
	}
	return s.replan(j)
}

func (s *slowLoop) learn(j *Job) error {
	for b := range j.blocks {
		s.network.Observe(&j.blocks[b])
		for i, confidence := range j.blocks[b].Confidence {
			s.trust[i] += 0.2 * (fade(confidence) - s.trust[i])
		}
	}
	s.weights = s.network.Weights(s.weights)
	if j.delta != nil {
		s.weights.Apply(func(r, c int, w float64) float64 { return max(0, w+j.delta.At(r, c)) }, s.weights)
		if err := s.network.SetPrior(s.weights); err != nil {
			return err
		}
	}
	j.FreqHz, j.Learnt = s.network.FreqHz(nil), s.learnt()
	if !j.stimulating || s.anchor == nil {
		s.anchor = j.FreqHz
	}
	return nil
}

func (s *slowLoop) learnt() Learnt {
	n, band := len(s.trust), s.cfg.Signal.BandHz
	l := Learnt{
		FreqSDHz: s.network.FreqSDHz(nil), Gain: s.network.Gain(nil), GainSD: s.network.GainSD(nil),
		WeightRadS: make([]float64, n), WeightSDRadS: make([]float64, n),
	}
	s.weightsSD = s.network.WeightsSD(s.weightsSD)
	for i := range n {
		var edges, variance float64
		sd := s.weightsSD.RawRowView(i)
		for j, w := range s.weights.RawRowView(i) {
			if w > 0 {
				l.WeightRadS[i], edges, variance = l.WeightRadS[i]+w, edges+1, variance+sd[j]*sd[j]
			}
		}
		l.FreqSDHz[i], l.WeightSDRadS[i] = min(l.FreqSDHz[i], band[1]-band[0]), math.Sqrt(variance/max(edges, 1))
	}
	return l
}

func (s *slowLoop) replan(j *Job) error {
	if s.cfg.Mode == Off {
		return nil
	}
	p, err := s.planners.plan(j.Target, s.weights, s.anchored(j), j.stimulating)
	if err != nil {
		return err
	}
	j.Plan, j.setting = p, s.settle(p, j)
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
			weight, then, now = weight+s.trust[i], then+s.trust[i]*s.anchor[i], now+s.trust[i]*j.FreqHz[i]
		}
		for _, i := range members {
			if freq[i] = then / weight; s.trust[i] >= 0.5 {
				freq[i] += j.FreqHz[i] - now/weight
			}
		}
	}
	for i, f := range freq {
		if freq[i] = max(0, f); s.trust[i] < 0.5 && s.cfg.Plan.Actuated != nil && !s.cfg.Plan.Actuated[i] {
			freq[i] = math.NaN()
		}
	}
	return freq
}

// settle turns a plan's cluster frequencies into each region's shift from where it is now.
func (s *slowLoop) settle(p *plan.Plan, j *Job) setting {
	set := newSetting(len(j.FreqHz))
	set.feedback = s.cfg.feedback(j.Target)
	gain, actuated := j.Learnt.Gain, s.cfg.Plan.Actuated
	p.MuHz = make([]float64, len(j.FreqHz))
	for k, members := range j.Target.Clusters {
		for _, i := range members {
			if actuated == nil || actuated[i] {
				p.MuHz[i] = p.ClusterHz[k] - j.FreqHz[i]
				set.mu[i], set.drive[i] = 2*math.Pi*p.MuHz[i], 1/gain[i]
			}
		}
	}
	p.MuNormRadS = floats.Norm(set.mu, 2)
	return set
}
