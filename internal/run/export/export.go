// Package export writes a recorded run as EDF+, npy, CSV and BIDS, without holding it in memory.
package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/run/pulses"
	"entrain/internal/run/recorded"
)

// Formats lists the formats of the tables, by their files' extensions. [BIDS] is one more.
func Formats() []string { return []string{"edf", "npy", "csv"} }

// Tables lists what can be exported in them.
func Tables() []string { return []string{signal, delivered, commanded, estimates} }

const (
	signal    = "signal"
	delivered = "delivered"
	commanded = "commanded"
	estimates = "estimates"
)

// Options say what to write, and where.
type Options struct {
	// Dir is by default the folder export in the run's own.
	Dir             string
	Formats, Tables []string
	// Subject and Task are labels in BIDS, and SampleUnit is that of samples whose rig gave none. Each may be empty.
	Subject, Task, SampleUnit string
	// Force replaces files that exist.
	Force bool
}

// Result is the content of export.json.
type Result struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Run     string `json:"run"`
	// FirstSampleAt is when the first sample reached the controller.
	FirstSampleAt time.Time `json:"first_sample_at"`
	// Entrain is the version that recorded the run.
	Entrain string  `json:"entrain_version"`
	Seed    uint64  `json:"seed"`
	RateHz  float64 `json:"rate_hz"`
	// Samples counts the rows, of which Missing lie in gaps. FirstSample is the rig's index for the first.
	Samples     int64 `json:"samples"`
	Missing     int64 `json:"missing_samples"`
	Gaps        int64 `json:"gaps"`
	FirstSample int64 `json:"first_sample"`
	// Unit is that of the stimulation.
	Unit     string   `json:"stimulation_unit"`
	Channels []string `json:"channels"`
	Regions  []string `json:"regions"`
	Outputs  []string `json:"outputs"`
	Dir      string   `json:"folder"`
	Files    []string `json:"files"`
	Notes    []string `json:"notes"`
}

func (r *Result) String() string {
	text := fmt.Sprintf("Exported %.1f s of run %s, %s at %g Hz, to %s:\n  %s\n",
		float64(r.Samples)/r.RateHz, r.Run, words.Count(len(r.Channels), "channel"), r.RateHz, r.Dir, strings.Join(topLevel(r.Files), " "))
	for _, note := range r.Notes {
		text += note + "\n"
	}
	return text
}

