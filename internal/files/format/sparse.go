package format

import (
	"entrain/internal/base/usage"
	"entrain/internal/files/format/array"
)

// expandSparse turns the members that scipy.sparse.save_npz writes into one matrix.
func expandSparse(name string, members []Array) ([]Array, error) {
	part := make(map[string][]float64)
	var layout string
	for _, m := range members {
		part[m.Name] = m.Data
		if m.Name == "format" && len(m.Text) == 1 {
			layout = m.Text[0]
		}
	}
	shape, values := part["shape"], part["data"]
	var rows, cols []float64
	switch layout {
	case "coo":
		rows, cols = part["row"], part["col"]
	case "csr":
		rows, cols = owners(part["indptr"], len(values)), part["indices"]
	case "csc":
		rows, cols = part["indices"], owners(part["indptr"], len(values))
	case "dia", "bsr":
		return nil, usage.Errorf("%s is a sparse matrix in %s form; save it again after tocsr()", name, layout)
	default:
		return members, nil
	}
	bad := usage.Errorf("%s is a sparse matrix whose parts disagree; save it again with scipy.sparse.save_npz", name)
	if len(shape) != 2 || len(rows) != len(values) || len(cols) != len(values) || !(shape[0] >= 1 && shape[1] >= 1) {
		return nil, bad
	}
	if shape[0]*shape[1] > array.MaxValues/array.SparseCost {
		return []Array{{Unread: array.TooLarge}}, nil
	}
	a := Array{Rows: int(shape[0]), Cols: int(shape[1])}
	a.Data = make([]float64, a.Len())
	for k, v := range values {
		if !(rows[k] >= 0 && rows[k] < float64(a.Rows) && cols[k] >= 0 && cols[k] < float64(a.Cols)) {
			return nil, bad
		}
		a.Data[int(rows[k])*a.Cols+int(cols[k])] += v // SciPy adds up repeats.
	}
	return []Array{a}, nil
}

// owners gives the row or column of each of n values, from where each one's run starts.
func owners(starts []float64, n int) []float64 {
	var out []float64
	for k := 1; k < len(starts); k++ {
		for len(out) < n && float64(len(out)) < starts[k] {
			out = append(out, float64(k-1))
		}
	}
	return out
}
