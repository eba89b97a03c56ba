package fif

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
	"testing/fstest"

	"entrain/internal/files/recording/series"
	"entrain/internal/files/recording/series/seriestest"
)

func tag(kind, dataType int32, fields ...any) []byte {
	var content []byte
	for _, field := range fields {
		content, _ = binary.Append(content, binary.BigEndian, field)
	}
	head, _ := binary.Append(nil, binary.BigEndian, []int32{kind, dataType, int32(len(content)), 0})
	return append(head, content...)
}

func block(kind int32, tags ...[]byte) []byte {
	return slices.Concat(tag(tagBlockStart, 3, kind), slices.Concat(tags...), tag(tagBlockEnd, 3, kind))
}

func channel(name string, kind int32, cal float32) []byte {
	var padded [16]byte
	copy(padded[:], name)
	return tag(tagChannel, 30, []int32{1, 1, kind}, []float32{0.5, cal}, [13]int32{}, []int32{107, 0}, padded)
}

// file has two channels: a voltage at a quarter of a volt per step, and triggers.
func file(blocks ...[]byte) []byte {
	info := block(blockInfo, tag(tagRate, 4, float32(250)), channel("a long name, cu", 2, 0.5), channel("STI", triggerChannel, 2),
		block(blockChannel, tag(tagChannelName, 10, []byte("a long name, cut short"))), block(blockChannel, tag(tagChannelName, 10, []byte("STI"))))
	return slices.Concat(tag(tagFileID, 31, [5]int32{}), info, slices.Concat(blocks...))
}

func nextFile(name string) []byte {
	return block(blockReference, tag(tagRole, 3, int32(roleNextFile)), tag(tagFileName, 10, []byte(name)), tag(tagFileNumber, 3, int32(1)))
}

var (
	first  = tag(tagBuffer, 16, []int16{4, 0, -8, 1})
	second = tag(tagBuffer, 4, []float32{12, 0, 16, 5})
	whole  = file(block(blockRaw, first, second))
)

const values = "[[1 0] [-2 1] [3 0] [4 5]]"

// read opens the first of some files, which are named as MNE names a split recording.
func read(files ...[]byte) (*series.Series, error) {
	dir := fstest.MapFS{}
	for i, data := range files {
		dir[[]string{"a.fif", "a-1.fif"}[i]] = &fstest.MapFile{Data: data}
	}
	s, _, err := Open(dir, "a.fif")
	return s, err
}

func TestEveryLayoutGivesTheSameSamples(t *testing.T) {
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	if _, err := z.Write(whole); err != nil {
		t.Fatal(err)
	}
	z.Close()
	for name, files := range map[string][][]byte{
		"plain":             {whole},
		"gzip":              {packed.Bytes()},
		"shielded":          {file(block(blockShielded, tag(tagBuffer, 3, []int32{4, 0, -8, 1}), tag(tagBuffer, 5, []float64{12, 0, 16, 5})))},
		"a late start":      {file(block(blockRaw, tag(tagSkipBuffers, 3, int32(9)), first, second))},
		"split":             {file(block(blockRaw, first, nextFile("a-1.fif"))), file(block(blockRaw, second))},
		"split and renamed": {file(block(blockRaw, first), nextFile("old-1.fif")), file(block(blockRaw, second))},
	} {
		t.Run(name, func(t *testing.T) {
			s, err := read(files...)
			if got := fmt.Sprint(seriestest.Rows(t, s, err)); got != values {
				t.Errorf("got %s, want %s", got, values)
			}
			if want := []series.Channel{{Label: "a long name, cut short", Unit: "V"}, {Label: "STI"}}; !slices.Equal(s.Channels, want) {
				t.Errorf("got the channels %v, want %v", s.Channels, want)
			}
			if s.RateHz != 250 {
				t.Errorf("got %g Hz", s.RateHz)
			}
			seriestest.Gaps(t, s)
		})
	}
}

func TestInsertedTagsAreFollowed(t *testing.T) {
	data := slices.Concat(whole, block(blockBadChannels, tag(tagChannelsNamed, 10, []byte("STI"))))
	const idBytes, endBytes, nextField = 36, 20, 12
	link := func(from, to int) { binary.BigEndian.PutUint32(data[from+nextField:], uint32(to)) }
	link(0, len(whole))
	link(len(data)-endBytes, idBytes)
	link(len(whole)-endBytes, -1)
	s, err := read(data)
	if got := fmt.Sprint(seriestest.Rows(t, s, err)); got != values {
		t.Errorf("got %s, want %s", got, values)
	}
	seriestest.Noted(t, s.Notes, `as bad; --channels can leave them out: "STI"`)

	link(len(whole)-endBytes, idBytes)
	s, err = read(data)
	seriestest.Rows(t, s, err)
	seriestest.Noted(t, s.Notes, "damaged")
}

func TestSkipsAreGaps(t *testing.T) {
	s, err := read(file(block(blockRaw, first, tag(tagSkipBuffers, 3, int32(3)), second, tag(tagSkipSamples, 3, int32(5)), first)))
	seriestest.Rows(t, s, err)
	seriestest.Gaps(t, s, series.Gap{Before: 2, Length: 6}, series.Gap{Before: 4, Length: 5})
}

func TestWhatIsSoundIsRead(t *testing.T) {
	for _, c := range []struct {
		data       []byte
		want, note string
	}{
		{whole[:len(whole)-23], "[[1 0] [-2 1] [3 0]]", "cut short"},
		{slices.Concat(whole[:len(whole)-20], make([]byte, 99)), values, "damaged"},
		{file(block(blockRaw, first), nextFile("a-1.fif")), "[[1 0] [-2 1]]", `goes on in "a-1.fif"`},
		{file(block(blockRaw, first), nextFile("a.fif")), "[[1 0] [-2 1]]", "repeat"},
	} {
		s, err := read(c.data)
		if got := fmt.Sprint(seriestest.Rows(t, s, err)); got != c.want {
			t.Errorf("%s: got %s, want %s", c.note, got, c.want)
		}
		seriestest.Noted(t, s.Notes, c.note)
	}
}

func TestRefusals(t *testing.T) {
	for want, data := range map[string][]byte{
		"no raw data":    file(),
		"complex":        file(block(blockRaw, tag(tagBuffer, 20, []float32{1, 2, 3, 4}))),
		"does not begin": whole[36:],
	} {
		_, err := read(data)
		seriestest.Refused(t, err, want)
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(file(block(blockRaw, first, tag(tagSkipBuffers, 3, int32(3)), second), nextFile("a-1.fif")), whole)
	f.Fuzz(func(t *testing.T, a, b []byte) {
		s, err := read(a, b)
		const mostUnpacked = 1032 // bytes from one of gzip
		seriestest.Sound(t, s, err, mostUnpacked*(len(a)+len(b)))
	})
}