// topLevel puts a folder in place of the files in it.
func topLevel(files []string) (names []string) {
	for _, name := range files {
		if folder, _, inside := strings.Cut(name, "/"); inside {
			name = folder + "/"
		}
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// exporter is an export under way.
type exporter struct {
	Options
	*Result
	run *recorded.Run
	// stage is the folder in which files grow. They move to their own only when all are whole.
	stage    string
	files    []func() error // each closes one
	tables   map[string]*table
	response *bus.ResponseStatus // the last that was recorded
	pulses   *pulses.Collector   // nil without a trigger
	bids     *bids               // nil unless it is wanted
	err      error               // the first
}

// Run exports a run. After a failure it leaves no file behind.
func Run(ctx context.Context, run *recorded.Run, o Options) (*Result, error) {
	if err := cmp.Or(choose("--format", o.Formats, append(Formats(), BIDS)), choose("--data", o.Tables, Tables()), o.checkBIDS()); err != nil {
		return nil, err
	}
	s := run.Setup
	e := &exporter{Options: o, run: run, Result: &Result{
		Format: "entrain-export", Version: 1, Run: s.Run, Entrain: s.Version, Seed: s.Config.Seed, RateHz: s.Config.Signal.RateHz,
		Unit: hw.Actuator(s.Config.Control.Actuator).Unit(), Channels: s.Sensors(), Regions: s.Network.Labels, Outputs: s.Outputs(), Notes: []string{},
	}}
	dir := cmp.Or(o.Dir, filepath.Join(run.Dir(), "export"))
	e.Result.Dir = dir
	if tell := run.Progress; tell != nil {
		const surveyShare = 0.2
		run.Progress = func(done float64) {
			if e.stage == "" {
				tell(surveyShare * done)
			} else {
				tell(surveyShare + (1-surveyShare)*done)
			}
		}
		defer func() { run.Progress = tell }()
	}
	if err := e.survey(ctx); err != nil {
		return nil, err
	}
	err := os.MkdirAll(dir, 0o755)
	if err == nil {
		e.stage, err = os.MkdirTemp(dir, ".partial-")
	}
	if err != nil {
		return nil, usage.Unwritable(dir, "--out", err)
	}
	defer os.RemoveAll(e.stage)
	if err := e.write(ctx); err != nil {
		return nil, err
	}
	for _, name := range e.Files {
		final := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(final), 0o755); err != nil {
			return nil, err
		}
		if err := os.Rename(filepath.Join(e.stage, name), final); err != nil {
			return nil, err
		}
	}
	return e.Result, nil
}

// choose tidies the letter case of a flag's words, and checks them.
func choose(flag string, words, allowed []string) error {
	for i, word := range words {
		words[i] = strings.TrimSuffix(strings.ToLower(strings.TrimSpace(word)), "+")
		if !slices.Contains(allowed, words[i]) {
			return usage.Errorf("%s is %q; use one or more of %s", flag, word, strings.Join(allowed, ", "))
		}
	}
	if len(words) == 0 {
		return usage.Errorf("%s is empty; use one or more of %s", flag, strings.Join(allowed, ", "))
	}
	return nil
}

// survey is the first pass. It finds the length, and the ranges that EDF needs in its header.
func (e *exporter) survey(ctx context.Context) error {
	e.tables = map[string]*table{
		signal:    newTable(e.Channels, "", math.NaN()),
		delivered: newTable(e.Outputs, e.Unit, math.NaN()),
		commanded: newTable(e.Outputs, e.Unit, 0),
	}
	maps.DeleteFunc(e.tables, func(name string, _ *table) bool { return !slices.Contains(e.Tables, name) })
	totals, err := e.run.Visit(ctx, e.surveyBIDS(e.visitor((*table).measure)))
	if err != nil {
		return err
	}
	e.response = totals.Latest.Response
	e.Samples = totals.Rows
	e.Missing = totals.Missing
	e.Gaps = totals.Gaps
	e.FirstSample = totals.FirstSample
	e.FirstSampleAt = e.run.Setup.Started.Add(totals.FirstClock)
	if e.Missing > 0 {
		e.note("Gaps: %d, with %s in all. They are NaN, and BAD_gap in EDF+.", e.Gaps, words.Count(e.Missing, "sample"))
	}
	if t := e.tables[delivered]; t != nil && t.known == 0 && e.Samples > 0 {
		e.note("The rig sent no acknowledgements, so what was delivered is unknown, and all NaN.")
	}
	if e.Samples == 0 {
		clear(e.tables)
		e.note("The run has no samples.")
	}
	if slices.Contains(e.Tables, estimates) && !e.wants("npy") && !e.wants("csv") {
		e.note("Estimates have no EDF+ form; npy and csv have them.")
	}
	if ending := e.run.Ending(); ending != "" {
		e.note("%s", ending)
	}
	return nil
}

func (e *exporter) note(format string, args ...any) {
	e.Notes = append(e.Notes, fmt.Sprintf(format, args...))
}

func (e *exporter) wants(format string) bool { return slices.Contains(e.Formats, format) }

func (e *exporter) fail(err error) { e.err = cmp.Or(e.err, err) }

// visitor gives each table's rows to take.
func (e *exporter) visitor(take func(*table, int64, []float64) error) recorded.Visitor {
	rows := func(name string) recorded.Rows {
		t := e.tables[name]
		if t == nil {
			return nil
		}
		return func(row int64, values []float64) { e.fail(take(t, row, values)) }
	}
	return recorded.Visitor{Signal: rows(signal), Delivered: rows(delivered), Commanded: rows(commanded), Err: func() error { return e.err }}
}

// write is the second pass.
func (e *exporter) write(ctx context.Context) error {
	v := e.visitor((*table).put)
	for _, name := range Tables() {
		if t := e.tables[name]; t != nil {
			e.open(name, t)
		}
	}
	if slices.Contains(e.Tables, estimates) && e.Samples > 0 {
		v.Estimate = e.openEstimates()
	}
	v.Event, v.Plan = e.openEvents(), e.openPlans()
	e.writeSetup()
	finishPulses := e.openPulses(&v)
	finishBIDS := e.openBIDS(&v)
	index := e.text("export.json")
	if e.err == nil {
		_, err := e.run.Visit(ctx, v)
		e.fail(err)
	}
	for _, t := range e.tables {
		if e.err == nil {
			e.fail(t.fill(e.Samples))
		}
	}
	if e.err == nil {
		finishPulses()
		finishBIDS()
	}
	e.encode(index, e.Result)
	for _, closeFile := range e.files {
		e.fail(closeFile())
	}
	return e.err
}

// path lists a file, and returns where to write it. It fails the export if that would replace one unasked.
func (e *exporter) path(name string) string {
	e.Files = append(e.Files, name)
	final := filepath.Join(e.Result.Dir, name)
	if _, err := os.Lstat(final); !e.Force && !errors.Is(err, os.ErrNotExist) {
		e.fail(usage.Errorf("%s exists; choose another --out, or replace it with --force", final))
	}
	staged := filepath.Join(e.stage, name)
	e.fail(os.MkdirAll(filepath.Dir(staged), 0o755))
	return staged
}
