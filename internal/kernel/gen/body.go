package main

import (
	"math"
	"slices"
)

// value is the result of one instruction of a loop's body. It is written once.
type value int

type instruction struct {
	inputs []value
	// emit is given the registers of the result and of the inputs.
	emit func(dst vector, in []vector)
	// inPlace says that the result starts as a copy of the first input.
	inPlace bool
	stores  bool
}

// body is the straight-line code of a loop over slices of one length.
type body struct {
	m      machine
	count  string // the field that holds the number of elements
	slices []string
	widths map[string]int // the values to an element of a slice, where that is not 1
	code   []instruction
	// indexed says that a slice of width 1 has no pointer of its own. Its address
	// is worked out for each use, from the offset that all such slices share.
	indexed bool
}

// The pointers of an indexed body.
const sharedOffset, sharedAddress pointer = 7, 8

// elementwise emits a function that runs the described body over whole registers.
func elementwise(m machine, name, argument string, describe func(*body)) {
	b := &body{m: m, widths: map[string]int{}}
	describe(b)
	b.count = b.slices[0] + "+8"
	b.function(name, argument)
}

func (b *body) function(name, argument string) {
	const count pointer = 0
	m := b.m
	m.begin(name, argument)
	m.field(count, b.count)
	for _, s := range b.slices {
		m.field(b.pointer(s), s)
	}
	if b.indexed {
		m.clear(sharedOffset)
	}
	m.label("loop")
	b.emit()
	if b.indexed {
		m.step(sharedOffset, 8*m.lanes())
	}
	for _, s := range b.slices {
		m.step(b.pointer(s), 8*max(b.widths[s], 1)*m.lanes())
	}
	m.repeat("loop", count, m.lanes())
	m.end()
}

// emit gives each value the lowest register that is free until its last use. It
// leaves out those that no store needs.
func (b *body) emit() {
	lastUse := make([]int, len(b.code))
	needed := func(k int) bool { return lastUse[k] > 0 || b.code[k].stores }
	for k, ins := range slices.Backward(b.code) {
		for _, v := range ins.inputs {
			if needed(k) {
				lastUse[v] = max(lastUse[v], k)
			}
		}
	}
	home, busyUntil := make([]vector, len(b.code)), make([]int, b.m.registers())
	for k, ins := range b.code {
		if !needed(k) {
			continue
		}
		in := make([]vector, len(ins.inputs))
		for i, v := range ins.inputs {
			in[i] = home[v]
		}
		switch {
		case !ins.inPlace:
			home[k] = free(busyUntil, k)
		case busyUntil[in[0]] == k:
			home[k] = in[0]
		default:
			home[k] = free(busyUntil, k-1)
			b.m.binary(or, home[k], in[0], in[0])
		}
		busyUntil[home[k]] = lastUse[k]
		ins.emit(home[k], in)
	}
}

func free(busyUntil []int, now int) vector {
	r := slices.IndexFunc(busyUntil, func(until int) bool { return until <= now })
	if r < 0 {
		panic("gen: a kernel needs more registers than the machine has")
	}
	return vector(r)
}

func (b *body) pointer(slice string) pointer {
	if !slices.Contains(b.slices, slice) {
		b.slices = append(b.slices, slice)
	}
	return pointer(1 + slices.Index(b.slices, slice))
}

// locate returns a function that points to the present place in a slice.
func (b *body) locate(slice string) func() pointer {
	if !b.indexed || b.widths[slice] > 1 {
		p := b.pointer(slice)
		return func() pointer { return p }
	}
	return func() pointer {
		b.m.field(sharedAddress, slice)
		b.m.stepBy(sharedAddress, sharedOffset)
		return sharedAddress
	}
}

func (b *body) put(emit func(dst vector, in []vector), inputs ...value) value {
	b.code = append(b.code, instruction{inputs: inputs, emit: emit})
	return value(len(b.code) - 1)
}

func (b *body) load(slice string) value { return b.loadWord(slice, 0) }

func (b *body) store(slice string, x value) { b.storeWord(slice, 0, x) }

// loadWord and storeWord reach so many registers beyond the present place in a slice.
func (b *body) loadWord(slice string, word int) value {
	place := b.locate(slice)
	return b.put(func(dst vector, _ []vector) { b.m.load(dst, place(), 8*word*b.m.lanes()) })
}

func (b *body) storeWord(slice string, word int, x value) {
	place := b.locate(slice)
	v := b.put(func(_ vector, in []vector) { b.m.store(in[0], place(), 8*word*b.m.lanes()) }, x)
	b.code[v].stores = true
}

func (b *body) storePairs(slice string, x, y value) {
	b.widths[slice] = 2
	for half, o := range []op{zipLow, zipHigh} {
		b.storeWord(slice, half, b.do(o, x, y))
	}
}

func (b *body) scalar(field string) value {
	return b.put(func(dst vector, _ []vector) { b.m.scalar(dst, field) })
}

func (b *body) bits(c uint64) value {
	return b.put(func(dst vector, _ []vector) { b.m.constant(dst, c) })
}

func (b *body) number(c float64) value { return b.bits(math.Float64bits(c)) }

func (b *body) do(o op, x, y value) value {
	return b.put(func(dst vector, in []vector) { b.m.binary(o, dst, in[0], in[1]) }, x, y)
}

// with is do for a constant second operand.
func (b *body) with(o op, x value, c float64) value { return b.do(o, x, b.number(c)) }

func (b *body) shift(o op, x value, count int) value {
	if o == rotate && !b.m.rotates() {
		return b.do(or, b.shift(left, x, count), b.shift(right, x, 64-count))
	}
	return b.put(func(dst vector, in []vector) { b.m.shift(o, dst, in[0], count) }, x)
}

// fma is x·y + z.
func (b *body) fma(x, y, z value) value {
	v := b.put(func(dst vector, in []vector) { b.m.fma(dst, in[1], in[2]) }, z, x, y)
	b.code[v].inPlace = true
	return v
}
