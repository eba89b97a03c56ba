// Package eeglab reads EEGLAB datasets: a MAT file (.set) that holds the samples,
// or names the file (.fdt) that does.
package eeglab

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"
	"io/fs"
	"maps"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format/array"
	"entrain/internal/files/recording/series"
)

// microvolt is EEGLAB's unit, which its files do not state.
const microvolt = 1e-6

// The fields that make a struct a dataset, and all that are read.
var (
	requiredFields = []string{"nbchan", "pnts", "srate", "data"}
	usedFields     = append([]string{"trials", "chanlocs", "event"}, requiredFields...)
)

// Dataset is the part of an EEG struct that describes the signal.
type Dataset struct {
	// arrays are named from the struct's fields down, as in "chanlocs.labels".
	arrays map[string]array.Array
	// embedded is set if the samples can be streamed from the MAT file.
	embedded *values
	notes    []string
}

// values are the stored numbers of all channels, sample after sample.
type values struct {
	count   int64
	element array.Element
	open    func() (io.Reader, error)
}

// FromArrays returns the dataset among the variables of a MAT file, or nil.
func FromArrays(arrays []array.Array) *Dataset {
	for _, prefix := range []string{"EEG.", ""} {
		d := &Dataset{arrays: map[string]array.Array{}}
		for _, a := range arrays {
			if name, ok := strings.CutPrefix(a.Name, prefix); ok {
				d.arrays[name] = a
			}
		}
		if d.complete() {
			return d
		}
	}
	return nil
}

func (d *Dataset) complete() bool {
	return !slices.ContainsFunc(requiredFields, func(field string) bool {
		_, ok := d.arrays[field]
		return !ok
	})
}

// number returns a field that is one number, or NaN.
func (d *Dataset) number(field string) float64 {
	if data := d.arrays[field].Data; len(data) == 1 {
		return data[0]
	}
	return math.NaN()
}

// column returns one field of a struct array, by position from 0.
func (d *Dataset) column(owner, field string) map[int]string {
	cells := map[int]string{}
	if a := d.arrays[owner+"."+field]; a.Unread == "" {
		for i := range a.Len() {
			cells[i] = a.Cell(i/a.Cols, i%a.Cols)
		}
	}
	// Where some are empty, each comes as an array of its own.
	for name, a := range d.arrays {
		digits, owned := strings.CutPrefix(name, owner+"(")
		digits, named := strings.CutSuffix(digits, ")."+field)
		n, err := strconv.Atoi(digits)
		if owned && named && err == nil && a.Unread == "" && a.Len() == 1 {
			cells[n-1] = a.Cell(0, 0)
		}
	}
	return cells
}

// Open returns the signal of the dataset, whose file has the given name in dir.
// The caller closes the data file, which is returned if there is one.
func (d *Dataset) Open(dir fs.FS, name string) (*series.Series, io.Closer, error) {
	s := &series.Series{Format: "EEGLAB", RateHz: d.number("srate"), Notes: slices.Clone(d.notes)}
	if err := series.CheckRate(s.RateHz); err != nil {
		return nil, nil, usage.Errorf("%w; correct EEG.srate", err)
	}
	n := d.number("nbchan")
	if !(n >= 1 && n <= series.MaxChannels) {
		return nil, nil, usage.Errorf("EEG.nbchan is %g; correct it to a number from 1 to %d", n, series.MaxChannels)
	}
	d.describe(s, int(n))
	var file io.Closer
	var err error
	switch data := d.arrays["data"]; {
	case d.embedded != nil:
		err = stream(s, d.embedded, data.Rows)
	case len(data.Text) == 1:
		file, err = d.openDataFile(s, dir, name, data.Text[0])
	default:
		err = fromMemory(s, data)
	}
	if err != nil {
		return nil, nil, err
	}
	if announced := d.announced(); announced != float64(s.Stored) {
		s.Note("The dataset announces %.0f samples, but its data hold %d, which were read.", announced, s.Stored)
	}
	d.findGaps(s)
	return s, file, nil
}

func (d *Dataset) epochs() float64 {
	if trials := d.number("trials"); trials > 1 {
		return trials
	}
	return 1
}

func (d *Dataset) announced() float64 { return d.number("pnts") * d.epochs() }

func (d *Dataset) describe(s *series.Series, channels int) {
	labels := d.column("chanlocs", "labels")
	if len(labels) > channels {
		s.Note("EEG.chanlocs has %s for %s, so they were not used.", words.Count(len(labels), "label"), words.Count(channels, "channel"))
		labels = nil
	}
	for i := range channels {
		s.Channels = append(s.Channels, series.Channel{Label: labels[i], Unit: "V"})
	}
}

