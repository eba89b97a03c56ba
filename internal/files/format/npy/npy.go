// Package npy reads NumPy's array files, versions 1 to 3. It checks the header
// against the file's size before it allocates, and never unpickles.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"entrain/internal/files/format/array"
)

// Reader gives random access to an array, so that a long one can be streamed.
type Reader struct {
	// Array has the shape and Unread, but no values.
	array.Array
	// ByColumn is set when the values are stored column by column.
	ByColumn bool

	src     io.ReaderAt
	start   int64
	element array.Element // Kind is 'U' or 'S' for text.
	buf     []byte
}

var (
	descrField = regexp.MustCompile(`['"]descr['"]:\s*(?:['"]([<>|=]?)([A-Za-z])(\d{0,6})[^'"]*['"]|\[)`)
	orderField = regexp.MustCompile(`['"]fortran_order['"]:\s*(True|False)`)
	shapeField = regexp.MustCompile(`['"]shape['"]:\s*\(([\d\s,L]*)\)`)

	errHeader = errors.New("the npy header is damaged; save the array again with numpy.save")
)

// NewReader reads the header of a file of size bytes.
func NewReader(src io.ReaderAt, size int64) (*Reader, error) {
	r := &Reader{src: src}
	header, err := r.header()
	if err != nil {
		return nil, err
	}
	descr := descrField.FindStringSubmatch(header)
	order := orderField.FindStringSubmatch(header)
	dims := shapeField.FindStringSubmatch(header)
	if descr == nil || order == nil || dims == nil {
		return nil, errHeader
	}
	var shape []int
	for dim := range strings.FieldsFuncSeq(dims[1], func(c rune) bool { return c < '0' || c > '9' }) {
		n, err := strconv.Atoi(dim)
		if err != nil {
			return nil, errHeader
		}
		shape = append(shape, n)
	}
	r.Array = array.New("", shape)
	r.ByColumn = order[1] == "True"
	if why := r.setElement(descr[1], descr[2], descr[3]); why != "" {
		r.Unread = why
	}
	if r.Unread == "" && int64(r.Len())*int64(r.element.Size) > size-r.start {
		return nil, fmt.Errorf("the header promises %d×%d values, but the file ends before them; save or download it again", r.Rows, r.Cols)
	}
	return r, nil
}

func (r *Reader) header() (string, error) {
	var lead [12]byte
	if _, err := r.src.ReadAt(lead[:], 0); err != nil || string(lead[:6]) != "\x93NUMPY" || lead[6] < 1 || lead[6] > 3 {
		return "", errHeader
	}
	offset, length := int64(12), int64(binary.LittleEndian.Uint32(lead[8:]))
	if lead[6] == 1 {
		offset, length = 10, length&0xffff
	}
	if length > 1<<20 {
		return "", errHeader
	}
	header := make([]byte, length)
	if n, _ := r.src.ReadAt(header, offset); n < len(header) {
		return "", errHeader
	}
	r.start = offset + length
	return string(header), nil
}

// setElement takes a dtype apart, or says why it is not read.
func (r *Reader) setElement(order, kind, digits string) (unread string) {
	size, _ := strconv.Atoi(digits)
	r.element = array.Element{Size: size, Order: binary.LittleEndian}
	if order == ">" {
		r.element.Order = binary.BigEndian
	}
	switch kind + digits {
	case "f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8":
		r.element.Kind = kind[0]
	case "b1":
		r.element.Kind = 'u'
	case "O", "O8", "O4":
		return "holds pickled Python objects; save it with astype(float) or astype(str)"
	case "c8", "c16", "c32":
		return "is complex; save its real part or its magnitude"
	default:
		if kind != "U" && kind != "S" || size == 0 {
			return "is not plain numbers or text; save it with astype(float)"
		}
		r.element.Kind = kind[0]
		if kind == "U" {
			r.element.Size *= 4
		}
	}
	return ""
}

// IsText reports whether the array holds strings.
func (r *Reader) IsText() bool { return r.element.Kind == 'U' || r.element.Kind == 'S' }

// ReadAt fills dst with the numbers from the index-th on, in stored order.
func (r *Reader) ReadAt(dst []float64, index int) error {
	if r.Unread != "" || r.IsText() || index < 0 || index > r.Len()-len(dst) {
		return errors.New("the array has no numbers there")
	}
	const chunk = 8192
	for len(dst) > 0 {
		n := min(len(dst), chunk)
		if err := r.fill(index, n); err != nil {
			return err
		}
		r.element.Decode(dst[:n], r.buf)
		dst, index = dst[n:], index+n
	}
	return nil
}

// fill reads the bytes of n elements into buf.
func (r *Reader) fill(index, n int) error {
	size := n * r.element.Size
	if cap(r.buf) < size {
		r.buf = make([]byte, size)
	}
	r.buf = r.buf[:size]
	if got, err := r.src.ReadAt(r.buf, r.start+int64(index)*int64(r.element.Size)); got < size {
		return fmt.Errorf("reading value %d: %w", index, err)
	}
	return nil
}

// ReadAll returns the array with its values, or with Unread set if they would
// take the room of more than limit numbers.
func (r *Reader) ReadAll(limit int) (array.Array, error) {
	a := r.Array
	if a.Unread == "" && (a.Len() > limit || r.IsText() && a.Len() > limit/16) {
		a.Unread = array.TooLarge
	}
	if a.Unread != "" {
		return a, nil
	}
	if r.IsText() {
		return r.readText()
	}
	a.Data = make([]float64, a.Len())
	err := r.ReadAt(a.Data, 0)
	if r.ByColumn {
		a.Data = array.RowMajor(a.Data, a.Rows, a.Cols)
	}
	return a, err
}

func (r *Reader) readText() (array.Array, error) {
	a := r.Array
	a.Text = make([]string, a.Len())
	for i := range a.Text {
		if err := r.fill(i, 1); err != nil {
			return a, err
		}
		text := string(r.buf)
		if r.element.Kind == 'U' {
			runes := make([]rune, len(r.buf)/4)
			for k := range runes {
				runes[k] = rune(r.element.Order.Uint32(r.buf[4*k:]))
			}
			text = string(runes)
		}
		a.Text[i] = strings.Trim(text, "\x00 ")
	}
	if r.ByColumn {
		a.Text = array.RowMajor(a.Text, a.Rows, a.Cols)
	}
	return a, nil
}
