package main

import (
	"math"

	"entrain/internal/kernel/formula"
)

// rowKernels emits the kernels that take ordinary slices.
func rowKernels(m machine) {
	overRows(m, "tones", tones)
	overRows(m, "turn", turn)
	convert(m, "narrow", "a", func(x vector, doubles, singles pointer) {
		m.load(x, doubles, 0)
		m.storeSingles(x, singles)
	})
	convert(m, "widen", "dst", func(x vector, doubles, singles pointer) {
		m.loadSingles(x, singles)
		m.store(x, doubles, 0)
	})
}

func overRows(m machine, name string, describe func(*body)) {
	b := &body{m: m, count: "count", widths: map[string]int{}}
	describe(b)
	b.function(name, "rows")
}

// convert emits a loop that moves values between the named slice and singles.
func convert(m machine, name, slice string, move func(x vector, doubles, singles pointer)) {
	const left, doubles, singles pointer = 0, 1, 2
	m.begin(name, "rows")
	fields(m, map[pointer]string{left: "count", doubles: slice, singles: "singles"})
	m.label("loop")
	move(0, doubles, singles)
	m.step(doubles, 8*m.lanes())
	m.step(singles, 4*m.lanes())
	m.repeat("loop", left, m.lanes())
	m.end()
}

func tones(b *body) {
	angle := b.do(add, b.load("b"), b.do(mul, b.scalar("x"), b.load("c")))
	b.store("dst", b.do(mul, b.load("a"), b.cos(angle)))
}

func turn(b *body) {
	angle := b.do(add, b.load("a"), b.do(mul, b.load("b"), b.scalar("x")))
	turns := b.with(sub, b.with(add, b.with(mul, angle, 1/(2*math.Pi)), formula.Round), formula.Round)
	b.store("dst", b.do(sub, angle, b.with(mul, turns, 2*math.Pi)))
}

// cos rounds as math.Cos does, and is NaN beyond formula.CosReach.
func (b *body) cos(x value) value {
	x = b.do(and, x, b.bits(allBits-signBit))
	quarters := b.quarterTurns(x)
	eighths := b.with(mul, b.with(sub, quarters, formula.Round), 2)
	rest := x
	for _, part := range formula.EighthTurn() {
		rest = b.do(sub, rest, b.with(mul, eighths, part))
	}
	square := b.do(mul, rest, rest)
	sin := b.do(add, rest, b.do(mul, b.do(mul, rest, square), b.unfusedPolynomial(square, formula.NearSin())))
	cos := b.do(sub, b.number(1), b.with(mul, square, 0.5))
	cos = b.do(add, cos, b.do(mul, b.do(mul, square, square), b.unfusedPolynomial(square, formula.NearCos())))

	// After 0, 1, 2 and 3 quarter turns, the result is cos, −sin, −cos and sin of the rest.
	odd := b.do(greater, b.number(0), b.do(or, b.shift(left, quarters, 63), b.number(1)))
	result := b.do(xor, cos, b.do(and, odd, b.do(xor, cos, sin)))
	sign := b.do(and, b.shift(left, b.do(addBits, quarters, b.bits(1)), 62), b.bits(signBit))
	return b.do(or, b.do(xor, result, sign), b.with(atLeast, x, formula.CosReach))
}

// quarterTurns gives formula.Round plus the nearest number of quarter turns, with a half rounded up.
func (b *body) quarterTurns(x value) value {
	exact := b.with(mul, x, 2/math.Pi)
	rounded := b.with(add, exact, formula.Round)
	tie := b.with(equal, b.do(sub, exact, b.with(sub, rounded, formula.Round)), 0.5)
	return b.do(addBits, rounded, b.do(and, tie, b.bits(1)))
}

func (b *body) unfusedPolynomial(x value, c []float64) value {
	if len(c) == 1 {
		return b.number(c[0])
	}
	return b.with(add, b.do(mul, b.unfusedPolynomial(x, c[1:]), x), c[0])
}
