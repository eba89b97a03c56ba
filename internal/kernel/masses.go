package kernel

import (
	"math"

	"entrain/internal/kernel/formula"
)

// Masses integrates a neural mass in each region by the stochastic Heun method.
// Its slices are padded, and must not be replaced.
type Masses struct {
	// State has a vector for each variable: y₀ to y₅, or E and I.
	State [6][]float64
	// Span is each region's step, in the model's own seconds.
	Span []float64
	// Input, times ToMain and ToInhibitory, is added inside those populations' sigmoids.
	Input, ToMain, ToInhibitory []float64
	// Sum, times ToDrive, is added to the model's constant drive.
	Sum, ToDrive []float64
	// Out is the main population's activity, less its undisturbed mean, as last
	// predicted. Pairs has each value twice.
	Out, Pairs []float64
	// Signal has no mean and a fundamental of amplitude 1, if the mass is undisturbed.
	Signal []float64

	midway [6][]float64 // the state after the noise and half an Euler step
	noise  []float64
	sd     float64
	steps  *heun[Masses]
}

// heun is the two halves of a model's step.
type heun[T any] struct{ predict, correct func(*T) }

// NewJansenRit returns n columns. Their noise is added to y₄.
func NewJansenRit(n int) *Masses { return newMasses(n, 6, &active.jansenRit) }

// NewWilsonCowan returns n pairs of populations. Their noise is added to E.
func NewWilsonCowan(n int) *Masses { return newMasses(n, 2, &active.wilsonCowan) }

func newMasses(n, variables int, steps *heun[Masses]) *Masses {
	m := &Masses{Pairs: aligned(2 * Padded(n)), Sum: aligned(2 * Padded(n)), steps: steps}
	for _, v := range []*[]float64{&m.Span, &m.Input, &m.ToMain, &m.ToInhibitory, &m.ToDrive, &m.Out, &m.Signal} {
		*v = Vector(n)
	}
	for k := range variables {
		m.State[k], m.midway[k] = Vector(n), Vector(n)
	}
	return m
}

// Predict takes an Euler step and adds sd·noise. noise is padded.
func (m *Masses) Predict(sd float64, noise []float64) {
	m.sd, m.noise = sd, noise[:len(m.Input)]
	m.steps.predict(m)
}

// Correct completes the step, once Sum has been taken of the predicted Out.
func (m *Masses) Correct() { m.steps.correct(m) }

// predict moves region i along the slopes. The variable noisy takes the noise.
func (m *Masses) predict(i, noisy int, slopes []float64) {
	for k, slope := range slopes {
		x := m.State[k][i]
		if k == noisy {
			x = math.FMA(m.sd, m.noise[i], x)
		}
		m.midway[k][i] = math.FMA(m.Span[i]*0.5, slope, x)
		m.State[k][i] = math.FMA(m.Span[i], slope, x)
	}
}

func (m *Masses) correct(i int, slopes []float64) {
	for k, slope := range slopes {
		m.State[k][i] = math.FMA(m.Span[i]*0.5, slope, m.midway[k][i])
	}
}

func (m *Masses) send(i int, out float64) {
	m.Out[i] = out
	m.Pairs[2*i], m.Pairs[2*i+1] = out, out
}

// denominator is that of a sigmoid, 1 + exp(steepness·(threshold − x)).
func denominator(x, steepness, threshold float64) float64 {
	const round = formula.Round + formula.Bias
	slope := steepness * math.Log2E
	power := min(max(math.FMA(-slope, x, slope*threshold), -formula.MaxExponent), formula.MaxExponent)
	rounded := power + round
	fraction := polynomial(power-(rounded-round), formula.Exp2())
	return math.FMA(fraction, math.Float64frombits(math.Float64bits(rounded)<<formula.MantissaBits), 1)
}

// sigmoids gives two sigmoids that rise to top, for the cost of one division.
func sigmoids(x, y, top, steepness, threshold float64) (ofX, ofY float64) {
	belowX, belowY := denominator(x, steepness, threshold), denominator(y, steepness, threshold)
	shared := top / (belowX * belowY)
	return float64(shared * belowY), float64(shared * belowX)
}

