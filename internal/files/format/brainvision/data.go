package brainvision

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
)

const (
	binaryInfos = "binary infos"
	asciiInfos  = "ascii infos"
	blockBytes  = 1 << 20
)

// source fills dst with the next sample's stored values.
type source func(dst []float64) error

// openData sets the number of samples and returns their source.
func (r *recording) openData(name string, data *io.SectionReader) (next source, err error) {
	_, errType := r.header.oneOf(common, "DataType", "TIMEDOMAIN", "")
	encoding, errFormat := r.header.oneOf(common, "DataFormat", "BINARY", "ASCII")
	layout, errLayout := r.header.oneOf(common, "DataOrientation", "MULTIPLEXED", "VECTORIZED", "")
	stated, errPoints := r.header.count(common, "DataPoints")
	if err := cmp.Or(errType, errFormat, errLayout, errPoints); err != nil {
		return nil, err
	}
	if byChannel := layout == "VECTORIZED"; encoding == "BINARY" {
		next, err = r.binary(name, data, byChannel)
	} else {
		next, err = r.ascii(name, data, byChannel)
	}
	if err == nil && stated != 0 && stated != r.Stored {
		return nil, usage.Errorf("DataPoints is %d, but %q holds %d samples; copy it again, or correct the header", stated, name, r.Stored)
	}
	return next, err
}

// decoder returns the size of a binary value, and the function that reads one.
func (r *recording) decoder() (width int, decode func([]byte) float64, err error) {
	kind, errKind := r.header.oneOf(binaryInfos, "BinaryFormat", "IEEE_FLOAT_32", "INT_16", "UINT_16", "INT_32")
	big, errOrder := r.header.oneOf(binaryInfos, "UseBigEndianOrder", "NO", "YES", "")
	err = cmp.Or(errKind, errOrder)
	for _, key := range []string{"DataOffset", "ChannelOffset", "SegmentHeaderSize", "TrailerSize"} {
		_, errOffset := r.header.oneOf(binaryInfos, key, "0", "")
		err = cmp.Or(err, errOffset)
	}
	var order binary.ByteOrder = binary.LittleEndian
	if big == "YES" {
		order = binary.BigEndian
	}
	switch kind {
	case "INT_16":
		return 2, func(b []byte) float64 { return float64(int16(order.Uint16(b))) }, err
	case "UINT_16":
		return 2, func(b []byte) float64 { return float64(order.Uint16(b)) }, err
	case "INT_32":
		return 4, func(b []byte) float64 { return float64(int32(order.Uint32(b))) }, err
	}
	// The byte order applies to integers only.
	return 4, func(b []byte) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(b))) }, err
}

func (r *recording) binary(name string, data *io.SectionReader, byChannel bool) (source, error) {
	width, decode, err := r.decoder()
	if err != nil {
		return nil, err
	}
	n := len(r.Channels)
	frame := int64(n * width)
	if r.Stored = data.Size() / frame; data.Size()%frame != 0 {
		return nil, usage.Errorf("%q has %d bytes, which is not whole samples of %d channels in %d bytes each; "+
			"copy it again, or correct the header", name, data.Size(), n, width)
	}
	readers := []*bufio.Reader{bufio.NewReader(data)}
	if byChannel {
		readers = make([]*bufio.Reader, n)
		length := r.Stored * int64(width)
		for i := range readers {
			readers[i] = bufio.NewReaderSize(io.NewSectionReader(data, int64(i)*length, length), blockBytes/n)
		}
	}
	value := make([]byte, width)
	return func(dst []float64) error {
		for i := range dst {
			if _, err := io.ReadFull(readers[i%len(readers)], value); err != nil {
				return err
			}
			dst[i] = decode(value)
		}
		return nil
	}, nil
}

// ascii checks a text data file. One with a line per channel is held in memory.
func (r *recording) ascii(name string, data *io.SectionReader, byChannel bool) (source, error) {
	if byChannel && data.Size() > format.MaxBytes {
		return nil, usage.Errorf("%q exceeds the limit of %d MiB; export it as binary", name, format.MaxBytes>>20)
	}
	lines, err := r.textLines(name, data)
	if err != nil {
		return nil, err
	}
	var channels [][]float64
	for {
		values, err := lines()
		switch {
		case errors.Is(err, io.EOF) && byChannel:
			return r.fromMemory(name, channels)
		case errors.Is(err, io.EOF):
			lines, err = r.textLines(name, data)
			return func(dst []float64) error {
				values, err := lines()
				copy(dst, values)
				return err
			}, err
		case err != nil:
			return nil, err
		case byChannel:
			channels = append(channels, values)
		case len(values) != len(r.Channels):
			return nil, usage.Errorf("%q: sample %d has %d values for %d channels; correct the file", name, r.Stored+1, len(values), len(r.Channels))
		default:
			r.Stored++
		}
	}
}

func (r *recording) fromMemory(name string, channels [][]float64) (source, error) {
	if len(channels) != len(r.Channels) {
		return nil, usage.Errorf("%q has %d lines for %d channels; correct the file", name, len(channels), len(r.Channels))
	}
	for i, values := range channels {
		if len(values) != len(channels[0]) {
			return nil, usage.Errorf("%q: channel %d has %d values, and the first %d; correct the file", name, i+1, len(values), len(channels[0]))
		}
	}
	r.Stored = int64(len(channels[0]))
	at := 0
	return func(dst []float64) error {
		for i := range dst {
			dst[i] = channels[i][at]
		}
		at++
		return nil
	}, nil
}

// textLines returns a function that gives the numbers of each line in turn.
func (r *recording) textLines(name string, data *io.SectionReader) (func() ([]float64, error), error) {
	skipLines, errLines := r.header.count(asciiInfos, "SkipLines")
	skipColumns, errColumns := r.header.count(asciiInfos, "SkipColumns")
	scanner := bufio.NewScanner(format.NewTextReader(io.NewSectionReader(data, 0, data.Size())))
	scanner.Buffer(nil, format.MaxBytes)
	mark, separators := ".", " \t;,"
	if r.header.get(asciiInfos, "DecimalSymbol") == "," {
		mark, separators = ",", " \t;"
	}
	var line int64
	return func() (values []float64, err error) {
		for len(values) == 0 && scanner.Scan() {
			if line++; line <= skipLines {
				continue
			}
			var column int64
			for cell := range strings.FieldsFuncSeq(scanner.Text(), func(c rune) bool { return strings.ContainsRune(separators, c) }) {
				if column++; column <= skipColumns {
					continue
				}
				v, err := strconv.ParseFloat(strings.Replace(cell, mark, ".", 1), 64)
				if err != nil {
					return nil, usage.Errorf("%q: line %d: %s is not a number; correct it", name, line, format.Quote(cell))
				}
				values = append(values, v)
			}
		}
		if err := scanner.Err(); err != nil {
			return nil, usage.Errorf("%q: %w", name, err)
		}
		if len(values) == 0 {
			return nil, io.EOF
		}
		return values, nil
	}, cmp.Or(errLines, errColumns)
}
