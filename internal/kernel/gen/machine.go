package main

// vector and pointer number a machine's vector and integer registers.
type (
	vector  int
	pointer int
)

// op is an operation on each 64-bit lane of two vectors, or of a vector and a count.
type op int

const (
	add op = iota
	sub
	mul
	div
	add32 // on the halves of each lane, as float32
	mul32
	least
	most
	root   // of the first operand
	zipLow // the first halves of both, lane by lane in turn
	zipHigh
	addBits
	and
	or
	xor
	left
	right
	rotate
	// These three give all ones where they hold, which is never for a NaN.
	greater
	atLeast
	equal
)

// machine emits the instructions of one instruction set.
type machine interface {
	lanes() int
	registers() int
	// rotates reports whether shift takes the operation rotate.
	rotates() bool

	// begin starts a function of one argument, a pointer to the named struct.
	begin(name, argument string)
	end()
	label(name string)

	// field loads a word of the argument. A slice's first word is its address, and
	// the one at +8 is its length.
	field(dst pointer, name string)
	// address points to a field of the argument.
	address(dst pointer, name string)
	word(dst, from pointer)
	clear(p pointer)
	step(p pointer, bytes int)
	stepBy(p, bytes pointer)
	// repeat takes n from count, and jumps to the label while some is left.
	repeat(label string, count pointer, n int)

	load(dst vector, from pointer, bytes int)
	store(src vector, to pointer, bytes int)
	// These two have a float32 in memory for each lane. storeSingles spoils its vector.
	loadSingles(dst vector, from pointer)
	storeSingles(src vector, to pointer)
	// gather fills dst with pairs from the table, whose 32-bit offsets are in a row.
	gather(dst vector, table, offsets pointer, bytes int)
	// twice fills dst with every other value from the given one on, each twice.
	twice(dst vector, from pointer, index int)
	// These three fill every lane with one value.
	broadcast(dst vector, from pointer, bytes int)
	scalar(dst vector, field string)
	constant(dst vector, bits uint64)

	binary(o op, dst, a, b vector)
	shift(o op, dst, a vector, count int)
	// fma adds a·b to sum, with one rounding.
	fma(sum, a, b vector)
}
