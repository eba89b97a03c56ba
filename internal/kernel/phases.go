package kernel

import "math"

// Phases integrates oscillators whose velocity is Omega + Pull + Input, or
// Omega + Pull + Input·cos θ. Its slices are padded, and must not be replaced.
type Phases struct {
	// Theta is kept in [−π, π], and Sin and Cos follow it. Pairs has those two in turn.
	Theta, Sin, Cos, Pairs []float64
	Omega, Pull, Input     []float64

	slope, noise   []float64 // the velocity at the last call, and this call's noise
	shift, current float64   // one is 1, and the other 0
	// A call adds now·velocity + before·slope + jitter·noise.
	now, before, jitter float64
}

// NewPhases returns n oscillators, all at zero. With current, their input acts
// through cos θ.
func NewPhases(n int, current bool) *Phases {
	p := &Phases{Pairs: aligned(2 * Padded(n)), shift: 1}
	if current {
		p.shift = 0
		p.current = 1
	}
	for _, v := range []*[]float64{&p.Theta, &p.Sin, &p.Cos, &p.Omega, &p.Pull, &p.Input, &p.slope} {
		*v = Vector(n)
	}
	p.Refresh()
	return p
}

// Predict takes an Euler step of h seconds and adds sd·noise. It is the first half
// of a stochastic Heun step. noise is padded.
func (p *Phases) Predict(h, sd float64, noise []float64) { p.advance(h, 0, sd, noise) }

// Correct completes the Heun step, once Pull has been taken at the predicted phases.
func (p *Phases) Correct(h float64) { p.advance(h/2, -h/2, 0, p.Omega) }

// Refresh takes up a change that the caller has made to Theta.
func (p *Phases) Refresh() { p.advance(0, 0, 0, p.Omega) }

func (p *Phases) advance(now, before, jitter float64, noise []float64) {
	p.now = now
	p.before = before
	p.jitter = jitter
	p.noise = noise[:len(p.Theta)]
	active.advance(p)
}

func advanceGo(p *Phases) {
	for i, theta := range p.Theta {
		response := math.FMA(p.current, p.Cos[i], p.shift)
		velocity := math.FMA(p.Input[i], response, p.Omega[i]+p.Pull[i])
		theta = math.FMA(p.jitter, p.noise[i], theta)
		theta = math.FMA(p.before, p.slope[i], theta)
		theta = wrap(math.FMA(p.now, velocity, theta))
		p.slope[i] = velocity
		p.Theta[i] = theta
		p.Sin[i], p.Cos[i] = sincos(theta)
		p.Pairs[2*i] = p.Sin[i]
		p.Pairs[2*i+1] = p.Cos[i]
	}
}
