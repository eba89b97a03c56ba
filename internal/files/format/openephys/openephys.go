// Package openephys reads the continuous data of the Open Ephys GUI's binary
// format: a folder with structure.oebin, and a continuous.dat for each stream.
package openephys

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/format/array"
	"entrain/internal/files/recording/dejitter"
	"entrain/internal/files/recording/series"
)

const maxStructureBytes = 64 << 20

// stream is an entry of the structure file.
type stream struct {
	Folder   string  `json:"folder_name"`
	Name     string  `json:"stream_name"`
	RateHz   float64 `json:"sample_rate"`
	Count    int     `json:"num_channels"`
	Channels []struct {
		Name   string  `json:"channel_name"`
		PerBit float64 `json:"bit_volts"`
		Unit   string  `json:"units"`
	} `json:"channels"`
}

// Open reads one stream of the recording whose structure file has the given
// name in dir. The stream is named by its folder, name or number from 1, and is
// otherwise the first. The caller closes the data file, which is returned.
func Open(dir fs.FS, name, wanted string) (*series.Series, io.Closer, error) {
	streams, err := readStructure(dir, name)
	if err != nil {
		return nil, nil, err
	}
	chosen, err := choose(dir, streams, wanted)
	if err != nil {
		return nil, nil, err
	}
	s := &series.Series{Format: "Open Ephys", RateHz: chosen.RateHz}
	if len(streams) > 1 {
		s.Note("The stream %q was read; --stream picks among %s.", chosen.Folder, list(streams))
	}
	factors, err := chosen.describe(s)
	if err != nil {
		return nil, nil, err
	}
	size, ok := chosen.size(dir)
	if !ok {
		return nil, nil, usage.Errorf("%q is missing; keep the recording's folder together", chosen.file("continuous.dat"))
	}
	frame := int64(2 * len(factors))
	s.Stored = size / frame
	if extra := size % frame; extra > 0 {
		s.Note("The data end inside a sample, so their last %d bytes were not read.", extra)
	}
	chosen.findGaps(dir, s)
	data, err := dir.Open(chosen.file("continuous.dat"))
	if err != nil {
		return nil, nil, usage.Wrap(err)
	}
	s.Next = series.Interleaved(bufio.NewReaderSize(data, 1<<16), array.Element{Kind: 'i', Size: 2, Order: binary.LittleEndian}, factors)
	return s, data, nil
}

