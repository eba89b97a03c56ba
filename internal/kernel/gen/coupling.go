package main

import (
	"maps"
	"slices"

	"entrain/internal/kernel/formula"
)

// dense keeps a panel's sums of sines and of cosines in registers, so that a weight
// is loaded once for two multiply-adds. With raw, it stores both sums instead of the pull.
func dense(m machine, raw bool) {
	const rows, columns, weights, fromSin, fromCos, dst, sin, cos pointer = 0, 1, 2, 3, 4, 5, 6, 7
	const s, c, w, sums vector = 0, 1, 2, 3
	parts, size := formula.Panel/m.lanes(), 8*m.lanes()
	sum := func(k int) (sin, cos vector) { return sums + vector(2*k), sums + vector(2*k+1) }

	name := "dense"
	if raw {
		name = "denseSums"
	}
	m.begin(name, "densePart")
	fields(m, map[pointer]string{rows: "dst+8", weights: "weights", dst: "dst", sin: "sin", cos: "cos"})
	m.label("panel")
	fields(m, map[pointer]string{columns: "fromSin+8", fromSin: "fromSin", fromCos: "fromCos"})
	zero(m, sums, 2*parts)

	m.label("column")
	m.broadcast(s, fromSin, 0)
	m.broadcast(c, fromCos, 0)
	for k := range parts {
		sumSin, sumCos := sum(k)
		m.load(w, weights, k*size)
		m.fma(sumSin, w, s)
		m.fma(sumCos, w, c)
	}
	steps(m, 8, fromSin, fromCos)
	steps(m, 8*formula.Panel, weights)
	m.repeat("column", columns, 1)

	for k := range parts {
		sumSin, sumCos := sum(k)
		if raw {
			m.store(sumSin, sin, k*size)
			m.store(sumCos, cos, k*size)
			continue
		}
		m.load(c, cos, k*size)
		m.load(s, sin, k*size)
		m.binary(mul, c, c, sumSin)
		m.binary(mul, s, s, sumCos)
		m.binary(sub, w, c, s)
		m.store(w, dst, k*size)
	}
	steps(m, 8*formula.Panel, dst, sin, cos)
	m.repeat("panel", rows, formula.Panel)
	m.end()
}

// sparse keeps each row's sums of sines and of cosines in two neighbouring lanes.
func sparse(m machine) {
	const bundles, left, lengths, weights, offsets, table, dst pointer = 0, 1, 2, 3, 4, 5, 6
	const pair, w, sums vector = 0, 1, 2
	rows := m.lanes() / 2 // in a register
	parts := formula.Bundle / rows

	m.begin("sparse", "sparsePart")
	fields(m, map[pointer]string{bundles: "lengths+8", lengths: "lengths", weights: "weights", offsets: "offsets", table: "table", dst: "sums"})
	m.label("bundle")
	m.word(left, lengths)
	zero(m, sums, parts)

	m.label("edge")
	for k := range parts {
		m.gather(pair, table, offsets, 4*rows*k)
		m.twice(w, weights, formula.Slot(rows*k))
		m.fma(sums+vector(k), w, pair)
	}
	m.step(offsets, 4*formula.Bundle)
	m.step(weights, 8*formula.Bundle)
	m.repeat("edge", left, 1)

	for k := range parts {
		m.store(sums+vector(k), dst, 16*rows*k)
	}
	m.step(dst, 16*formula.Bundle)
	m.step(lengths, 8)
	m.repeat("bundle", bundles, 1)
	m.end()
}

func fields(m machine, names map[pointer]string) {
	for _, p := range slices.Sorted(maps.Keys(names)) {
		m.field(p, names[p])
	}
}

func steps(m machine, bytes int, pointers ...pointer) {
	for _, p := range pointers {
		m.step(p, bytes)
	}
}

func zero(m machine, first vector, count int) {
	for r := first; r < first+vector(count); r++ {
		m.binary(xor, r, r, r)
	}
}