func checkRows(s *series.Series, rows int) error {
	if rows != len(s.Channels) {
		return usage.Errorf("EEG.data has %s, but EEG.nbchan is %d; run eeg_checkset and save it again", words.Count(rows, "row"), len(s.Channels))
	}
	return nil
}

func stream(s *series.Series, v *values, rows int) error {
	if err := checkRows(s, rows); err != nil {
		return err
	}
	r, err := v.open()
	if err != nil {
		return err
	}
	s.Stored = v.count / int64(rows)
	s.Next = series.Interleaved(r, v.element, slices.Repeat([]float64{microvolt}, rows))
	return nil
}

func fromMemory(s *series.Series, data array.Array) error {
	if data.Data == nil {
		return usage.Errorf("EEG.data %s, or save the dataset as two files (.set and .fdt)", cmp.Or(data.Unread, "is text; give it numbers"))
	}
	if len(s.Channels) == 1 { // Epochs of one channel have lost that dimension.
		data = array.Array{Rows: 1, Cols: data.Len(), Data: array.RowMajor(data.Data, data.Cols, data.Rows)}
	}
	s.Stored = int64(len(data.Data) / data.Rows)
	next := 0
	s.Next = func(dst []float64) error {
		for i := range dst {
			dst[i] = data.Data[i*int(s.Stored)+next] * microvolt
		}
		next++
		return nil
	}
	return checkRows(s, data.Rows)
}

// openDataFile opens the .fdt file. People rename the two files, which leaves
// the old name inside, so the dataset's own name is tried next.
func (d *Dataset) openDataFile(s *series.Series, dir fs.FS, own, stated string) (io.Closer, error) {
	stated = path.Base(strings.ReplaceAll(stated, `\`, "/"))
	if strings.EqualFold(path.Ext(stated), ".dat") {
		return nil, usage.Errorf("its samples are in %q, in EEGLAB's oldest layout; load it in EEGLAB and save it again", stated)
	}
	for _, name := range []string{stated, strings.TrimSuffix(own, path.Ext(own)) + ".fdt"} {
		info, err := fs.Stat(dir, name)
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		if name != stated {
			s.Note("The data file %q was not found, so %q was read in its place.", stated, name)
		}
		file, err := dir.Open(name)
		if err != nil {
			return nil, usage.Wrap(err)
		}
		element := array.Element{Kind: 'f', Size: 4, Order: binary.LittleEndian}
		s.Stored = info.Size() / int64(element.Size*len(s.Channels))
		if float64(s.Stored) > d.announced() {
			file.Close()
			return nil, usage.Errorf("%q holds more than the dataset's %.0f samples of %s, so it belongs to another; put the right one beside it",
				name, d.announced(), words.Count(len(s.Channels), "channel"))
		}
		s.Next = series.Interleaved(bufio.NewReader(file), element, slices.Repeat([]float64{microvolt}, len(s.Channels)))
		return file, nil
	}
	return nil, usage.Errorf("its samples are in %q, which is not in the same folder; put it there", stated)
}

// findGaps marks where epochs meet, and where EEGLAB has cut data out.
func (d *Dataset) findGaps(s *series.Series) {
	if length := int64(d.number("pnts")); d.epochs() > 1 && length > 0 {
		for at := length; at < s.Stored; at += length {
			s.Gaps = append(s.Gaps, series.Gap{Before: at, Length: 1})
		}
		s.Note("The %.0f epochs are read one after another, with one missing sample between each two.", d.epochs())
		return
	}
	latencies, durations := d.column("event", "latency"), d.column("event", "duration")
	removed := map[int64]int64{}
	for i, kind := range d.column("event", "type") {
		// A boundary lies half way between two samples, counted from 1.
		latency, _ := strconv.ParseFloat(latencies[i], 64)
		if kind != "boundary" && kind != "-99" || !(latency > 1 && latency <= float64(s.Stored)) {
			continue
		}
		duration, _ := strconv.ParseFloat(durations[i], 64)
		if !(duration >= 1 && duration < series.MaxMissing) {
			duration = 0
		}
		removed[int64(math.Ceil(latency))-1] += int64(math.Round(duration))
	}
	unknown := 0
	for _, at := range slices.Sorted(maps.Keys(removed)) {
		if removed[at] == 0 {
			unknown++
		}
		s.Gaps = append(s.Gaps, series.Gap{Before: at, Length: max(1, removed[at])})
	}
	if len(removed) > 0 {
		s.Note("Its boundary events are read as gaps.")
	}
	if unknown > 0 {
		s.NoteUnknownPauses(unknown)
	}
}
