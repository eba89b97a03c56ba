package format

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/format/array"
	"entrain/internal/files/format/matlab"
	"entrain/internal/files/format/npy"
)

// Array is a variable of an npy, npz or MAT file.
type Array = array.Array

// ReadArrays returns every variable of an npy, npz or MAT file.
func ReadArrays(path string) ([]Array, error) {
	data, err := ReadFile(path)
	if err != nil {
		return nil, err
	}
	return ParseArrays(path, data)
}

// ParseArrays is ReadArrays for a file in memory. The name is for messages.
func ParseArrays(name string, data []byte) ([]Array, error) {
	kind, err := DetectBytes(name, data)
	if err != nil {
		return nil, err
	}
	switch kind {
	case NPY:
		a, err := parseNPY(data, array.MaxValues)
		return []Array{a}, named(name, err)
	case NPZ:
		return parseNPZ(name, data)
	case MAT:
		arrays, err := matlab.Parse(data)
		return arrays, named(name, err)
	}
	return nil, usage.Errorf("%s is %s and has no arrays; give an npy, npz or MAT file", name, kind)
}

// ErrSeveral marks the error of Choose when several variables fit.
var ErrSeveral = errors.New("more than one")

// Choose returns the variable of that name or, for an empty name, the only one
// that fits. The error calls what fits what, as in "square matrix". A variable
// that was named, or is alone in its file, comes back whether it fits or not.
func Choose(file string, arrays []Array, variable, what string, fits func(Array) bool) (Array, error) {
	found := arrays
	switch {
	case variable != "":
		found = byName(arrays, variable)
		if len(found) == 0 {
			return Array{}, usage.Errorf("%s has no variable %s; it holds %s", file, Quote(variable), listArrays(arrays))
		}
	case len(arrays) != 1:
		found = filter(arrays, func(a Array) bool { return a.Unread == "" && fits(a) })
	}
	switch {
	case len(found) == 0:
		return Array{}, usage.Errorf("%s has no %s; it holds %s", file, what, listArrays(arrays))
	case len(found) > 1:
		return Array{}, usage.Errorf("%s has %w %s: %s; name one, as in %s:%s", file, ErrSeveral, what, listArrays(found), file, strings.Trim(Quote(found[0].Name), `"`))
	case found[0].Unread != "":
		return Array{}, usage.Errorf("%s: the array %s", file, describe(found[0]))
	}
	return found[0], nil
}

// byName matches a name exactly or, failing that, in any case or as a struct's field.
func byName(arrays []Array, name string) []Array {
	if exact := filter(arrays, func(a Array) bool { return a.Name == name }); len(exact) > 0 {
		return exact
	}
	return filter(arrays, func(a Array) bool {
		return strings.EqualFold(a.Name, name) || strings.HasSuffix(a.Name, "."+name)
	})
}

func filter(arrays []Array, keep func(Array) bool) []Array {
	return slices.DeleteFunc(slices.Clone(arrays), func(a Array) bool { return !keep(a) })
}

func describe(a Array) string {
	switch {
	case a.Unread == "":
		return a.String()
	case a.Name == "":
		return a.Unread
	}
	return Quote(a.Name) + " " + a.Unread
}

func listArrays(arrays []Array) string {
	const most = 10
	var items []string
	for _, a := range arrays[:min(len(arrays), most)] {
		if a.Unread == "" {
			items = append(items, a.String())
		} else {
			items = append(items, "["+describe(a)+"]")
		}
	}
	if len(arrays) > most {
		items = append(items, "more that 'entrain inspect' lists")
	} else if len(arrays) == 0 {
		return "nothing"
	}
	return strings.Join(items, ", ")
}

func parseNPY(data []byte, limit int) (Array, error) {
	r, err := npy.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return Array{}, err
	}
	return r.ReadAll(limit)
}

func parseNPZ(name string, data []byte) ([]Array, error) {
	z, err := openArchive(name, data)
	if err != nil {
		return nil, err
	}
	var arrays []Array
	room := array.MaxValues
	for _, f := range z.files {
		variable, ok := strings.CutSuffix(f.Name, ".npy")
		if !ok {
			continue
		}
		r, err := z.open(f)
		if err != nil {
			return nil, err
		}
		member, err := io.ReadAll(r)
		if err != nil {
			return nil, named(name, err)
		}
		a, err := parseNPY(member, room)
		if err != nil {
			return nil, named(name+", member "+Quote(f.Name), err)
		}
		a.Name = variable
		room -= len(a.Data) + len(a.Text)
		arrays = append(arrays, a)
	}
	if len(byName(arrays, "format")) == 1 && len(byName(arrays, "shape")) == 1 && len(byName(arrays, "data")) == 1 {
		return expandSparse(name, arrays)
	}
	return arrays, nil
}
