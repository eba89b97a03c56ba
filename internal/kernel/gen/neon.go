package main

// neon is arm64's vector unit. R0 holds the argument and R1 the constants, R2 is
// scratch, and pointers start at R3.
type neon struct{ *file }

const firstPointer = 3

func (neon) lanes() int { return 2 }

func (neon) registers() int { return 32 }

func (neon) rotates() bool { return false }

func (m neon) begin(name, argument string) {
	m.function(name+"NEON", argument)
	m.emit("MOVD p+0(FP), R0")
	m.emit("MOVD $constants<>(SB), R1")
}

func (m neon) end() { m.emit("RET") }

func (m neon) field(dst pointer, name string) {
	m.emit("MOVD (%s)(R0), R%d", m.offset(name), firstPointer+dst)
}

func (m neon) address(dst pointer, name string) {
	m.emit("ADD $(%s), R0, R%d", m.offset(name), firstPointer+dst)
}

func (m neon) word(dst, from pointer) { m.emit("MOVD (R%d), R%d", firstPointer+from, firstPointer+dst) }

func (m neon) step(p pointer, bytes int) { m.emit("ADD $%d, R%d", bytes, firstPointer+p) }

func (m neon) stepBy(p, bytes pointer) { m.emit("ADD R%d, R%d", firstPointer+bytes, firstPointer+p) }

func (m neon) clear(p pointer) { m.emit("MOVD ZR, R%d", firstPointer+p) }

func (m neon) repeat(label string, count pointer, n int) {
	m.emit("SUBS $%d, R%d", n, firstPointer+count)
	m.emit("BGT %s", label)
}

func (m neon) load(dst vector, from pointer, bytes int) {
	m.emit("FMOVQ %d(R%d), F%d", bytes, firstPointer+from, dst)
}

func (m neon) store(src vector, to pointer, bytes int) {
	m.emit("FMOVQ F%d, %d(R%d)", src, bytes, firstPointer+to)
}

func (m neon) loadSingles(dst vector, from pointer) {
	m.emit("FMOVD (R%d), F%d", firstPointer+from, dst)
	m.emit("WORD $%#x // fcvtl v%d.2d, v%[2]d.2s", 0x0e617800|int64(dst<<5|dst), dst)
}

func (m neon) storeSingles(src vector, to pointer) {
	m.emit("WORD $%#x // fcvtn v%d.2s, v%[2]d.2d", 0x0e616800|int64(src<<5|src), src)
	m.emit("FMOVD F%d, (R%d)", src, firstPointer+to)
}

func (m neon) gather(dst vector, table, offsets pointer, bytes int) {
	m.emit("MOVWU %d(R%d), R2", bytes, firstPointer+offsets)
	m.emit("ADD R%d, R2", firstPointer+table)
	m.emit("FMOVQ (R2), F%d", dst)
}

func (m neon) broadcast(dst vector, from pointer, bytes int) {
	m.emit("ADD $%d, R%d, R2", bytes, firstPointer+from)
	m.emit("VLD1R (R2), [V%d.D2]", dst)
}

func (m neon) twice(dst vector, from pointer, index int) { m.broadcast(dst, from, 8*index) }

func (m neon) scalar(dst vector, field string) {
	m.emit("ADD $(%s), R0, R2", m.offset(field))
	m.emit("VLD1R (R2), [V%d.D2]", dst)
}

func (m neon) constant(dst vector, bits uint64) { m.emit("FMOVQ %d(R1), F%d", 16*m.slot(bits), dst) }

// binary encodes the floating-point operations itself, as Go's assembler lacks them.
func (m neon) binary(o op, dst, a, b vector) {
	switch o {
	case addBits, zipLow, zipHigh:
		m.emit("%s V%d.D2, V%d.D2, V%d.D2", [...]string{addBits: "VADD", zipLow: "VZIP1", zipHigh: "VZIP2"}[o], b, a, dst)
	case and, or, xor:
		m.emit("%s V%d.B16, V%d.B16, V%d.B16", [...]string{and: "VAND", or: "VORR", xor: "VEOR"}[o], b, a, dst)
	case add32, mul32:
		code, name := [...]int64{add32: 0x4e20d400, mul32: 0x6e20dc00}[o], [...]string{add32: "fadd", mul32: "fmul"}[o]
		m.emit("WORD $%#x // %s v%d.4s, v%d.4s, v%d.4s", code|int64(b<<16|a<<5|dst), name, dst, a, b)
	case root:
		m.emit("WORD $%#x // fsqrt v%d.2d, v%d.2d", 0x6ee1f800|int64(a<<5|dst), dst, a)
	default:
		code := [...]struct {
			name string
			bits int64
		}{
			add: {"fadd", 0x4e60d400}, sub: {"fsub", 0x4ee0d400}, mul: {"fmul", 0x6e60dc00},
			div: {"fdiv", 0x6e60fc00}, least: {"fmin", 0x4ee0f400}, most: {"fmax", 0x4e60f400},
			greater: {"fcmgt", 0x6ee0e400}, atLeast: {"fcmge", 0x6e60e400}, equal: {"fcmeq", 0x4e60e400},
		}[o]
		m.emit("WORD $%#x // %s v%d.2d, v%d.2d, v%d.2d", code.bits|int64(b<<16|a<<5|dst), code.name, dst, a, b)
	}
}

func (m neon) shift(o op, dst, a vector, count int) {
	m.emit("%s $%d, V%d.D2, V%d.D2", [...]string{left: "VSHL", right: "VUSHR"}[o], count, a, dst)
}

func (m neon) fma(sum, a, b vector) { m.emit("VFMLA V%d.D2, V%d.D2, V%d.D2", b, a, sum) }
