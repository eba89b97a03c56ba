package controller

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/plan"
)

// rangeShares are the shares of the actuator's range that μ may take, tried in turn. What is
// left over serves the feedback, and regions that respond less than is assumed.
// The last, 0, drops the range and the band.
var rangeShares = [...]float64{0.6, 0.8, 1, 0}

// trueRangeHz returns how far the peak output shifts a rhythm down, and how far up. A
// current reaches further down, since dθ/dt = ω + 2u·cos²θ turns at √(ω² + 2uω).
func (c *Config) trueRangeHz() [2]float64 {
	reach := c.rangeRadS() / (2 * math.Pi)
	if c.CurrentGain == 0 {
		return [2]float64{reach, reach}
	}
	middle := (c.Signal.BandHz[0] + c.Signal.BandHz[1]) / 2
	down := middle - math.Sqrt(max(0, middle*(middle-2*reach)))
	up := math.Sqrt(middle*(middle+2*reach)) - middle
	return [2]float64{down, up}
}

// planners plans for one target, within the smallest share of the range that admits a plan.
type planners struct {
	cfg  *Config
	made [len(rangeShares)]*plan.Planner
	// tightest is where the search starts. It only rises during stimulation, so that the plan does not flap.
	tightest  int
	unchecked bool
	held      held
}

func (c *Config) planner(t Target, share float64) (*plan.Planner, error) {
	network := c.Network
	network.Clusters = t.Clusters
	network.ClusterNames = t.Names
	network.Offsets = t.Offsets
	o := c.Plan
	o.VirtualCoupling = c.VirtualCoupling
	o.AsIs = !c.VirtualCoupling
	o.Feedback = c.feedback(t)
	o.BandHz = [2]float64{}
	o.MaxShiftHz = 0
	if share > 0 {
		o.BandHz = c.Signal.BandHz
		o.MaxShiftHz = share * c.rangeRadS() / (2 * math.Pi)
	}
	// Under virtual coupling a few hubs often need more than any plan can leave them.
	if c.VirtualCoupling {
		o.MaxShiftHz = 0
		o.SoftRangeHz = c.trueRangeHz()
	}
	return plan.NewPlanner(network, o)
}

func (ps *planners) plan(t Target, weights *mat.Dense, freqHz, gains []float64, stimulating bool) (p *plan.Plan, err error) {
	if !stimulating {
		ps.tightest = 0
	}
	if ps.cfg.HoldWeights {
		ps.held.update(weights)
	}
	for k := ps.tightest; k < len(rangeShares); k++ {
		infeasible := err
		if ps.made[k] == nil {
			ps.made[k], err = ps.cfg.planner(t, rangeShares[k])
			if err != nil {
				return nil, err
			}
		}
		if rangeShares[k] > 0 {
			ps.tightest = k
		}
		if err := ps.made[k].SetGains(gains); err != nil {
			return nil, err
		}
		switch {
		case ps.cfg.HoldWeights:
			p, err = ps.held.plan(k, ps.made[k], freqHz)
		case ps.unchecked:
			p, err = ps.made[k].PlanUnchecked(weights, freqHz)
		default:
			p, err = ps.made[k].Plan(weights, freqHz)
		}
		if errors.Is(err, plan.ErrInfeasible) {
			continue
		}
		// A region that has drifted out of reach is no reason to drop the others.
		if err == nil && rangeShares[k] == 0 {
			p.Notes = append(p.Notes, "The limits bind, so some outputs will saturate: "+infeasible.Error())
		}
		break
	}
	return p, err
}
