package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/kernel/formula"
)

// Balloon integrates the Balloon-Windkessel model of each region:
//
//	s' = z − κs − γ(f − 1)    τv' = f − v^(1/α)
//	f' = s                    τq' = f·(1 − (1 − ρ)^(1/f))/ρ − q·v^(1/α − 1)
//
// The left pair is linear, and Flow steps it exactly, as often as the drive z
// changes. The right pair is slow and costly, and Inflate catches it up, with one
// Heun step under the mean flow since the last. The mean keeps a fast rhythm from
// aliasing into a slow one.
type Balloon struct {
	s, f, sum []float64 // f is the flow less 1, and sum its trapezoidal sum
	v, q      []float64
	h         float64
	steps     int // calls to Flow since Inflate

	// One step takes (s, f) to move·(s, f) + push·z.
	move       [2][2]float64
	push, unit [2]float64 // unit is push for a gain of 1
	z          []float64

	// The inflate kernel covers span·τ seconds, in which the mean of f was share·sum.
	span, share          float64
	nextV, nextQ, signal []float64
}

// NewBalloon returns n regions at rest, whose drive changes every h seconds.
func NewBalloon(n int, h float64) *Balloon {
	b := &Balloon{h: h}
	for _, x := range []*[]float64{&b.s, &b.f, &b.sum, &b.v, &b.q, &b.nextV, &b.nextQ, &b.signal} {
		*x = Vector(n)
	}
	floats.AddConst(1, b.v)
	floats.AddConst(1, b.q)
	// The linear pair is a damped oscillator, with its rest at f = z/γ.
	const damping = formula.Kappa / 2
	omega := math.Sqrt(formula.Gamma - damping*damping)
	decay := math.Exp(-damping * h)
	sin, cos := decay*math.Sin(omega*h)/omega, decay*math.Cos(omega*h)
	b.move = [2][2]float64{{cos - damping*sin, -formula.Gamma * sin}, {sin, cos + damping*sin}}
	b.unit = [2]float64{sin, (1 - b.move[1][1]) / formula.Gamma}
	return b
}

// Flow takes one step under the drive gain·z. z is padded.
func (b *Balloon) Flow(gain float64, z []float64) {
	b.z = z[:len(b.s)]
	b.push = [2]float64{gain * b.unit[0], gain * b.unit[1]}
	b.steps++
	active.flow(b)
}

// Impulse adds area·z to the drive's integral, at once. z is padded.
func (b *Balloon) Impulse(area float64, z []float64) { floats.AddScaled(b.s, area, z[:len(b.s)]) }

// Inflate brings volume and deoxyhaemoglobin up to date. For 0.1 % accuracy, call
// it every 20 ms.
func (b *Balloon) Inflate() {
	b.Signal()
	b.v, b.nextV = b.nextV, b.v
	b.q, b.nextQ = b.nextQ, b.q
	clear(b.sum)
	b.steps = 0
}

// Signal returns the present BOLD signal, padded. It does not change the course of
// the model, and the next call overwrites its result.
func (b *Balloon) Signal() []float64 {
	b.span = float64(b.steps) * b.h / formula.Tau
	b.share = 0.5 / float64(max(b.steps, 1))
	active.inflate(b)
	return b.signal
}

// Failed returns the first of n regions whose flow is outside the range in which
// the model has a meaning, and that flow. If there is none it returns −1.
func (b *Balloon) Failed(n int) (region int, flow float64) {
	for i, f := range b.f[:n] {
		if !(f > formula.MinFlow-1 && f < formula.MaxFlow-1) {
			return i, 1 + f
		}
	}
	return -1, 0
}

func flowGo(b *Balloon) {
	for i, s := range b.s {
		f, z := b.f[i], b.z[i]
		b.s[i] = math.FMA(b.move[0][0], s, math.FMA(b.move[0][1], f, b.push[0]*z))
		b.f[i] = math.FMA(b.move[1][0], s, math.FMA(b.move[1][1], f, b.push[1]*z))
		b.sum[i] += f + b.f[i]
	}
}

func inflateGo(b *Balloon) {
	for i, v := range b.v {
		q := b.q[i]
		f := min(max(math.FMA(b.share, b.sum[i], 1), formula.MinFlow), formula.MaxFlow)
		supply := float64(f * (1 / formula.Rho) * (1 - exp(formula.LogUnextracted/f)))
		// euler takes an Euler step, and the mean of no step and two is Heun's.
		euler := func(v, q float64) (float64, float64) {
			drain := -exp(log(v) * (1/formula.Alpha - 1))
			return math.FMA(b.span, math.FMA(drain, v, f), v), math.FMA(b.span, math.FMA(drain, q, supply), q)
		}
		farV, farQ := euler(euler(v, q))
		v, q = float64((v+farV)*0.5), float64((q+farQ)*0.5)
		b.nextV[i] = v
		b.nextQ[i] = q
		b.signal[i] = formula.V0 * math.FMA(formula.K1, 1-q, math.FMA(formula.K2, 1-q/v, formula.K3*(1-v)))
	}
}
