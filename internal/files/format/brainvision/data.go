package brainvision

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/format/array"
	"entrain/internal/files/recording/series"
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
	byChannel := layout == "VECTORIZED"
	if encoding == "BINARY" {
		next, err = r.binary(name, data, byChannel, stated)
	} else {
		next, err = r.ascii(name, data, byChannel)
	}
	if err == nil && stated != 0 && stated != r.Stored {
		r.Note("DataPoints is %d, but %q holds %s, which were read.", stated, name, words.Count(r.Stored, "sample"))
	}
	return next, err
}

// element returns how a binary value is stored.
func (r *recording) element() (array.Element, error) {
	kind, errKind := r.header.oneOf(binaryInfos, "BinaryFormat", "IEEE_FLOAT_32", "INT_16", "UINT_16", "INT_32")
	big, errOrder := r.header.oneOf(binaryInfos, "UseBigEndianOrder", "NO", "YES", "")
	err := cmp.Or(errKind, errOrder)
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
		return array.Element{Kind: 'i', Size: 2, Order: order}, err
	case "UINT_16":
		return array.Element{Kind: 'u', Size: 2, Order: order}, err
	case "INT_32":
		return array.Element{Kind: 'i', Size: 4, Order: order}, err
	}
	// The byte order applies to integers only.
	return array.Element{Kind: 'f', Size: 4, Order: binary.LittleEndian}, err
}

// storedChannels returns how many channels so many stored values belong to. A
// V-Amp's own files have one more than the header lists. Under another name
// than .ahdr, that is believed if only it leaves whole samples.
func (r *recording) storedChannels(values, statedSamples int64) int {
	listed := len(r.Channels)
	fits := func(channels int) bool {
		if statedSamples > 0 {
			return values == statedSamples*int64(channels)
		}
		return values%int64(channels) == 0
	}
	renamed := strings.Contains(r.header.get("", ""), "V-Amp") && fits(listed+1) && !fits(listed)
	if !r.vAmp && !renamed {
		return listed
	}
	r.Note("As a V-Amp's do, the data were taken to hold one more channel than the header lists, which was not read.")
	return listed + 1
}

func (r *recording) binary(name string, data *io.SectionReader, byChannel bool, stated int64) (source, error) {
	element, err := r.element()
	if err != nil {
		return nil, err
	}
	n := r.storedChannels(data.Size()/int64(element.Size), stated)
	frame := int64(n * element.Size)
	r.Stored = data.Size() / frame
	extra := data.Size() % frame
	if byChannel {
		if stated == 0 && extra != 0 || stated > data.Size()/int64(element.Size) {
			return nil, usage.Errorf("%q is stored channel by channel, and its %d bytes are not whole samples of %s; copy it again", name, data.Size(), words.Count(n, "channel"))
		}
		r.Stored = cmp.Or(stated, r.Stored)
		return r.vectorised(name, data, element)
	}
	if extra != 0 {
		r.Note("%q ends inside a sample, so its last %d bytes were not read. If it was not cut short, the header's channels or BinaryFormat are wrong.", name, extra)
	}
	next := series.Interleaved(bufio.NewReader(data), element, slices.Repeat([]float64{1}, n))
	sample := make([]float64, n)
	return func(dst []float64) error {
		err := next(sample)
		copy(dst, sample)
		return err
	}, nil
}

// vectorised reads channels that are stored one after another. What a cut file
// lacks of the last ones is NaN.
func (r *recording) vectorised(name string, data *io.SectionReader, element array.Element) (source, error) {
	length := r.Stored * int64(element.Size)
	readers := make([]*bufio.Reader, len(r.Channels))
	whole := int64(len(readers)) * length
	if data.Size() < whole/2 {
		return nil, usage.Errorf("%q has less than half of the %d samples that DataPoints announces; copy it again", name, r.Stored)
	}
	if data.Size() < whole {
		r.Note("%q is cut short, so the values from channel %d on are partly or wholly NaN.", name, data.Size()/length+1)
	}
	for i := range readers {
		readers[i] = bufio.NewReaderSize(io.NewSectionReader(data, int64(i)*length, length), blockBytes/len(readers))
	}
	value := make([]byte, element.Size)
	return func(dst []float64) error {
		for i, reader := range readers {
			switch _, err := io.ReadFull(reader, value); {
			case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
				dst[i] = math.NaN()
			case err != nil:
				return err
			default:
				element.Decode(dst[i:i+1], value)
			}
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
			if _, err := lines(); !errors.Is(err, io.EOF) || r.Stored == 0 {
				return nil, usage.Errorf("%q: sample %d has %s for %s; correct the file", name, r.Stored+1, words.Count(len(values), "value"), words.Count(len(r.Channels), "channel"))
			}
			r.Note("The last line of %q is incomplete and was not read.", name)
		default:
			r.Stored++
		}
	}
}

func (r *recording) fromMemory(name string, channels [][]float64) (source, error) {
	if len(channels) != len(r.Channels) {
		return nil, usage.Errorf("%q has %s for %s; correct the file", name, words.Count(len(channels), "line"), words.Count(len(r.Channels), "channel"))
	}
	for i, values := range channels {
		if len(values) != len(channels[0]) {
			return nil, usage.Errorf("%q: channel %d has %s, and the first %d; correct the file", name, i+1, words.Count(len(values), "value"), len(channels[0]))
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
			line++
			if line <= skipLines {
				continue
			}
			var column int64
			for cell := range strings.FieldsFuncSeq(scanner.Text(), func(c rune) bool { return strings.ContainsRune(separators, c) }) {
				column++
				if column <= skipColumns {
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
