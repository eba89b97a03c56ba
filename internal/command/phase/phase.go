// Package phase runs the causal estimator over a recording, and scores it against
// the offline phase. Memory does not grow with the recording's length.
package phase

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"entrain/estimator"
	"entrain/internal/base/usage"
	"entrain/internal/command/progress"
	"entrain/internal/files/format"
	"entrain/internal/files/recording"
	"entrain/internal/loop/clean"
)

// usualCalibration is used when none is given and the recording is long enough.
const usualCalibration = 20 * time.Second

// Options say what to estimate and what to write.
type Options struct {
	Recording recording.Options
	// Band is LO:HI, in Hz.
	Band   string
	Method string
	// Calibration is nil for 20 s, or half of a recording shorter than 40 s.
	Calibration *time.Duration
	// Reference is empty, the word "average", or channels.
	Reference []string
	// Laplacian has entries such as C3=FC1,FC5,CP1,CP5.
	Laplacian []string
	// DBSHz is the rate of continuous stimulation to filter out, or 0.
	DBSHz float64
	// Out and Report are paths for the phases and for a page. Either may be empty.
	Out, Report string
}

// Run estimates phase in the recording at path, and shows its progress on log.
func Run(ctx context.Context, path string, o Options, log io.Writer) (*Result, error) {
	band, err := usage.ParseBand(o.Band)
	if err != nil {
		return nil, fmt.Errorf("--band: %w", err)
	}
	if err := checkOutputs(path, o); err != nil {
		return nil, err
	}
	in, err := openInput(path, o)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	j, err := newJob(path, in, band, o)
	if err != nil {
		return nil, in.Explain(err)
	}
	meter := progress.New(log, "Estimating phase")
	err = j.writing(o.Out, func(emit func([]float64) error) error { return j.run(ctx, meter, emit) })
	meter.Done()
	if err != nil {
		return nil, in.Explain(err)
	}
	j.summarise()
	if o.Report != "" {
		if err := j.page().WriteFile(o.Report); err != nil {
			return nil, usage.Unwritable(o.Report, "--report", err)
		}
	}
	return j.result, nil
}

// checkOutputs refuses, before the long work, files that cannot or must not be written.
func checkOutputs(path string, o Options) error {
	if o.Out != "" && filepath.Clean(o.Out) == filepath.Clean(o.Report) {
		return usage.Errorf("%s is both --out and --report; give each a file of its own", o.Out)
	}
	path, _ = format.SplitVariable(path)
	source, _ := os.Stat(path) // Opening the recording reports the error.
	for _, out := range []string{o.Out, o.Report} {
		if out == "" {
			continue
		}
		if folder, err := os.Stat(filepath.Dir(out)); err != nil || !folder.IsDir() {
			return usage.Errorf("%s: there is no folder %s; make it first", out, filepath.Dir(out))
		}
		switch existing, err := os.Stat(out); {
		case err != nil:
		case existing.IsDir():
			return usage.Errorf("%s is a folder; name a file in it", out)
		case source != nil && os.SameFile(source, existing):
			return usage.Errorf("%s is the recording itself; write to another file", out)
		}
	}
	return nil
}

// A job is one pass over a recording.
type job struct {
	in     *input
	stream *estimator.Stream
	model  *estimator.Model
	scorer *scorer
	result *Result
}

func newJob(path string, in *input, band [2]float64, o Options) (*job, error) {
	info := in.Info()
	seconds := float64(info.Samples) / info.RateHz
	r := &Result{
		Version: 1, File: path, RateHz: info.RateHz, Samples: info.Samples, BandHz: band,
		Out: o.Out, Report: o.Report, Notes: append([]string{}, slices.Concat(info.Notes, in.notes)...),
	}
	calibration := usualCalibration
	if o.Calibration != nil {
		calibration = *o.Calibration
	} else if seconds < 2*usualCalibration.Seconds() {
		calibration = time.Duration(seconds / 2 * float64(time.Second)).Round(time.Millisecond)
		r.note("The recording is short, so its first half calibrates; --calibrate changes that.")
	}
	r.CalibrationS = calibration.Seconds()
	if r.CalibrationS >= seconds {
		return nil, usage.Errorf("%s lasts %.4g s, which leaves nothing after %v of calibration; shorten --calibrate", path, seconds, calibration)
	}
	if !(o.DBSHz >= 0 && o.DBSHz <= 1e4) {
		return nil, usage.Errorf("--dbs is %g; give the stimulator's rate in Hz", o.DBSHz)
	}
	dbs, err := clean.NewBank(len(in.sample), o.DBSHz, info.RateHz, band)
	if err != nil {
		return nil, usage.Errorf("--dbs: %w", err)
	}
	in.dbs = dbs
	config := in.config()
	config.BandHz = band
	config.Calibration = calibration
	config.Method = estimator.Method(strings.ToLower(o.Method))
	stream, err := estimator.New(config)
	if err != nil {
		return nil, usage.Errorf("%s: %w", path, err)
	}
	return &job{in: in, stream: stream, result: r, scorer: newScorer(len(in.wanted), r)}, nil
}

// writing calls work with a function that adds a row to the file at path, if there
// is one. The file takes that name only when it is complete.
func (j *job) writing(path string, work func(emit func([]float64) error) error) error {
	if path == "" {
		return work(func([]float64) error { return nil })
	}
	partial := fmt.Sprintf("%s.%d.partial", path, os.Getpid())
	w, err := format.CreateNPY(partial, len(j.in.wanted))
	if err != nil {
		return usage.Unwritable(path, "--out", err)
	}
	defer os.Remove(partial)
	if err := errors.Join(work(w.Write), w.Close()); err != nil {
		return err
	}
	return os.Rename(partial, path)
}

func (j *job) run(ctx context.Context, meter *progress.Meter, emit func([]float64) error) error {
	e := j.stream.Estimate()
	for k := range j.result.Samples {
		if k%1024 == 0 {
			if ctx.Err() != nil {
				return errors.New("interrupted; nothing was written")
			}
			meter.Set(float64(k) / float64(j.result.Samples))
		}
		if err := j.in.next(); err != nil {
			return err
		}
		// Calibrating before the step leaves every row of the stretch NaN.
		if j.model == nil && j.stream.Stretch() != nil && float64(k) >= math.Round(j.result.CalibrationS*j.result.RateHz) {
			if err := j.calibrate(); err != nil {
				return err
			}
		}
		j.stream.Step(j.in.sample, nil)
		j.scorer.add(j.in.signal, e)
		if err := emit(e.Phase); err != nil {
			return err
		}
	}
	if j.model == nil {
		return usage.Errorf("%s ends with its calibration; shorten --calibrate", j.result.File)
	}
	j.scorer.flush(true)
	return nil
}

func (j *job) calibrate() (err error) {
	j.model, err = estimator.Calibrate(j.stream.Stretch())
	if err != nil {
		return usage.Errorf("%s: %w", j.result.File, err)
	}
	j.stream.Apply(j.model)
	for i, rhythm := range j.model.Regions {
		if rhythm.Method != "" && len(j.scorer.shown) < shownChannels {
			j.scorer.shown = append(j.scorer.shown, &portrait{channel: i})
		}
	}
	return nil
}
