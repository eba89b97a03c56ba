package brainvision

import (
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"entrain/internal/files/recording/series"
	"entrain/internal/files/recording/series/seriestest"
)

const header = `Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
DataFile=C:\data\$b.eeg
MarkerFile=a.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=2
; SamplingInterval=1
SamplingInterval=4000
[Binary Infos]
BinaryFormat=INT_16
[Channel Infos]
Ch1=O1\1left,,0.5,V
Ch2=Skin,,,S
`

const markers = `[Marker Infos]
Mk1=New Segment,,1,1,0,20240309140506000000
Mk2=Stimulus,S 1,2,1,0
Mk3=New Segment,,3,1,0,20240309140507008000
`

func pack(order binary.ByteOrder, values any) string {
	b, _ := binary.Append(nil, order, values)
	return string(b)
}

var shorts = pack(binary.LittleEndian, []int16{2, -1, 4, -2, 6, -3})

func read(header, markers, data string) (*series.Series, error) {
	s, _, err := Open(fstest.MapFS{"a.vhdr": {Data: []byte(header)}, "a.vmrk": {Data: []byte(markers)}, "a.eeg": {Data: []byte(data)}}, "a.vhdr")
	return s, err
}

func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(header) }

func TestEveryLayoutGivesTheSameSamples(t *testing.T) {
	const text = "[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1\nSkipColumns=1\n[Binary Infos]"
	for name, files := range map[string][2]string{
		"int16":            {header, shorts},
		"renamed":          {edited("$b", "before"), shorts},
		"Windows":          {"\ufeff" + edited("\n", " \r\n", "Common Infos", "Common infos"), shorts},
		"big-endian int32": {edited("INT_16", "INT_32\nUseBigEndianOrder=YES"), pack(binary.BigEndian, []int32{2, -1, 4, -2, 6, -3})},
		"float by channel": {edited("INT_16", "IEEE_FLOAT_32", "MULTIPLEXED", "VECTORIZED"), pack(binary.LittleEndian, []float32{2, 4, 6, -1, -2, -3})},
		"text":             {edited("BINARY", "ASCII", "[Binary Infos]", text), "t O1 Skin\na 2,0 -1\nb 4 -2\n\nc 6 -3"},
		"text by channel":  {edited("BINARY", "ASCII", "[Binary Infos]", text, "MULTIPLEXED", "VECTORIZED"), "title\nO1 2,0 4 6\nSkin -1 -2 -3\n"},
	} {
		s, err := read(files[0], markers, files[1])
		rows := seriestest.Rows(t, s, err)
		if !reflect.DeepEqual(rows, [][]float64{{1, -1}, {2, -2}, {3, -3}}) {
			t.Errorf("%s: got %v", name, rows)
		}
		if s.RateHz != 250 {
			t.Errorf("%s: got %g Hz", name, s.RateHz)
		}
		if !slices.Equal(s.Channels, []series.Channel{{Label: "O1,left", Unit: "V"}, {Label: "Skin", Unit: "S"}}) {
			t.Errorf("%s: got the channels %+v", name, s.Channels)
		}
	}
}

func TestPausesAreGaps(t *testing.T) {
	for text, length := range map[string]int64{markers: 250, strings.Replace(markers, ",20240309140507008000", "", 1): 1} {
		s, err := read(header, text, shorts)
		if err != nil || !slices.Equal(s.Gaps, []series.Gap{{Before: 2, Length: length}}) {
			t.Errorf("got %+v and %v, want a gap of %d", s, err, length)
		}
	}
}

func TestCutFilesAreReadWithANote(t *testing.T) {
	stated := edited("MarkerFile", "DataPoints=3\nMarkerFile")
	for note, c := range map[string]struct{ header, data, want string }{
		"last 2 bytes":      {header, shorts[:10], "[[1 -1] [2 -2]]"},
		"DataPoints is 3":   {stated, shorts[:8], "[[1 -1] [2 -2]]"},
		"from channel 2 on": {strings.Replace(stated, "MULTIPLEXED", "VECTORIZED", 1), shorts[:9], "[[1 -2] [-0.5 NaN] [2 NaN]]"},
		"last line":         {edited("BINARY", "ASCII"), "2 -1\n4", "[[1 -1]]"},
	} {
		s, err := read(c.header, markers, c.data)
		if got := fmt.Sprint(seriestest.Rows(t, s, err)); got != c.want {
			t.Errorf("%s: got %s, want %s", note, got, c.want)
		}
		seriestest.Noted(t, s.Notes, note)
	}
}

func TestVAmpHasAnUnlistedChannel(t *testing.T) {
	vAmp := edited("Data Exchange", "V-Amp Data")
	padded := pack(binary.LittleEndian, []int16{2, -1, 9, 4, -2, 9, 6, -3, 9})
	for _, c := range []struct{ header, named, data string }{
		{"a.ahdr", "a.ahdr", padded}, {"a.ahdr", "a.amrk", padded}, {"a.vhdr", "a.vhdr", padded}, {"a.vhdr", "a.vhdr", shorts},
	} {
		s, _, err := Open(fstest.MapFS{c.header: {Data: []byte(vAmp)}, "a.eeg": {Data: []byte(c.data)}}, c.named)
		if got := fmt.Sprint(seriestest.Rows(t, s, err)); got != "[[1 -1] [2 -2] [3 -3]]" {
			t.Errorf("%s with %d bytes: got %s", c.named, len(c.data), got)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, files := range map[string][2]string{
		"not whole samples":        {edited("MULTIPLEXED", "VECTORIZED"), shorts[:10]},
		"disagrees at Ch3":         {edited("Channels=2", "Channels=3"), shorts},
		"disagrees at Ch2":         {edited("Channels=2", "Channels=1"), shorts},
		"from 1 to 65536":          {edited("Channels=2", "Channels=2000000000"), shorts},
		"SamplingInterval":         {edited("=4000", "=0"), shorts},
		"with a decimal point":     {edited("0.5", "1,5"), shorts},
		"BinaryFormat":             {edited("INT_16", "INT_12"), shorts},
		"DataType=TIMEDOMAIN":      {edited("MarkerFile", "DataType=FREQUENCYDOMAIN\nMarkerFile"), shorts},
		`line 2: "x" is not`:       {edited("BINARY", "ASCII"), "1 2\n3 x"},
		"sample 2 has 1 value for": {edited("BINARY", "ASCII"), "1 2\n3\n4 5"},
	} {
		_, err := read(files[0], markers, files[1])
		seriestest.Refused(t, err, want)
	}
	_, _, err := Open(fstest.MapFS{"a.vhdr": {Data: []byte(header)}}, "a.vhdr")
	seriestest.Refused(t, err, "not in the same folder")
}

func FuzzOpen(f *testing.F) {
	f.Add(header, markers, shorts)
	f.Add(edited("BINARY", "ASCII"), markers, "1 2\n3 4\n5 6")
	f.Add(edited("BINARY", "ASCII", "MULTIPLEXED", "VECTORIZED"), "", "1 2\n3 4")
	f.Fuzz(func(t *testing.T, header, markers, data string) {
		s, err := read(header, markers, data)
		seriestest.Sound(t, s, err, len(header)+len(markers)+len(data))
	})
}
