package main

import (
	"fmt"
	"math"

	"entrain/internal/kernel/formula"
)

// Each function here mirrors the one of its name in package kernel, which explains it.

func models(m machine) {
	indexed(m, "predictHopf", "Hopf", predictHopf)
	indexed(m, "correctHopf", "Hopf", correctHopf)
	indexed(m, "predictJansenRit", "Masses", predictJansenRit)
	indexed(m, "correctJansenRit", "Masses", correctJansenRit)
	indexed(m, "predictWilsonCowan", "Masses", predictWilsonCowan)
	indexed(m, "correctWilsonCowan", "Masses", correctWilsonCowan)
}

// indexed is elementwise for more slices than there are pointers. Each is as long as Input.
func indexed(m machine, name, argument string, describe func(*body)) {
	b := &body{m: m, count: "Input+8", indexed: true, widths: map[string]int{}}
	describe(b)
	b.function(name, argument)
}

func (b *body) hopfSlopes(x, y value) (dx, dy value) {
	growth := b.fma(b.scalar("saturation"), b.fma(x, x, b.do(mul, y, y)), b.scalar("growth"))
	input := b.load("Input")
	dx = b.fma(growth, x, b.fma(input, b.load("AlongX"), b.load("Sum")))
	dy = b.fma(growth, y, b.fma(input, b.load("AlongY"), b.load("sumY")))
	return dx, dy
}

func predictHopf(b *body) {
	x, y := b.load("X"), b.load("Y")
	dx, dy := b.hopfSlopes(x, y)
	startX := b.fma(b.scalar("sd"), b.load("noiseX"), x)
	startY := b.fma(b.scalar("sd"), b.load("noiseY"), y)
	sin, cos := b.load("turnSin"), b.load("turnCos")
	move := func(span value) (value, value) {
		x, y := b.fma(span, dx, startX), b.fma(span, dy, startY)
		return b.do(sub, b.do(mul, cos, x), b.do(mul, sin, y)), b.fma(sin, x, b.do(mul, cos, y))
	}
	x, y = move(b.with(mul, b.scalar("h"), 0.5))
	b.store("midwayX", x)
	b.store("midwayY", y)
	x, y = move(b.scalar("h"))
	b.store("X", x)
	b.store("Y", y)
	b.storePairs("Pairs", x, y)
}

func correctHopf(b *body) {
	dx, dy := b.hopfSlopes(b.load("X"), b.load("Y"))
	half := b.with(mul, b.scalar("h"), 0.5)
	b.store("X", b.fma(half, dx, b.load("midwayX")))
	b.store("Y", b.fma(half, dy, b.load("midwayY")))
}

// nth names slice k of an array of slices.
func nth(field string, k int) string { return fmt.Sprintf("%s+%d", field, 24*k) }

func (b *body) state(k int) value { return b.load(nth("State", k)) }

// predict and correct return the new state.
func (b *body) predict(noisy int, slopes []value) (state []value) {
	span := b.load("Span")
	half := b.with(mul, span, 0.5)
	for k, slope := range slopes {
		x := b.state(k)
		if k == noisy {
			x = b.fma(b.scalar("sd"), b.load("noise"), x)
		}
		b.store(nth("midway", k), b.fma(half, slope, x))
		state = append(state, b.fma(span, slope, x))
		b.store(nth("State", k), state[k])
	}
	return state
}

func (b *body) correct(slopes []value) (state []value) {
	half := b.with(mul, b.load("Span"), 0.5)
	for k, slope := range slopes {
		state = append(state, b.fma(half, slope, b.load(nth("midway", k))))
		b.store(nth("State", k), state[k])
	}
	return state
}

func (b *body) send(out value) {
	b.store("Out", out)
	b.storePairs("Pairs", out, out)
}

func (b *body) denominator(x value, steepness, threshold float64) value {
	const round = formula.Round + formula.Bias
	slope := steepness * math.Log2E
	power := b.fma(b.number(-slope), x, b.number(slope*threshold))
	power = b.with(least, b.with(most, power, -formula.MaxExponent), formula.MaxExponent)
	rounded := b.with(add, power, round)
	fraction := b.polynomial(b.do(sub, power, b.with(sub, rounded, round)), formula.Exp2())
	return b.fma(fraction, b.shift(left, rounded, formula.MantissaBits), b.number(1))
}

