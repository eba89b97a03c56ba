package matlab

import (
	"errors"
	"math"
	"slices"
	"strings"

	"entrain/internal/files/format/array"
	"entrain/internal/files/format/hdf5"
)

// userBlockBytes is the room that version 7.3 keeps for its header, before the HDF5 file.
const userBlockBytes = 512

const foreignHDF5 = "uses a part of HDF5 that MATLAB does not write; save it again from MATLAB, or as npy"

// numericClasses includes none at all, which is what other programs write.
var numericClasses = []string{"", "double", "single", "logical", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"}

// reader73 reads version 7.3. There an array is a dataset with its dimensions
// reversed, a cell is a dataset of references, and a struct or a sparse matrix is a group.
type reader73 struct {
	*parser
	file *hdf5.File
}

func (p *parser) parse73(data []byte) ([]array.Array, error) {
	arrays, err := p.variables73(data[min(len(data), userBlockBytes):])
	switch {
	case errors.Is(err, hdf5.ErrDamaged):
		return nil, errDamaged
	case errors.Is(err, hdf5.ErrTooLarge):
		return nil, errLarge
	case errors.Is(err, hdf5.ErrUnsupported):
		return nil, errors.New("the MAT file " + foreignHDF5)
	}
	return arrays, err
}

func (p *parser) variables73(data []byte) ([]array.Array, error) {
	file, err := hdf5.Open(data, maxInflated)
	if err != nil {
		return nil, err
	}
	root, err := file.Root()
	if err != nil {
		return nil, err
	}
	members, err := root.Members(maxArrays)
	if err != nil {
		return nil, err
	}
	var arrays []array.Array
	for _, m := range members {
		// #refs# and #subsystem# hold the insides of cells and objects.
		if strings.HasPrefix(m.Name, "#") {
			continue
		}
		found, err := reader73{p, file}.variable(m.Name, m.Address, 0)
		if err != nil {
			return nil, err
		}
		arrays = append(arrays, found...)
	}
	return arrays, nil
}

// variable reads the object at an address. One that is sound but foreign leaves the others readable.
func (r reader73) variable(name string, address uint64, depth int) ([]array.Array, error) {
	r.arrays++
	if r.arrays > maxArrays {
		return nil, errLarge
	}
	var arrays []array.Array
	o, err := r.file.Object(address)
	if err == nil {
		arrays, err = r.object(name, o, depth)
	}
	if errors.Is(err, hdf5.ErrUnsupported) {
		return unread(name, foreignHDF5), nil
	}
	return arrays, err
}

func unread(name, why string) []array.Array { return []array.Array{{Name: name, Unread: why}} }

func (r reader73) object(name string, o *hdf5.Object, depth int) ([]array.Array, error) {
	class := o.Texts["MATLAB_class"]
	_, isSparse := o.Scalars["MATLAB_sparse"]
	switch {
	case o.Scalars["MATLAB_empty"] != 0:
		return []array.Array{array.New(name, []int{0})}, nil
	case depth == maxDepth:
		return unread(name, nestedTooDeeply), nil
	case o.IsGroup() && isSparse:
		return r.sparse(name, o)
	case o.IsGroup() && class == "struct":
		return r.structure(name, o, depth)
	case o.Class == hdf5.References && class == "cell":
		return r.cell(name, o, depth)
	case o.IsGroup(), class != "char" && !slices.Contains(numericClasses, class):
		return unread(name, anObject), nil
	case o.Class == hdf5.Compound:
		return unread(name, complexValues), nil
	case o.Class != hdf5.Numbers:
		return nil, hdf5.ErrUnsupported
	case class == "char":
		return r.text(name, o)
	}
	a, err := r.numbers(name, shapeOf(o), o.Values)
	return []array.Array{a}, err
}

// shapeOf gives a dataset's dimensions in MATLAB's order.
func shapeOf(o *hdf5.Object) []int {
	shape := slices.Clone(o.Shape)
	slices.Reverse(shape)
	return shape
}

func (r reader73) text(name string, o *hdf5.Object) ([]array.Array, error) {
	a := array.New(name, shapeOf(o))
	if !r.reserve(&a, textCost) {
		return []array.Array{a}, nil
	}
	units, err := o.Values(a.Len())
	if err != nil {
		return nil, err
	}
	a.Data = array.RowMajor(units, a.Rows, a.Cols)
	return []array.Array{toText(a)}, nil
}

func (r reader73) cell(name string, o *hdf5.Object, depth int) ([]array.Array, error) {
	a := array.New(name, shapeOf(o))
	if !r.reserve(&a, 1) {
		return []array.Array{a}, nil
	}
	addresses, err := o.Values(maxArrays)
	if err != nil {
		return nil, err
	}
	return readCell(a, func(name string, k int) ([]array.Array, error) {
		return r.variable(name, uint64(addresses[k]), depth+1)
	})
}

func (r reader73) structure(name string, o *hdf5.Object, depth int) ([]array.Array, error) {
	members, err := o.Members(maxArrays)
	if err != nil {
		return nil, err
	}
	a := array.New(name, nil)
	fields := make([]string, len(members))
	addresses := make([][]float64, len(members))
	for f, m := range members {
		fields[f] = m.Name
		addresses[f] = []float64{float64(m.Address)}
		// In an array of structs, a field has no class, and refers to its value in each.
		field, err := r.file.Object(m.Address)
		if err != nil || field.Class != hdf5.References || field.Texts["MATLAB_class"] != "" {
			continue
		}
		a = array.New(name, shapeOf(field))
		if !r.reserve(&a, 1) {
			return []array.Array{a}, nil
		}
		addresses[f], err = field.Values(maxArrays)
		if err != nil {
			return nil, err
		}
	}
	return readStruct(a, fields, func(name string, k, f int) ([]array.Array, error) {
		if len(addresses[f]) != a.Len() {
			return nil, errDamaged
		}
		return r.variable(name, uint64(addresses[f][k]), depth+1)
	})
}

// sparse expands compressed columns. A matrix of zeros has only jc.
func (r reader73) sparse(name string, o *hdf5.Object) ([]array.Array, error) {
	members, err := o.Members(3)
	if err != nil {
		return nil, err
	}
	parts := make(map[string][]float64)
	for _, m := range members {
		part, err := r.file.Object(m.Address)
		if err != nil {
			return nil, err
		}
		if part.Class == hdf5.Compound {
			return unread(name, complexValues), nil
		}
		parts[m.Name], err = part.Values(r.values)
		if errors.Is(err, hdf5.ErrTooLarge) {
			return unread(name, array.TooLarge), nil
		}
		if err != nil {
			return nil, err
		}
		r.values -= len(parts[m.Name])
	}
	rows, ok := position(o.Scalars["MATLAB_sparse"], math.MaxInt32)
	if !ok {
		return nil, errDamaged
	}
	a := array.New(name, []int{rows, len(parts["jc"]) - 1})
	if r.reserve(&a, array.SparseCost) {
		err = fillColumns(&a, parts["ir"], parts["jc"], parts["data"])
	}
	return []array.Array{a}, err
}