func (m *Masses) pyramidalRate(i int) float64 {
	mV := math.FMA(m.ToMain[i], m.Input[i], m.State[1][i]-m.State[2][i])
	return formula.JRMaxRate / denominator(mV, formula.JRSteepness, formula.JRThreshold)
}

// synapse is the second derivative of the potential y under an incoming firing rate.
func synapse(gain, speed, rate, y, dy float64) float64 {
	return math.FMA(gain*speed, rate, math.FMA(-2*speed, dy, y*(-speed*speed)))
}

func (m *Masses) jansenRitSlopes(i int, pyramidal float64) [6]float64 {
	const c = formula.JRSynapses
	y := &m.State
	toInhibitory := math.FMA(m.ToInhibitory[i], m.Input[i], y[0][i]*(0.25*c))
	excitatory, inhibitory := sigmoids(y[0][i]*c, toInhibitory, formula.JRMaxRate, formula.JRSteepness, formula.JRThreshold)
	drive := math.FMA(0.8*c, excitatory, math.FMA(m.ToDrive[i], m.Sum[i], formula.JRDrive))
	return [6]float64{
		y[3][i], y[4][i], y[5][i],
		synapse(formula.JRExcitation, formula.JRFast, pyramidal, y[0][i], y[3][i]),
		synapse(formula.JRExcitation, formula.JRFast, drive, y[1][i], y[4][i]),
		synapse(formula.JRInhibition*0.25*c, formula.JRSlow, inhibitory, y[2][i], y[5][i]),
	}
}

func predictJansenRitGo(m *Masses) {
	for i := range m.Input {
		slopes := m.jansenRitSlopes(i, m.pyramidalRate(i))
		m.predict(i, formula.JRNoisy, slopes[:])
		m.send(i, m.pyramidalRate(i)-formula.JRMeanRate)
	}
}

func correctJansenRitGo(m *Masses) {
	for i := range m.Input {
		slopes := m.jansenRitSlopes(i, m.Out[i]+formula.JRMeanRate)
		m.correct(i, slopes[:])
		m.Signal[i] = (m.State[1][i] - m.State[2][i] - formula.JRMeanSignal) * (1 / formula.JRAmplitude)
	}
}

// population is the derivative of the activity x under its sigmoid's response.
func population(x, response, tau float64) float64 {
	return (float64((1-x)*response) - x) * (1 / tau)
}

func (m *Masses) wilsonCowanSlopes(i int) [2]float64 {
	excitatory, inhibitory := m.State[0][i], m.State[1][i]
	toE := math.FMA(m.ToMain[i], m.Input[i], math.FMA(m.ToDrive[i], m.Sum[i], formula.WCDrive))
	toE = math.FMA(formula.WCEToE, excitatory, math.FMA(-formula.WCIToE, inhibitory, toE))
	toI := math.FMA(formula.WCEToI, excitatory, math.FMA(-formula.WCIToI, inhibitory, m.ToInhibitory[i]*m.Input[i]))
	ofE, ofI := sigmoids(toE, toI, 1, formula.WCSteepness, formula.WCThreshold)
	return [2]float64{population(excitatory, ofE, formula.WCTauE), population(inhibitory, ofI, formula.WCTauI)}
}

func predictWilsonCowanGo(m *Masses) {
	for i := range m.Input {
		slopes := m.wilsonCowanSlopes(i)
		m.predict(i, formula.WCNoisy, slopes[:])
		m.send(i, m.State[0][i]-formula.WCMean)
	}
}

func correctWilsonCowanGo(m *Masses) {
	for i := range m.Input {
		slopes := m.wilsonCowanSlopes(i)
		m.correct(i, slopes[:])
		m.Signal[i] = (m.State[0][i] - formula.WCMean) * (1 / formula.WCAmplitude)
	}
}
