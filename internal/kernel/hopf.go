package kernel

import "math"

// Hopf integrates Stuart-Landau oscillators z = X + iY,
//
//	z' = (a + iω − b|z|²)·z + Sum + Input·(AlongX + i·AlongY)
//
// by the stochastic Heun method. The rotation is exact, so the step adds no error
// to the frequency. Its slices are padded, and must not be replaced.
type Hopf struct {
	// X and Y are the state. Pairs has the two in turn, as last predicted.
	X, Y, Pairs           []float64
	Input, AlongX, AlongY []float64
	// Sum has a padded vector of real parts, and then one of imaginary parts.
	Sum []float64

	turnSin, turnCos   []float64 // of ω·h
	sumY               []float64
	midwayX, midwayY   []float64 // the state after the noise, half an Euler step and the rotation
	noiseX, noiseY     []float64
	growth, saturation float64 // a and −b
	h, sd              float64
}

// NewHopf returns n oscillators at zero, which take steps of h seconds. Call Turn before the first.
func NewHopf(n int, a, b, h float64) *Hopf {
	z := &Hopf{Pairs: aligned(2 * Padded(n)), Sum: aligned(2 * Padded(n)), growth: a, saturation: -b, h: h}
	z.sumY = z.Sum[Padded(n):]
	for _, v := range []*[]float64{&z.X, &z.Y, &z.Input, &z.AlongX, &z.AlongY, &z.turnSin, &z.turnCos, &z.midwayX, &z.midwayY} {
		*v = Vector(n)
	}
	return z
}

// Turn sets oscillator i's ω, in rad/s.
func (z *Hopf) Turn(i int, omega float64) { z.turnSin[i], z.turnCos[i] = sincos(wrap(omega * z.h)) }

// Predict takes an Euler step and adds sd·noise, which has two padded vectors.
func (z *Hopf) Predict(sd float64, noise []float64) {
	n := len(z.Input)
	z.sd = sd
	z.noiseX, z.noiseY = noise[:n], noise[n:2*n]
	active.hopf.predict(z)
}

// Correct completes the step, once Sum has been taken of the predicted state.
func (z *Hopf) Correct() { active.hopf.correct(z) }

// slopes leaves out the rotation.
func (z *Hopf) slopes(i int) (dx, dy float64) {
	x, y := z.X[i], z.Y[i]
	growth := math.FMA(z.saturation, math.FMA(x, x, y*y), z.growth)
	dx = math.FMA(growth, x, math.FMA(z.Input[i], z.AlongX[i], z.Sum[i]))
	dy = math.FMA(growth, y, math.FMA(z.Input[i], z.AlongY[i], z.sumY[i]))
	return dx, dy
}

func predictHopfGo(z *Hopf) {
	for i := range z.Input {
		dx, dy := z.slopes(i)
		startX := math.FMA(z.sd, z.noiseX[i], z.X[i])
		startY := math.FMA(z.sd, z.noiseY[i], z.Y[i])
		sin, cos := z.turnSin[i], z.turnCos[i]
		move := func(span float64) (float64, float64) {
			x, y := math.FMA(span, dx, startX), math.FMA(span, dy, startY)
			return float64(cos*x) - float64(sin*y), math.FMA(sin, x, cos*y)
		}
		z.midwayX[i], z.midwayY[i] = move(z.h * 0.5)
		z.X[i], z.Y[i] = move(z.h)
		z.Pairs[2*i], z.Pairs[2*i+1] = z.X[i], z.Y[i]
	}
}

func correctHopfGo(z *Hopf) {
	for i := range z.Input {
		dx, dy := z.slopes(i)
		z.X[i] = math.FMA(z.h*0.5, dx, z.midwayX[i])
		z.Y[i] = math.FMA(z.h*0.5, dy, z.midwayY[i])
	}
}
