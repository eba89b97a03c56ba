package inspect

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/format/npy"
	"entrain/internal/files/network"
	"entrain/internal/files/recording"
)

type arraysInfo struct {
	Kind      string     `json:"kind"`
	File      string     `json:"file"`
	Format    string     `json:"format"`
	Variables []variable `json:"variables"`
	advice    string
}

type variable struct {
	Name    string `json:"name"`
	Rows    int    `json:"rows"`
	Columns int    `json:"columns"`
	// Holds describes the values, for people.
	Holds string `json:"holds"`
}

// arrayFile shows an npy, npz or MAT file as a network if it has one square matrix,
// as a recording if it has one long array, and otherwise as a list of variables.
func arrayFile(kind format.Kind, spec network.Spec, o recording.Options) (fmt.Stringer, error) {
	path, name := format.SplitVariable(spec.Weights)
	if kind == format.NPY && name == "" {
		// A long signal is not read into memory.
		if a, err := npyShape(path); err != nil {
			return nil, err
		} else if isSignal(a) {
			return openRecording(path, o)
		}
	}
	if name == "" && recording.IsDataset(path) {
		return openRecording(path, o)
	}
	arrays, err := format.ReadArrays(path)
	if err != nil {
		return nil, err
	}
	if name != "" || len(arrays) == 1 {
		a, err := format.Choose(path, arrays, name, "variable", nil)
		if err != nil {
			return nil, err
		}
		arrays = []format.Array{a}
	}
	matrices := slices.DeleteFunc(slices.Clone(arrays), func(a format.Array) bool { return a.Unread != "" || len(a.Data) < 2 })
	advice := "None is a square matrix. To read one as a recording, give FILE:VARIABLE and --rate."
	switch {
	case slices.ContainsFunc(matrices, func(a format.Array) bool { return a.Rows == a.Cols }):
		info, err := loadNetwork(spec)
		if !errors.Is(err, format.ErrSeveral) || spec.Lengths != "" || spec.Allowed != "" {
			return info, err
		}
		advice = "Several are square matrices. To read one as a network, give FILE:VARIABLE."
	case len(matrices) == 1 && isSignal(matrices[0]):
		return openRecording(spec.Weights, o)
	}
	info := arraysInfo{"arrays", spec.Weights, string(kind), make([]variable, len(arrays)), advice}
	for k, a := range arrays {
		info.Variables[k] = variable{a.Name, a.Rows, a.Cols, holds(a)}
	}
	return info, nil
}

// npyShape returns the shape of an array of numbers, and nothing for any other.
func npyShape(path string) (format.Array, error) {
	f, err := format.Open(path)
	if err != nil {
		return format.Array{}, err
	}
	defer f.Close()
	stat, err := f.Stat()
	if err != nil {
		return format.Array{}, err
	}
	r, err := npy.NewReader(f, stat.Size())
	if err != nil {
		return format.Array{}, usage.Errorf("%s: %w", path, err)
	}
	if r.IsText() || r.Unread != "" {
		return format.Array{}, nil
	}
	return r.Array, nil
}

func isSignal(a format.Array) bool { return network.IsSignal(a.Rows, a.Cols) }

func holds(a format.Array) string {
	switch {
	case a.Unread != "":
		return a.Unread
	case a.Text != nil:
		return "text: " + format.List(a.Text)
	case len(a.Data) == 1:
		return fmt.Sprintf("the number %.6g", a.Data[0])
	}
	low := math.Inf(1)
	high := math.Inf(-1)
	missing := 0
	for _, v := range a.Data {
		if math.IsNaN(v) {
			missing++
		} else {
			low, high = min(low, v), max(high, v)
		}
	}
	switch missing {
	case len(a.Data):
		return "only NaN"
	case 0:
		return fmt.Sprintf("numbers from %.6g to %.6g", low, high)
	}
	return fmt.Sprintf("numbers from %.6g to %.6g, and %d NaN", low, high, missing)
}

func (a arraysInfo) String() string {
	p := page{title: fmt.Sprintf("%s: arrays (%s)", a.File, a.Format)}
	for _, v := range a.Variables {
		p.add(cmp.Or(v.Name, "array"), "%d×%d\t%s", v.Rows, v.Columns, v.Holds)
	}
	p.notes = []string{a.advice}
	return p.String()
}
