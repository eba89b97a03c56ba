package main

import "fmt"

// x86 is AVX2 or AVX-512, with 4 or 8 lanes. AX holds the argument, DX and the last
// vector are scratch, and gather takes the last pointer too.
type x86 struct {
	*file
	width int
}

func (m x86) lanes() int { return m.width }

const spare vector = 15

func (x86) registers() int { return int(spare) }

func (m x86) rotates() bool { return m.width == 8 }

func (m x86) either(avx2, avx512 string) string {
	if m.width == 8 {
		return avx512
	}
	return avx2
}

func (m x86) v(r vector) string { return fmt.Sprint(m.either("Y", "Z"), r) }

func (x86) p(r pointer) string {
	return [...]string{"CX", "BX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13"}[r]
}

func (m x86) begin(name, argument string) {
	m.function(name+m.either("AVX2", "AVX512"), argument)
	m.emit("MOVQ p+0(FP), AX")
}

func (m x86) end() {
	m.emit("VZEROUPPER")
	m.emit("RET")
}

func (m x86) field(dst pointer, name string) { m.emit("MOVQ %s(AX), %s", m.offset(name), m.p(dst)) }

func (m x86) address(dst pointer, name string) { m.emit("LEAQ %s(AX), %s", m.offset(name), m.p(dst)) }

func (m x86) word(dst, from pointer) { m.emit("MOVQ (%s), %s", m.p(from), m.p(dst)) }

func (m x86) step(p pointer, bytes int) { m.emit("ADDQ $%d, %s", bytes, m.p(p)) }

func (m x86) stepBy(p, bytes pointer) { m.emit("ADDQ %s, %s", m.p(bytes), m.p(p)) }

func (m x86) clear(p pointer) { m.emit("XORQ %s, %[1]s", m.p(p)) }

func (m x86) repeat(label string, count pointer, n int) {
	m.emit("SUBQ $%d, %s", n, m.p(count))
	m.emit("JGT %s", label)
}

func (m x86) load(dst vector, from pointer, bytes int) {
	m.emit("VMOVUPD %d(%s), %s", bytes, m.p(from), m.v(dst))
}

func (m x86) store(src vector, to pointer, bytes int) {
	m.emit("VMOVUPD %s, %d(%s)", m.v(src), bytes, m.p(to))
}

func (m x86) loadSingles(dst vector, from pointer) {
	m.emit("VCVTPS2PD (%s), %s", m.p(from), m.v(dst))
}

func (m x86) storeSingles(src vector, to pointer) {
	half := fmt.Sprint(m.either("X", "Y"), src)
	m.emit("%s %s, %s", m.either("VCVTPD2PSY", "VCVTPD2PS"), m.v(src), half)
	m.emit("VMOVUPS %s, (%s)", half, m.p(to))
}

// gather is quicker with plain loads than with the instruction of that name.
func (m x86) gather(dst vector, table, offsets pointer, bytes int) {
	insert := m.either("VINSERTF128", "VINSERTF64X2")
	for k := 0; k < m.width/2; k += 2 {
		m.emit("MOVQ %d(%s), DX", bytes+4*k, m.p(offsets))
		m.emit("MOVL DX, R13")
		m.emit("SHRQ $32, DX")
		if k == 0 {
			m.emit("VMOVUPD (%s)(R13*1), X%d", m.p(table), dst)
		} else {
			m.emit("%s $%d, (%s)(R13*1), %s, %[4]s", insert, k, m.p(table), m.v(dst))
		}
		m.emit("%s $%d, (%s)(DX*1), %s, %[4]s", insert, k+1, m.p(table), m.v(dst))
	}
}

func (m x86) twice(dst vector, from pointer, index int) {
	if index%2 == 0 {
		m.emit("VMOVDDUP %d(%s), %s", 8*index, m.p(from), m.v(dst))
	} else {
		m.emit("VPERMILPD $0xff, %d(%s), %s", 8*(index-1), m.p(from), m.v(dst))
	}
}

func (m x86) fill(dst vector, address string) { m.emit("VBROADCASTSD %s, %s", address, m.v(dst)) }

func (m x86) broadcast(dst vector, from pointer, bytes int) {
	m.fill(dst, fmt.Sprintf("%d(%s)", bytes, m.p(from)))
}

func (m x86) scalar(dst vector, field string) { m.fill(dst, m.offset(field)+"(AX)") }

func (m x86) constant(dst vector, bits uint64) {
	m.fill(dst, fmt.Sprintf("constants<>+%d(SB)", 8*m.slot(bits)))
}

func (m x86) binary(o op, dst, a, b vector) {
	switch {
	case o == root:
		m.emit("VSQRTPD %s, %s", m.v(a), m.v(dst))
	case o == zipLow || o == zipHigh:
		m.zip(int(o-zipLow), dst, a, b)
	case o >= greater:
		m.compare([...]int{greater: 0x1e, atLeast: 0x1d, equal: 0}[o], dst, a, b)
	case o == or && a == b:
		m.emit("VMOVAPD %s, %s", m.v(a), m.v(dst))
	default:
		name := [...]string{
			add: "VADDPD", sub: "VSUBPD", mul: "VMULPD", div: "VDIVPD", least: "VMINPD", most: "VMAXPD",
			add32: "VADDPS", mul32: "VMULPS", addBits: "VPADDQ", and: "VANDPD", or: "VORPD", xor: "VXORPD",
		}[o]
		m.emit("%s %s, %s, %s", name, m.v(b), m.v(a), m.v(dst))
	}
}

func (m x86) compare(predicate int, dst, a, b vector) {
	m.emit("VCMPPD $%#x, %s, %s, %s", predicate, m.v(b), m.v(a), m.either(m.v(dst), "K1"))
	if m.width == 8 {
		m.emit("VPMOVM2Q K1, %s", m.v(dst))
	}
}

// zip pairs the lanes within each 128 bits, and then puts those in order.
func (m x86) zip(half int, dst, a, b vector) {
	m.emit("VUNPCKHPD %s, %s, %s", m.v(b), m.v(a), m.v(spare))
	m.emit("VUNPCKLPD %s, %s, %s", m.v(b), m.v(a), m.v(dst))
	if m.width == 4 {
		m.emit("VPERM2F128 $%#x, %s, %s, %[3]s", [...]int{0x20, 0x31}[half], m.v(spare), m.v(dst))
		return
	}
	m.emit("VSHUFF64X2 $%#x, %s, %s, %[3]s", [...]int{0x44, 0xee}[half], m.v(spare), m.v(dst))
	m.emit("VSHUFF64X2 $0xd8, %s, %[1]s, %[1]s", m.v(dst))
}

func (m x86) shift(o op, dst, a vector, count int) {
	name := [...]string{left: "VPSLLQ", right: "VPSRLQ", rotate: "VPROLQ"}[o]
	m.emit("%s $%d, %s, %s", name, count, m.v(a), m.v(dst))
}

func (m x86) fma(sum, a, b vector) { m.emit("VFMADD231PD %s, %s, %s", m.v(b), m.v(a), m.v(sum)) }
