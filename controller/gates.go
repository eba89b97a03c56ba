package controller

import "slices"

// Withheld is why a region of the target gets no stimulation.
type Withheld string

// The reasons.
const (
	// NoResponse is for a region whose measured response is not significant.
	NoResponse Withheld = "no significant response"
	// WrongWay is for one that stimulation was shown to move against the goal.
	WrongWay Withheld = "moved the wrong way"
)

// An output that is withheld fades in fadeS, and one under test is switched in switchS.
const fadeS, switchS = 1, 0.02

// gates have the share of its stimulation that each region is allowed.
type gates struct {
	share    []float64
	withheld []Withheld
	off      []bool // for a test
	moving   bool   // some share may be short of where it should be
	changes  int    // of withheld

	fadeStep, switchStep float64
}

func newGates(regions int, rateHz float64) gates {
	return gates{
		share: slices.Repeat([]float64{1}, regions), withheld: make([]Withheld, regions), off: make([]bool, regions),
		fadeStep: 1 / (fadeS * rateHz), switchStep: 1 / (switchS * rateHz),
	}
}

func (g *gates) withhold(region int, why Withheld) {
	g.withheld[region] = why
	g.moving = true
	g.changes++
}

func (g *gates) switchOff(region int, off bool) {
	g.moving = g.moving || g.off[region] != off
	g.off[region] = off
}

// step moves the shares on by a sample.
func (g *gates) step() {
	if !g.moving {
		return
	}
	g.moving = false
	for i, before := range g.share {
		switch {
		case g.off[i]:
			g.share[i] = max(0, before-g.switchStep)
		case g.withheld[i] != "":
			g.share[i] = max(0, before-g.fadeStep)
		default:
			g.share[i] = min(1, before+g.switchStep)
		}
		g.moving = g.moving || g.share[i] != before
	}
}

// Withheld returns why a region that the target would stimulate gets nothing, or "".
func (c *Controller) Withheld(region int) Withheld {
	if !c.stimulates(region) {
		return ""
	}
	return c.gates.withheld[region]
}

// WithheldChanges counts the changes of [Controller.Withheld] since the baseline began, so that a caller need look only when it rises.
func (c *Controller) WithheldChanges() int { return c.gates.changes }

// stimulates reports whether a region is in the target and has an output.
func (c *Controller) stimulates(region int) bool { return c.transition.goal.inverseGain[region] != 0 }
