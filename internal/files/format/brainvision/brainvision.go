package brainvision

import (
	"io"
	"io/fs"
	"maps"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/recording/series"
)

// Open reads the recording whose header, or marker file, has the given name in
// dir. The files of dir must implement io.ReaderAt. The caller closes the data
// file, which is returned.
func Open(dir fs.FS, name string) (*series.Series, io.Closer, error) {
	stem := strings.TrimSuffix(name, path.Ext(name))
	switch strings.ToLower(path.Ext(name)) {
	case ".vmrk", ".amrk":
		name = stem + ".vhdr"
		if _, err := fs.Stat(dir, stem+".ahdr"); err == nil {
			name = stem + ".ahdr"
		}
	}
	header, err := readSettings(dir, name)
	if err != nil {
		return nil, nil, err
	}
	r := &recording{Series: &series.Series{Format: "BrainVision"}, header: header, dir: dir, stem: stem}
	r.vAmp = strings.EqualFold(path.Ext(name), ".ahdr")
	if r.RateHz, err = header.rate(); err != nil {
		return nil, nil, err
	}
	var factors []float64
	if r.Channels, factors, err = header.channels(); err != nil {
		return nil, nil, err
	}
	dataName, size := r.locate("DataFile", ".eeg")
	if dataName == "" {
		return nil, nil, usage.Errorf("its data file %q is not in the same folder; put it there, or correct DataFile", header.get(common, "DataFile"))
	}
	data, err := dir.Open(dataName)
	if err != nil {
		return nil, nil, usage.Wrap(err)
	}
	next, err := r.openData(dataName, io.NewSectionReader(data.(io.ReaderAt), 0, size))
	if err != nil {
		data.Close()
		return nil, nil, err
	}
	r.findGaps()
	r.Next = func(dst []float64) error {
		err := next(dst)
		floats.Mul(dst, factors)
		return err
	}
	return r.Series, data, nil
}

// recording is a series under construction.
type recording struct {
	*series.Series
	header settings
	dir    fs.FS
	stem   string // the header's name without its extension
	// vAmp is set for an .ahdr header, whose data hold a channel that it does not list.
	vAmp bool
}

// locate finds the file that a setting names, or returns "". People rename the
// three files without editing the header, so the header's own name is tried next.
func (r *recording) locate(key, extension string) (name string, size int64) {
	stated := path.Base(strings.NewReplacer(`\`, "/", "$b", r.stem).Replace(r.header.get(common, key)))
	for _, name := range []string{stated, r.stem + path.Ext(stated), r.stem + extension} {
		if info, err := fs.Stat(r.dir, name); err == nil && info.Mode().IsRegular() {
			if name != stated {
				r.Note("The header's %s was not found, so %q was read in its place.", key, name)
			}
			return name, info.Size()
		}
	}
	return "", 0
}

// findGaps turns the markers that begin a new segment into gaps.
func (r *recording) findGaps() {
	if r.header.get(common, "MarkerFile") == "" {
		return
	}
	name, _ := r.locate("MarkerFile", ".vmrk")
	markers, err := readSettings(r.dir, name)
	if err != nil {
		r.Note("The marker file is missing or damaged, so any pauses in the recording cannot be seen.")
		return
	}
	starts := r.segmentStarts(markers)
	var previous int64
	untimed := 0
	for _, at := range slices.Sorted(maps.Keys(starts)) {
		if at == 0 || at >= r.Stored {
			continue
		}
		lost := math.Round(starts[at].Sub(starts[previous]).Seconds()*r.RateHz) - float64(at-previous)
		// One sample of overlap is the rounding of the dates.
		if starts[at].IsZero() || starts[previous].IsZero() || lost < -1 {
			lost = 1
			untimed++
		}
		if lost > 0 {
			r.Gaps = append(r.Gaps, series.Gap{Before: at, Length: int64(lost)})
		}
		previous = at
	}
	if untimed > 0 {
		r.NoteUnknownPauses(untimed)
	}
}

// segmentStarts maps each segment's first sample to its time, or to zero.
func (r *recording) segmentStarts(markers settings) map[int64]time.Time {
	starts := map[int64]time.Time{}
	for _, key := range slices.SortedFunc(maps.Keys(markers), func(a, b [2]string) int { return strings.Compare(a[1], b[1]) }) {
		// The fields are type, description, position from 1, length, channel and date.
		fields := strings.Split(markers[key]+",,,,,", ",")
		if key[0] != "marker infos" || !strings.EqualFold(strings.TrimSpace(fields[0]), "New Segment") {
			continue
		}
		position, err := strconv.ParseInt(strings.TrimSpace(fields[2]), 10, 64)
		if err != nil {
			r.Note("Marker %s begins a segment at %s, which is no position, so that pause cannot be seen.", format.Quote(key[1]), format.Quote(fields[2]))
			continue
		}
		const layout = "20060102150405"
		var start time.Time
		if date := strings.TrimSpace(fields[5]); len(date) > len(layout) {
			// A date that does not parse, such as the zeros of an anonymised file, stays zero.
			start, _ = time.Parse(layout, date[:len(layout)]+"."+date[len(layout):])
		}
		starts[max(position, 1)-1] = start
	}
	return starts
}
