// Package recording reads a signal from a file of any supported format, one
// sample at a time.
package recording

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/recording/series"
)

const (
	// maxValuesInMemory is the most that ReadAll returns: 2 GiB.
	maxValuesInMemory = 1 << 28
	// Gaps are read whole while they add up to no more than this, or to twice the
	// samples that exist. Beyond that, each is cut to pauseSeconds or pauseSamples.
	wholeGapSamples = 1 << 18
	pauseSeconds    = 5
	pauseSamples    = 100
)

// Options say what to read, and settle what a file leaves open.
type Options struct {
	RateHz   float64  `toml:"rate_hz" comment:"Sampling rate, for a file that states none."`
	Channels []string `toml:"channels" comment:"Channels to read, by label or by number from 1. Empty: all signal channels."`
	TimeAxis string   `toml:"time_axis" comment:"For tables and arrays: whether time runs down the rows or along the columns (rows or columns). Empty: tell from the labels or the shape."`
	Stream   string   `toml:"stream" comment:"For XDF and Open Ephys recordings with several signals: the stream's name, type or number."`
	Decimal  string   `toml:"decimal" comment:"Decimal mark of a text file, where its numbers leave it open: point or comma."`
	// Weights says that the file is a matrix of weights, so that a column which rises is not taken for a clock.
	Weights bool `toml:"-"`
}

// Info describes what a Reader returns.
type Info struct {
	// Format names the file's format, for people.
	Format string
	// Labels has a distinct name per channel: its number in the file, from 1,
	// where the file gives no name.
	Labels []string
	// Labelled reports whether the file names its channels.
	Labelled bool
	// Units has one entry per channel: "V" for any voltage, "" if unknown.
	Units []string
	// RateHz is zero when neither the file nor the options give a rate.
	RateHz float64
	// Samples counts the rows that Read returns, gaps included.
	Samples int64
	// Missing counts the rows that stand for gaps.
	Missing int64
	// Skipped counts the lost samples of long pauses that have no row.
	Skipped int64
	// Notes tell the user what was done to the input, one sentence each.
	Notes []string
}

// Reader streams the samples of a recording.
type Reader struct {
	path   string
	info   Info
	files  []io.Closer
	source *series.Series
	picks  []int
	row    []float64    // a stored sample, with all its channels
	stored int64        // stored samples read so far
	gaps   []series.Gap // those still ahead
}

// Open opens FILE or FILE:VARIABLE, telling its format by content. A file that
// states no rate opens too; see [Reader.RequireRate].
func Open(path string, o Options) (*Reader, error) {
	path, variable := format.SplitVariable(path)
	r := &Reader{path: path}
	if err := r.open(variable, o); err != nil {
		r.Close()
		return nil, r.named(err)
	}
	return r, nil
}

// Info describes the recording.
func (r *Reader) Info() Info { return r.info }

// RequireRate returns an error that asks for the sampling rate if it is unknown.
func (r *Reader) RequireRate() error {
	if r.info.RateHz == 0 {
		return r.named(usage.Errorf("the file states no sampling rate; give it with --rate HZ (rate_hz in a configuration)"))
	}
	return nil
}

// Explain adds the notes on the recording to an error that it has led to.
func (r *Reader) Explain(err error) error { return series.Explain(err, r.info.Notes) }

// Read fills dst, which has a place per channel, with the next sample. Voltages
// are in volts. A lost sample is a row of NaN. After the last it returns io.EOF.
func (r *Reader) Read(dst []float64) error {
	if len(dst) != len(r.picks) {
		return fmt.Errorf("recording: room for %d values, but a sample has %d", len(dst), len(r.picks))
	}
	if len(r.gaps) > 0 && r.gaps[0].Before == r.stored {
		r.gaps[0].Length--
		if r.gaps[0].Length == 0 {
			r.gaps = r.gaps[1:]
		}
		for i := range dst {
			dst[i] = math.NaN()
		}
		return nil
	}
	if r.stored == r.source.Stored {
		return io.EOF
	}
	err := r.source.Next(r.row)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return r.named(usage.Errorf("the file shrank while it was being read; try again when it is complete"))
	}
	if err != nil {
		return r.named(err)
	}
	r.stored++
	for i, from := range r.picks {
		dst[i] = r.row[from]
		if math.IsInf(dst[i], 0) {
			dst[i] = math.NaN()
		}
	}
	return nil
}

