package main

import (
	"fmt"
	"math"

	"entrain/internal/kernel/formula"
)

// Each function here mirrors the one of its name in package kernel, which explains it.

func advance(b *body) {
	response := b.fma(b.scalar("current"), b.load("Cos"), b.scalar("shift"))
	velocity := b.fma(b.load("Input"), response, b.do(add, b.load("Omega"), b.load("Pull")))
	theta := b.fma(b.scalar("jitter"), b.load("noise"), b.load("Theta"))
	theta = b.fma(b.scalar("before"), b.load("slope"), theta)
	theta = b.wrap(b.fma(b.scalar("now"), velocity, theta))
	b.store("slope", velocity)
	b.store("Theta", theta)
	sin, cos := b.sincos(theta)
	b.store("Sin", sin)
	b.store("Cos", cos)
	b.storePairs("Pairs", sin, cos)
}

func normal(b *body) {
	x, y := b.threefry(b.load("index"))
	square := b.with(mul, b.log(b.do(sub, b.number(2), b.unit(x))), -2)
	radius := b.do(root, square, square)
	sin, cos := b.sincos(b.with(mul, b.with(sub, b.unit(y), 1.5), 2*math.Pi))
	b.store("first", b.do(mul, radius, sin))
	b.store("second", b.do(mul, radius, cos))
}

func flow(b *body) {
	s := b.load("s")
	f := b.load("f")
	z := b.load("z")
	row := func(r int) value {
		sum := b.do(mul, b.element("push", r), z)
		return b.fma(b.element("move", 2*r), s, b.fma(b.element("move", 2*r+1), f, sum))
	}
	b.store("s", row(0))
	next := row(1)
	b.store("f", next)
	b.store("sum", b.do(add, b.load("sum"), b.do(add, f, next)))
}

func inflate(b *body) {
	v, q := b.load("v"), b.load("q")
	f := b.fma(b.scalar("share"), b.load("sum"), b.number(1))
	f = b.with(least, b.with(most, f, formula.MinFlow), formula.MaxFlow)
	lack := func(x value) value { return b.do(sub, b.number(1), x) }
	supply := b.do(mul, b.with(mul, f, 1/formula.Rho), lack(b.exp(b.do(div, b.number(formula.LogUnextracted), f))))
	euler := func(v, q value) (value, value) {
		drain := b.with(mul, b.exp(b.with(mul, b.log(v), 1/formula.Alpha-1)), -1)
		span := b.scalar("span")
		return b.fma(span, b.fma(drain, v, f), v), b.fma(span, b.fma(drain, q, supply), q)
	}
	farV, farQ := euler(euler(v, q))
	v, q = b.with(mul, b.do(add, v, farV), 0.5), b.with(mul, b.do(add, q, farQ), 0.5)
	b.store("nextV", v)
	b.store("nextQ", q)
	y := b.fma(b.number(formula.K2), lack(b.do(div, q, v)), b.with(mul, lack(v), formula.K3))
	b.store("signal", b.with(mul, b.fma(b.number(formula.K1), lack(q), y), formula.V0))
}

// element is word k of an array in the argument.
func (b *body) element(field string, k int) value { return b.scalar(fmt.Sprintf("%s+%d", field, 8*k)) }

func (b *body) threefry(index value) (x, y value) {
	x, y = b.do(addBits, index, b.element("keys", 0)), b.element("keys", 1)
	for round := range formula.Rounds {
		if round > 0 && round%4 == 0 {
			x = b.do(addBits, x, b.element("keys", round/2))
			y = b.do(addBits, y, b.element("keys", round/2+1))
		}
		x = b.do(addBits, x, y)
		y = b.do(xor, b.shift(rotate, y, formula.Rotation(round)), x)
	}
	return x, y
}

func (b *body) unit(x value) value {
	return b.do(or, b.shift(right, x, 64-formula.MantissaBits), b.bits(formula.One))
}

func (b *body) polynomial(x value, c []float64) value {
	if len(c) == 1 {
		return b.number(c[0])
	}
	return b.fma(b.polynomial(x, c[1:]), x, b.number(c[0]))
}

func (b *body) wrap(x value) value {
	turns := b.with(sub, b.fma(x, b.number(1/(2*math.Pi)), b.number(formula.Round)), formula.Round)
	return b.fma(turns, b.number(-2*math.Pi), x)
}

func (b *body) sincos(x value) (sin, cos value) {
	square := b.do(mul, x, x)
	return b.do(mul, x, b.polynomial(square, formula.Sin())), b.polynomial(square, formula.Cos())
}

func (b *body) log(x value) value {
	x = b.do(addBits, x, b.bits(formula.One-formula.SqrtHalf))
	e := b.do(or, b.shift(right, x, formula.MantissaBits), b.bits(formula.Integers))
	e = b.with(sub, e, 1<<formula.MantissaBits+formula.Bias)
	m := b.do(addBits, b.do(and, x, b.bits(formula.Mantissa)), b.bits(formula.SqrtHalf))
	s := b.do(div, b.with(sub, m, 1), b.with(add, m, 1))
	return b.fma(e, b.number(math.Ln2), b.do(mul, s, b.polynomial(b.do(mul, s, s), formula.Log())))
}

func (b *body) exp(x value) value {
	const round = formula.Round + formula.Bias
	e := b.fma(x, b.number(math.Log2E), b.number(round))
	rest := b.fma(b.with(sub, e, round), b.number(-math.Ln2), x)
	return b.do(mul, b.polynomial(rest, formula.Exp()), b.shift(left, e, formula.MantissaBits))
}
