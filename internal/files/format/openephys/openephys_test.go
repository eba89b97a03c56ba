package openephys

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"entrain/internal/files/recording/series"
	"entrain/internal/files/recording/series/seriestest"
)

const structure = `{"GUI version": "0.6.7", "continuous": [
{"folder_name": "Board-100.Rhythm Data/", "stream_name": "Rhythm Data", "sample_rate": 30000.0, "num_channels": 2, "channels": [
 {"channel_name": "CH1", "bit_volts": 500000, "units": ""}, {"channel_name": "ADC1", "bit_volts": 2, "units": "V"}]},
{"folder_name": "PXI-101.ProbeA/", "stream_name": "ProbeA", "sample_rate": 2500, "num_channels": 1, "channels": [
 {"channel_name": "LFP_SYNC", "bit_volts": 1, "units": "uV"}]}]}`

func pack(values any) []byte {
	b, _ := binary.Append(nil, binary.LittleEndian, values)
	return b
}

// numbers is an npy file whose header was never completed.
func numbers(values ...int64) []byte {
	const header = "{'descr': '<i8', 'fortran_order': False, 'shape': (0,), }\n"
	return slices.Concat([]byte("\x93NUMPY\x01\x00"), pack(uint16(len(header))), []byte(header), pack(values))
}

var data = pack([]int16{2, 1, -4, 2, 6, 3, 8, 4, 10, 5})

func read(structure string, data []byte, numbersName string, numbers []byte, wanted string) (*series.Series, error) {
	const board = "continuous/Board-100.Rhythm Data/"
	s, _, err := Open(fstest.MapFS{
		"structure.oebin":                          {Data: []byte(structure)},
		board + "continuous.dat":                   {Data: data},
		board + numbersName:                        {Data: numbers},
		"continuous/PXI-101.ProbeA/continuous.dat": {Data: pack([]int16{64})},
	}, "structure.oebin", wanted)
	return s, err
}

func TestValuesAndGapsInBothVersions(t *testing.T) {
	for _, name := range []string{"sample_numbers.npy", "timestamps.npy"} {
		s, err := read(structure, data, name, numbers(700, 701, 702, 1727, 1728), "")
		if got, want := fmt.Sprint(seriestest.Rows(t, s, err)), "[[1 2] [-2 4] [3 6] [4 8] [5 10]]"; got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
		if s.RateHz != 30000 {
			t.Errorf("%s: got %g Hz", name, s.RateHz)
		}
		seriestest.Gaps(t, s, series.Gap{Before: 3, Length: 1024})
		seriestest.Noted(t, s.Notes, "--stream")
	}
}

func TestChoosingAStream(t *testing.T) {
	for _, wanted := range []string{"2", "probea", "PXI-101.ProbeA/"} {
		s, err := read(structure, data, "none", nil, wanted)
		if got := fmt.Sprint(seriestest.Rows(t, s, err)); got != "[[64]]" {
			t.Errorf("%q gave %s", wanted, got)
		}
	}
	_, err := read(structure, data, "none", nil, "ProbeB")
	seriestest.Refused(t, err, `"2: PXI-101.ProbeA"`)
}

func TestCrashedRecordingIsRead(t *testing.T) {
	s, err := read(structure, data[:len(data)-1], "sample_numbers.npy", numbers(1, 2), "")
	if rows := seriestest.Rows(t, s, err); len(rows) != 4 {
		t.Errorf("got %d samples, want 4", len(rows))
	}
	seriestest.Noted(t, s.Notes, "last 3 bytes")
	seriestest.Noted(t, s.Notes, "first 2 samples")
}

func TestRefusals(t *testing.T) {
	for want, text := range map[string]string{
		"is damaged":         structure[:100],
		"no continuous data": `{"continuous": []}`,
		"make them agree":    strings.Replace(structure, `"num_channels": 2`, `"num_channels": 3`, 1),
		"sample_rate":        strings.Replace(structure, "30000.0", "0", 1),
		"is missing":         strings.Replace(structure, "Board-100", "../../..", 1),
	} {
		_, err := read(text, data, "none", nil, "1")
		seriestest.Refused(t, err, want)
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(structure, data, numbers(1, 2, 3, 9, 10))
	f.Fuzz(func(t *testing.T, structure string, data, numbers []byte) {
		s, err := read(structure, data, "sample_numbers.npy", numbers, "")
		seriestest.Sound(t, s, err, len(data)+1)
	})
}