// ReadAll returns the whole recording with a row per sample, in place of Read.
func (r *Reader) ReadAll() (*mat.Dense, error) {
	if r.info.Samples > maxValuesInMemory/int64(len(r.picks)) {
		return nil, r.named(usage.Errorf("%d samples of %s exceed the %d values that may be held at once; "+
			"choose fewer channels with --channels", r.info.Samples, words.Count(len(r.picks), "channel"), maxValuesInMemory))
	}
	all := mat.NewDense(int(r.info.Samples), len(r.picks), nil)
	for i := range int(r.info.Samples) {
		if err := r.Read(all.RawRowView(i)); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// Close releases the files. It may be repeated.
func (r *Reader) Close() error {
	var err error
	for _, f := range r.files {
		err = errors.Join(err, f.Close())
	}
	r.files = nil
	return err
}

// named puts the file's name before err, unless package format has done so.
func (r *Reader) named(err error) error {
	if rest, ok := strings.CutPrefix(err.Error(), r.path); ok && strings.IndexAny(rest, ":, ") == 0 {
		return err
	}
	return fmt.Errorf("%s: %w", r.path, err)
}

// adopt makes s the source of samples.
func (r *Reader) adopt(s *series.Series, o Options) error {
	if s.Stored == 0 {
		return usage.Errorf("the recording holds no samples; check that it was saved completely")
	}
	r.source = s
	r.row = make([]float64, len(s.Channels))
	r.info = Info{Format: s.Format, Notes: s.Notes}
	if err := r.pick(o.Channels); err != nil {
		return err
	}
	if err := r.settleRate(o.RateHz); err != nil {
		return err
	}
	return r.settleGaps()
}

// settleGaps counts the gaps, and shortens them if they would take much longer
// to read than the samples.
func (r *Reader) settleGaps() error {
	s := r.source
	var lost int64
	for _, g := range s.Gaps {
		if g.Length < 0 || g.Length > series.MaxMissing-lost {
			return usage.Errorf("the gap after sample %d leaves more than %d samples missing; save the parts as separate files",
				g.Before, int64(series.MaxMissing))
		}
		lost += g.Length
	}
	longest := lost
	if lost > max(wholeGapSamples, 2*s.Stored) {
		longest = int64(max(pauseSamples, pauseSeconds*r.info.RateHz))
	}
	for _, g := range s.Gaps {
		g.Length = min(g.Length, longest)
		r.gaps = append(r.gaps, g)
		r.info.Missing += g.Length
	}
	r.info.Samples = s.Stored + r.info.Missing
	r.info.Skipped = lost - r.info.Missing
	if lost > 0 {
		r.note("Lost samples read as NaN: %d in %s, the first after sample %d.", lost, words.Count(len(s.Gaps), "gap"), s.Gaps[0].Before)
	}
	if r.info.Skipped > 0 {
		r.note("The pauses far outlast the samples, so each is read as %d samples at most, and times after one are early by the rest.", longest)
	}
	return nil
}

func (r *Reader) pick(wanted []string) (err error) {
	// The signals come first, so that numbers count them and not a column of times.
	var channels []series.Channel
	var places []int
	for _, auxiliary := range []bool{false, true} {
		for i, c := range r.source.Channels {
			if c.Auxiliary == auxiliary {
				channels = append(channels, c)
				places = append(places, i)
			}
		}
	}
	labels := series.Labels(channels)
	if r.picks, err = series.Pick(labels, wanted); err != nil {
		return err
	}
	if len(wanted) == 0 {
		var auxiliary []string
		for i, c := range channels {
			if c.Auxiliary {
				auxiliary = append(auxiliary, labels[i])
			} else {
				r.picks = append(r.picks, i)
			}
		}
		if len(r.picks) == 0 {
			return usage.Errorf("no channel looks like a signal; name some with --channels, from %s", format.List(labels))
		}
		if auxiliary != nil {
			r.note("Read only when --channels names them: %s.", format.List(auxiliary))
		}
	}
	for k, i := range r.picks {
		r.picks[k] = places[i]
		r.info.Labels = append(r.info.Labels, labels[i])
		r.info.Units = append(r.info.Units, channels[i].Unit)
		r.info.Labelled = r.info.Labelled || channels[i].Label != ""
	}
	return nil
}

// settleRate weighs the user's rate against the file's.
func (r *Reader) settleRate(given float64) error {
	own := r.source.RateHz
	r.info.RateHz = own
	if given == 0 {
		return nil
	}
	differs := own != 0 && math.Abs(given-own) > 1e-4*own
	switch {
	case own == 0 || r.source.RateInferred:
		r.info.RateHz = given
		if differs {
			r.note("The rate is taken as %g Hz, as asked, although the file suggests %.6g Hz.", given, own)
		}
	case differs:
		return usage.Errorf("the file states a rate of %g Hz, not %g Hz; leave out --rate", own, given)
	}
	return nil
}

func (r *Reader) note(text string, args ...any) {
	r.info.Notes = append(r.info.Notes, fmt.Sprintf(text, args...))
}
