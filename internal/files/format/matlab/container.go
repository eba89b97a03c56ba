package matlab

import (
	"fmt"
	"slices"

	"entrain/internal/files/format/array"
)

// readCell reads each member of a cell of a's shape, in the order in which they are stored.
func readCell(a array.Array, member func(name string, k int) ([]array.Array, error)) ([]array.Array, error) {
	var members [][]array.Array
	for k := range a.Len() {
		found, err := member(fmt.Sprintf("%s{%d}", a.Name, k+1), k)
		if err != nil {
			return nil, err
		}
		members = append(members, found)
	}
	return gather(a, members), nil
}

// readStruct reads each field f of each struct k in an array of a's shape.
func readStruct(a array.Array, fields []string, member func(name string, k, f int) ([]array.Array, error)) ([]array.Array, error) {
	if len(fields) == 0 {
		return nil, nil
	}
	members := make([][][]array.Array, len(fields))
	for k := range a.Len() {
		owner := a.Name
		if a.Len() > 1 {
			owner = fmt.Sprintf("%s(%d)", a.Name, k+1)
		}
		for f, field := range fields {
			found, err := member(owner+"."+field, k, f)
			if err != nil {
				return nil, err
			}
			members[f] = append(members[f], found)
		}
	}
	var arrays []array.Array
	for f, field := range fields {
		arrays = append(arrays, gather(array.Array{Name: a.Name + "." + field, Rows: a.Rows, Cols: a.Cols}, members[f])...)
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
		text = append(text, m[0].Cell(0, 0))
		numbers = append(numbers, m[0].Data...)
	}
	if len(numbers) == len(members) {
		a.Data = array.RowMajor(numbers, a.Rows, a.Cols)
	} else {
		a.Text = array.RowMajor(text, a.Rows, a.Cols)
	}
	return []array.Array{a}
}
