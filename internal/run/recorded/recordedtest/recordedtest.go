// Package recordedtest makes recorded runs for tests.
package recordedtest

import (
	"encoding/csv"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/config"
	"entrain/internal/loop"
	"entrain/internal/rig"
	"entrain/internal/run/recorded"
	"entrain/internal/run/runlog"
)

// A run has this many samples, at this rate. It is ready after 4 s.
const (
	RateHz  = 250
	Samples = 12 * RateHz
)

// Labels names the regions, in ways that a spreadsheet, a browser and EDF+ could mistake.
func Labels() []string {
	return []string{"=1+1", "<img src=x onerror=alert(1)>", "insula, é", "@a;-b"}
}

// Script is what happens in a run.
type Script struct {
	// Settings are key=value, over a configuration that arms by itself.
	Settings []string
	Blocks   []config.Block
	// Requests are made before the samples that they are listed under.
	Requests map[int64]bus.Request
	// Lose says whether a message about a sample is lost. It may be nil.
	Lose func(topic bus.Topic, sample int64) bool
}

// Eventful has lost frames, a marker, a change of target and a stop.
func Eventful(settings ...string) Script {
	return Script{
		Settings: settings,
		Requests: map[int64]bus.Request{
			6 * RateHz:  {Op: bus.OpMark, Text: "=yeux fermés"},
			7 * RateHz:  {Op: bus.OpTarget, Clusters: [][]int{{0, 2}, {1, 3}}, Names: []string{"odd", "even"}},
			10 * RateHz: {Op: bus.OpStop},
		},
		Lose: func(_ bus.Topic, sample int64) bool { return sample%500 >= 100 && sample%500 < 103 },
	}
}

// Truth is a run's folder, and what the rig saw of the run. Each table has a row per sample, lost or not.
type Truth struct {
	Dir               string
	Signal, Delivered [][]float64
	Commands          int64
	Rig               bus.RigStatus
}

// Make runs a script in lockstep. As in a daemon, slow jobs take uneven times and some frames
// are late. The files that the run was set up from are gone afterwards.
func Make(tb testing.TB, script Script) *Truth {
	tb.Helper()
	setup, truth := newSetup(tb, script), &Truth{Dir: tb.TempDir()}
	r, err := rig.Open(tb.Context(), setup.Config, setup.Network, true)
	check(tb, err)
	w, err := runlog.Create(truth.Dir)
	check(tb, err)
	var sent [][]byte
	send := func(m []byte) {
		sent = append(sent, slices.Clone(m))
		truth.Commands++
	}
	l, err := loop.New(setup, loop.Hooks{Record: w.Add, Send: send})
	check(tb, err)
	l.Labels(r.Labels())
	random := rand.New(rand.NewPCG(1, 2))
	var work *loop.Work
	handOut := func() {
		if next := l.Work(); next != nil {
			next.Run()
			work = next
		}
	}
	for sample := range int64(Samples) {
		if req, ok := script.Requests[sample]; ok {
			if req.Op == bus.OpTarget {
				check(tb, l.Resolve(&req, l.Wanted()))
			}
			check(tb, l.Do(req))
			handOut()
		}
		check(tb, r.Step(tb.Context(), func(topic bus.Topic, m []byte) {
			truth.note(tb, topic, m)
			switch {
			case script.Lose != nil && script.Lose(topic, sample):
			case topic == bus.Ack:
				l.Ack(m)
			case topic == bus.Signal:
				l.Signal(m, random.IntN(100) == 0)
			}
		}))
		for ; len(sent) > 0; sent = sent[1:] {
			_ = r.Command(sent[0]) // the rig counts what it refuses
		}
		if work != nil && random.IntN(10) == 0 {
			l.Apply(work)
			work = nil
		}
		handOut()
	}
	l.Close()
	truth.Rig = r.Status()
	check(tb, errors.Join(r.Close(), w.Close()))
	return truth
}

func (t *Truth) note(tb testing.TB, topic bus.Topic, message []byte) {
	var frame hw.Frame
	var ack hw.Ack
	switch topic {
	case bus.Signal:
		check(tb, bus.DecodeFrame(&frame, message))
		t.Signal = slices.AppendSeq(t.Signal, slices.Chunk(frame.Values, frame.Channels))
	case bus.Ack:
		check(tb, bus.DecodeAck(&ack, message))
		t.Delivered = slices.AppendSeq(t.Delivered, slices.Chunk(ack.Values, ack.Channels))
	}
}

func newSetup(tb testing.TB, script Script) *loop.Setup {
	dir, names := tb.TempDir(), Labels()
	defer os.RemoveAll(dir)
	write := func(name string, rows ...[]string) string {
		f, err := os.Create(filepath.Join(dir, name))
		check(tb, err)
		check(tb, errors.Join(csv.NewWriter(f).WriteAll(rows), f.Close()))
		return f.Name()
	}
	cfg, err := config.Scenario("alpha")
	check(tb, err)
	cfg.Network.Weights = write("weights.csv", names,
		[]string{"0", "0.5", "0.1", "0.1"}, []string{"0.5", "0", "0.1", "0.1"}, []string{"0.1", "0.1", "0", "0.5"}, []string{"0.1", "0.1", "0.5", "0"})
	cfg.Network.Partition = write("partition.csv", []string{"region", "cluster"},
		[]string{names[0], "front"}, []string{names[1], "front"}, []string{names[2], "back"}, []string{names[3], "back"})
	cfg.Signal.RateHz = RateHz
	cfg.Control.BaselineS = 4
	cfg.Control.RampS = 0.5
	cfg.Control.Arm = true
	cfg.Blocks = script.Blocks
	for _, setting := range script.Settings {
		check(tb, cfg.Set(setting))
	}
	setup, err := loop.Load(cfg, "test")
	check(tb, err)
	return setup
}

// Open opens a run until the test ends.
func Open(tb testing.TB, path string) *recorded.Run {
	tb.Helper()
	run, err := recorded.Open(path)
	check(tb, err)
	tb.Cleanup(func() { run.Close() })
	return run
}

// Rewrite copies a run into a new folder, with each record replaced by those that edit returns.
// They are recorded anew, so their times are those of the copying.
func Rewrite(tb testing.TB, dir string, edit func(runlog.Record) []runlog.Record) string {
	tb.Helper()
	copied := tb.TempDir()
	w, err := runlog.Create(copied)
	check(tb, err)
	check(tb, Open(tb, dir).Records(tb.Context(), func(r runlog.Record) error {
		for _, edited := range edit(r) {
			w.Add(edited.Kind, edited.Payload)
		}
		return nil
	}))
	check(tb, w.Close())
	return copied
}

// Spoil copies a run into a new folder, with the bytes of its file changed.
func Spoil(tb testing.TB, dir string, change func([]byte) []byte) string {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join(dir, runlog.FileName))
	check(tb, err)
	copied := tb.TempDir()
	check(tb, os.WriteFile(filepath.Join(copied, runlog.FileName), change(data), 0o644))
	return copied
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
