package matlab

import (
	"bytes"
	"fmt"
	"slices"

	"entrain/internal/files/format/array"
)

// member reads the next element of a cell or a struct.
func (e *elements) member(name string, depth int) ([]array.Array, error) {
	kind, body := e.next()
	if kind != typeMatrix {
		return nil, errDamaged
	}
	return e.matrix(body, name, depth+1)
}

func (e *elements) cell(a array.Array, depth int) ([]array.Array, error) {
	var members [][]array.Array
	for k := range a.Len() {
		found, err := e.member(fmt.Sprintf("%s{%d}", a.Name, k+1), depth)
		if err != nil {
			return nil, err
		}
		members = append(members, found)
	}
	return gather(a, members), nil
}

func (e *elements) structure(a array.Array, depth int) ([]array.Array, error) {
	width := e.numbers(1)
	_, names := e.next()
	if e.err != nil || len(width) != 1 {
		return nil, errDamaged
	}
	if len(names) == 0 {
		return nil, nil
	}
	size, ok := position(width[0], 257)
	if !ok || size == 0 || len(names)/size > maxArrays {
		return nil, errDamaged
	}
	var fields []string
	for name := range slices.Chunk(names, size) {
		name, _, _ = bytes.Cut(name, []byte{0})
		fields = append(fields, "."+string(name))
	}
	members := make([][][]array.Array, len(fields))
	for k := range a.Len() {
		owner := a.Name
		if a.Len() > 1 {
			owner = fmt.Sprintf("%s(%d)", a.Name, k+1)
		}
		for f, field := range fields {
			found, err := e.member(owner+field, depth)
			if err != nil {
				return nil, err
			}
			members[f] = append(members[f], found)
		}
	}
	var arrays []array.Array
	for f, field := range fields {
		arrays = append(arrays, gather(array.Array{Name: a.Name + field, Rows: a.Rows, Cols: a.Cols}, members[f])...)
	}
	return arrays, nil
}

// gather joins members into one array of a's shape, if there are several and
// each is one string or one number. Otherwise it lists them.
func gather(a array.Array, members [][]array.Array) []array.Array {
	var text []string
	var numbers []float64
	for _, m := range members {
		if len(members) == 1 || len(m) != 1 || m[0].Len() != 1 || m[0].Unread != "" {
			return slices.Concat(members...)
		}
		text, numbers = append(text, m[0].Cell(0, 0)), append(numbers, m[0].Data...)
	}
	if len(numbers) == len(members) {
		a.Data = array.RowMajor(numbers, a.Rows, a.Cols)
	} else {
		a.Text = array.RowMajor(text, a.Rows, a.Cols)
	}
	return []array.Array{a}
}