func (b *body) sigmoids(x, y value, top, steepness, threshold float64) (ofX, ofY value) {
	belowX, belowY := b.denominator(x, steepness, threshold), b.denominator(y, steepness, threshold)
	shared := b.do(div, b.number(top), b.do(mul, belowX, belowY))
	return b.do(mul, shared, belowY), b.do(mul, shared, belowX)
}

func (b *body) pyramidalRate(y1, y2 value) value {
	mV := b.fma(b.load("ToMain"), b.load("Input"), b.do(sub, y1, y2))
	below := b.denominator(mV, formula.JRSteepness, formula.JRThreshold)
	return b.do(div, b.number(formula.JRMaxRate), below)
}

func (b *body) synapse(gain, speed float64, rate, y, dy value) value {
	decay := b.fma(b.number(-2*speed), dy, b.with(mul, y, -speed*speed))
	return b.fma(b.number(gain*speed), rate, decay)
}

func (b *body) jansenRitSlopes(pyramidal value) []value {
	const c = formula.JRSynapses
	y0 := b.state(0)
	toInhibitory := b.fma(b.load("ToInhibitory"), b.load("Input"), b.with(mul, y0, 0.25*c))
	excitatory, inhibitory := b.sigmoids(b.with(mul, y0, c), toInhibitory, formula.JRMaxRate, formula.JRSteepness, formula.JRThreshold)
	drive := b.fma(b.number(0.8*c), excitatory, b.fma(b.load("ToDrive"), b.load("Sum"), b.number(formula.JRDrive)))
	y3 := b.state(3)
	y4 := b.state(4)
	y5 := b.state(5)
	return []value{
		y3, y4, y5,
		b.synapse(formula.JRExcitation, formula.JRFast, pyramidal, y0, y3),
		b.synapse(formula.JRExcitation, formula.JRFast, drive, b.state(1), y4),
		b.synapse(formula.JRInhibition*0.25*c, formula.JRSlow, inhibitory, b.state(2), y5),
	}
}

func predictJansenRit(b *body) {
	y := b.predict(formula.JRNoisy, b.jansenRitSlopes(b.pyramidalRate(b.state(1), b.state(2))))
	b.send(b.with(sub, b.pyramidalRate(y[1], y[2]), formula.JRMeanRate))
}

func correctJansenRit(b *body) {
	y := b.correct(b.jansenRitSlopes(b.with(add, b.load("Out"), formula.JRMeanRate)))
	b.store("Signal", b.with(mul, b.with(sub, b.do(sub, y[1], y[2]), formula.JRMeanSignal), 1/formula.JRAmplitude))
}

func (b *body) population(x, response value, tau float64) value {
	return b.with(mul, b.do(sub, b.do(mul, b.do(sub, b.number(1), x), response), x), 1/tau)
}

func (b *body) wilsonCowanSlopes() []value {
	excitatory, inhibitory := b.state(0), b.state(1)
	input := b.load("Input")
	toE := b.fma(b.load("ToMain"), input, b.fma(b.load("ToDrive"), b.load("Sum"), b.number(formula.WCDrive)))
	toE = b.fma(b.number(formula.WCEToE), excitatory, b.fma(b.number(-formula.WCIToE), inhibitory, toE))
	toI := b.do(mul, b.load("ToInhibitory"), input)
	toI = b.fma(b.number(formula.WCEToI), excitatory, b.fma(b.number(-formula.WCIToI), inhibitory, toI))
	ofE, ofI := b.sigmoids(toE, toI, 1, formula.WCSteepness, formula.WCThreshold)
	return []value{b.population(excitatory, ofE, formula.WCTauE), b.population(inhibitory, ofI, formula.WCTauI)}
}

func predictWilsonCowan(b *body) {
	state := b.predict(formula.WCNoisy, b.wilsonCowanSlopes())
	b.send(b.with(sub, state[0], formula.WCMean))
}

func correctWilsonCowan(b *body) {
	state := b.correct(b.wilsonCowanSlopes())
	b.store("Signal", b.with(mul, b.with(sub, state[0], formula.WCMean), 1/formula.WCAmplitude))
}