func readStructure(dir fs.FS, name string) ([]stream, error) {
	f, err := dir.Open(name)
	if err != nil {
		return nil, usage.Wrap(err)
	}
	defer f.Close()
	var structure struct {
		Continuous []stream `json:"continuous"`
	}
	if err := json.NewDecoder(format.NewTextReader(io.LimitReader(f, maxStructureBytes))).Decode(&structure); err != nil {
		return nil, usage.Errorf("%q is damaged or beyond the limit of %d MiB (%.200q); copy it again, or take one from a recording with the same settings",
			name, maxStructureBytes>>20, err)
	}
	if len(structure.Continuous) == 0 {
		return nil, usage.Errorf("the recording has no continuous data, only events or spikes; give one that has")
	}
	for i := range structure.Continuous {
		st := &structure.Continuous[i]
		st.Folder = strings.Trim(strings.ReplaceAll(st.Folder, `\`, "/"), "/")
	}
	return structure.Continuous, nil
}

func choose(dir fs.FS, streams []stream, wanted string) (stream, error) {
	if wanted == "" {
		first := slices.IndexFunc(streams, func(st stream) bool {
			size, _ := st.size(dir)
			return size > 0
		})
		return streams[max(0, first)], nil
	}
	var matching []stream
	for i, st := range streams {
		if strings.EqualFold(st.Folder, strings.Trim(wanted, "/")) || strings.EqualFold(st.Name, wanted) || strconv.Itoa(i+1) == wanted {
			matching = append(matching, st)
		}
	}
	if len(matching) != 1 {
		return stream{}, usage.Errorf("%d streams are called %q; give --stream the number or name of one of %s", len(matching), wanted, list(streams))
	}
	return matching[0], nil
}

func list(streams []stream) string {
	names := make([]string, len(streams))
	for i, st := range streams {
		names[i] = fmt.Sprintf("%d: %s", i+1, st.Folder)
	}
	return format.List(names)
}

func (st stream) file(name string) string { return path.Join("continuous", st.Folder, name) }

// size returns the bytes of data, and whether their file exists.
func (st stream) size(dir fs.FS) (int64, bool) {
	info, err := fs.Stat(dir, st.file("continuous.dat"))
	if err != nil || !info.Mode().IsRegular() {
		return 0, false
	}
	return info.Size(), true
}

// describe gives s its channels, and returns the factor that each stored value needs.
func (st stream) describe(s *series.Series) (factors []float64, err error) {
	if err := series.CheckRate(st.RateHz); err != nil {
		return nil, usage.Errorf("%w; correct sample_rate", err)
	}
	if n := len(st.Channels); n != st.Count || n < 1 || n > series.MaxChannels {
		return nil, usage.Errorf("num_channels is %d, and the list of channels has %d; make them agree, from 1 to %d", st.Count, n, series.MaxChannels)
	}
	assumed := false
	for _, c := range st.Channels {
		switch {
		case strings.Contains(c.Name, "SYNC"): // A word of digital inputs.
			c.Unit = ""
		case c.Unit == "" && (strings.Contains(c.Name, "ADC") || strings.Contains(c.Name, "AUX") || strings.HasPrefix(c.Name, "AI")):
			c.Unit = "V"
			assumed = true
		case c.Unit == "":
			c.Unit = "uV"
			assumed = true
		}
		unit, factor := series.Volts(c.Unit)
		s.Channels = append(s.Channels, series.Channel{Label: c.Name, Unit: unit})
		factors = append(factors, factor*cmp.Or(c.PerBit, 1))
	}
	if assumed {
		s.Note("Where no unit is given, analogue inputs were taken to be in V and electrodes in µV.")
	}
	return factors, nil
}

// findGaps reads the sample numbers, which before version 0.6 were called time stamps.
func (st stream) findGaps(dir fs.FS, s *series.Series) {
	for _, name := range []string{"sample_numbers.npy", "timestamps.npy"} {
		f, err := dir.Open(st.file(name))
		if err != nil {
			continue
		}
		counted := timeSamples(bufio.NewReader(f), s)
		f.Close()
		if counted == s.Stored {
			return
		}
		if counted > 0 {
			s.Note("Only the first %d samples are numbered, so later losses cannot be seen.", counted)
			return
		}
	}
	s.Note("The sample numbers are missing, so losses cannot be seen.")
}

// timeSamples finds the gaps from an npy file of sample numbers, and returns how
// many it read. It ignores the length in the header, which a crash leaves wrong.
func timeSamples(r io.Reader, s *series.Series) (counted int64) {
	var lead [10]byte
	if _, err := io.ReadFull(r, lead[:]); err != nil || string(lead[:7]) != "\x93NUMPY\x01" {
		return 0
	}
	header := make([]byte, binary.LittleEndian.Uint16(lead[8:]))
	if _, err := io.ReadFull(r, header); err != nil || !bytes.Contains(header, []byte("<i8")) {
		return 0
	}
	next := series.Interleaved(r, array.Element{Kind: 'i', Size: 8, Order: binary.LittleEndian}, []float64{1 / s.RateHz})
	timeline := dejitter.NewTimeline(s.RateHz)
	seconds := make([]float64, 1)
	for ; counted < s.Stored && next(seconds) == nil; counted++ {
		timeline.Add(seconds[0])
	}
	// Numbers say nothing about the rate, so only the gaps are kept.
	numbered := series.Series{RateHz: s.RateHz}
	timeline.Finish(&numbered)
	s.Gaps = numbered.Gaps
	return counted
}
