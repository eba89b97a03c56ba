package recorded_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/run/recorded"
	"entrain/internal/run/recorded/recordedtest"
	"entrain/internal/run/runlog"
)

type table map[int64][]float64

func (t table) add(row int64, values []float64) { t[row] = slices.Clone(values) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func within(t *testing.T, what string, got, least, most int64) {
	t.Helper()
	if got < least || got > most {
		t.Errorf("%s: got %d, want %d to %d", what, got, least, most)
	}
}

func TestRowsAreWhatTheRigSentAndDelivered(t *testing.T) {
	script := recordedtest.Eventful("trigger.region==1+1")
	truth := recordedtest.Make(t, script)
	run := recordedtest.Open(t, truth.Dir)
	signal := table{}
	delivered := table{}
	commanded := table{}
	kinds := map[string]int64{}
	totals, err := run.Visit(t.Context(), recorded.Visitor{
		Signal: signal.add, Delivered: delivered.add, Commanded: commanded.add, Event: func(e recorded.Event) { kinds[e.Kind]++ },
	})
	check(t, err)
	equal(t, "rows", totals.Rows, recordedtest.Samples)
	equal(t, "missing rows", totals.Missing, 18)
	equal(t, "gaps", totals.Gaps, 6)
	equal(t, "has a last status", totals.Status != nil, true)
	equal(t, "ending", run.Ending(), "")
	var apart, size float64
	for row := range totals.Rows {
		wantSignal, wantDelivered := truth.Signal[row], truth.Delivered[row]
		if script.Lose(bus.Signal, row) {
			wantSignal, wantDelivered = nil, nil
		}
		if !slices.Equal(signal[row], wantSignal) {
			t.Fatalf("row %d has the signal %v, want %v", row, signal[row], wantSignal)
		}
		if !slices.Equal(delivered[row], wantDelivered) {
			t.Fatalf("row %d has %v delivered, want %v", row, delivered[row], wantDelivered)
		}
		for i, v := range commanded[row] {
			apart += math.Abs(v - truth.Delivered[row][i])
			size += math.Abs(v)
		}
	}
	// Only the envelope stands between the two. One sample out of step would make this 0.25.
	if !(apart/size < 0.02) {
		t.Errorf("commanded and delivered differ by %.3g of their size", apart/size)
	}
	for kind, want := range map[string]int64{recorded.Gap: 6, recorded.Request: 2, "marker": 1, "target": 1} {
		equal(t, kind+" events", kinds[kind], want)
	}
	within(t, "pulses", kinds[recorded.Pulse], 1, int64(truth.Rig.Pulses))
}

func TestRowsNeverGoBack(t *testing.T) {
	dir := recordedtest.Make(t, recordedtest.Script{Settings: []string{"limits.watchdog_ms=200"}}).Dir
	block := func(sample int64, channels, rows int) hw.Block {
		b := hw.Block{Sample: sample, Channels: channels}
		for i := range rows * channels {
			b.Values = append(b.Values, float64((sample+int64(i/channels))%1000))
		}
		return b
	}
	frame := func(sample int64, channels, rows int) runlog.Record {
		return runlog.Record{Kind: runlog.Signal, Payload: bus.JSON.AppendFrame(nil, &hw.Frame{Block: block(sample, channels, rows)})}
	}
	ack := func(sample int64, rows int) runlog.Record {
		return runlog.Record{Kind: runlog.Ack, Payload: bus.Binary.AppendAck(nil, &hw.Ack{Block: block(sample, 4, rows), Actuator: hw.Current})}
	}
	dir = recordedtest.Rewrite(t, dir, func(r runlog.Record) []runlog.Record {
		if r.Kind != runlog.Setup {
			return nil
		}
		return []runlog.Record{
			r, ack(500, 2), frame(500, 4, 2),
			frame(500, 4, 2), ack(500, 2), // a duplicate
			frame(501, 4, 2), ack(501, 2), // an overlap, acknowledged afterwards
			frame(503, 3, 1), ack(503, 1), {Kind: runlog.Signal, Payload: []byte("{")}, {Kind: 99}, // refused
			frame(504, 4, 1),
			ack(7, 1), frame(7, 4, 1), // a restart
			ack(1e12+8, 1), frame(1e12+8, 4, 1), // more than the clock can account for
		}
	})
	var signal, delivered []string
	var rows []int64
	totals, err := recordedtest.Open(t, dir).Visit(t.Context(), recorded.Visitor{
		Signal: func(row int64, v []float64) {
			signal = append(signal, fmt.Sprint(v[0]))
			rows = append(rows, row)
		},
		Delivered: func(row int64, v []float64) {
			if i := slices.Index(rows, row); i >= 0 && signal[i] != fmt.Sprint(v[0]) {
				t.Errorf("row %d has the signal %s, and %v delivered", row, signal[i], v[0])
			}
			delivered = append(delivered, fmt.Sprint(v[0]))
		},
	})
	check(t, err)
	if got := fmt.Sprint(signal); got != "[500 501 502 504 7 8]" {
		t.Fatalf("the signal is %s", got)
	}
	equal(t, "delivered", fmt.Sprint(delivered), "[500 501 502 503 7 8]")
	equal(t, "rows before the restart", fmt.Sprint(rows[:4]), "[0 1 2 4]")
	within(t, "row after the restart", rows[4], 6, 1e5)
	within(t, "row after the jump", rows[5], rows[4]+2, 1e5)
	equal(t, "gaps", totals.Gaps, 3)
	equal(t, "first sample", totals.FirstSample, 500)
}

func TestDamageEndsAPassAndIsKept(t *testing.T) {
	dir := recordedtest.Make(t, recordedtest.Script{}).Dir
	run := recordedtest.Open(t, recordedtest.Spoil(t, dir, func(data []byte) []byte { data[len(data)/2]++; return data }))
	totals, err := run.Visit(t.Context(), recorded.Visitor{})
	check(t, err)
	if !errors.Is(run.Damage, runlog.ErrDamaged) {
		t.Errorf("the damage is %v", run.Damage)
	}
	within(t, "rows before the damage", totals.Rows, 1000, recordedtest.Samples-1)
	if !strings.Contains(run.Ending(), "damaged") {
		t.Errorf("the ending is %q", run.Ending())
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := run.Visit(ctx, recorded.Visitor{}); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupted pass gave %v", err)
	}
	if _, err := recorded.Open(recordedtest.Spoil(t, dir, func(data []byte) []byte { return data[:100] })); !usage.Is(err) || !strings.Contains(err.Error(), "empty") {
		t.Errorf("without a setup: %v", err)
	}
}

// The samples were recorded in real time, with a marker, a change of target and a stop. They stand
// for users' recordings: if one no longer opens, mend the reader and leave the sample alone.
func TestTheStoredSamplesOpenWhole(t *testing.T) {
	for _, version := range []string{"v1", "v2"} {
		t.Run(version, func(t *testing.T) { opensWhole(t, "testdata/"+version) })
	}
}

func opensWhole(t *testing.T, dir string) {
	t.Helper()
	run, kinds := recordedtest.Open(t, dir), map[runlog.Kind]int64{}
	check(t, run.Records(t.Context(), func(r runlog.Record) error { kinds[r.Kind]++; return nil }))
	equal(t, "ending", run.Ending(), "")
	s := run.Setup
	equal(t, "has a version", s.Version != "", true)
	equal(t, "seed", s.Config.Seed, 1)
	equal(t, "rate", s.Config.Signal.RateHz, 100)
	equal(t, "last label", s.Network.Labels[3], "O2")
	equal(t, "first weight", s.Network.Weights.At(0, 1), 0.5)
	var coulombs float64
	var estimates, plans, events int64
	totals, err := run.Visit(t.Context(), recorded.Visitor{
		Delivered: func(_ int64, mA []float64) { coulombs += floats.Norm(mA, 1) / 1000 / s.Config.Signal.RateHz },
		Estimate:  func(int64, []float64) { estimates++ },
		Plan:      func(int64, []byte) { plans++ },
		Event:     func(recorded.Event) { events++ },
	})
	check(t, err)
	if totals.Status == nil || totals.Rig == nil {
		t.Fatalf("a last status is missing: %+v", totals)
	}
	// What is read must agree with the counts that the controller and the rig kept at the time.
	counts := totals.Status.Counts
	equal(t, "rows", totals.Rows, totals.Status.Sample+1-totals.FirstSample)
	equal(t, "commands", kinds[runlog.Command], counts.Commands)
	equal(t, "plans", plans, counts.Plans)
	equal(t, "estimates", estimates, kinds[runlog.Estimate])
	within(t, "commands", counts.Commands, 1, totals.Rows)
	within(t, "estimates", estimates, 1, totals.Rows)
	within(t, "events", events, 6, totals.Rows)
	if want := totals.Rig.Dose.ChargeC; !(math.Abs(coulombs/want-1) < 1e-6) {
		t.Errorf("%v C were acknowledged, and the rig counted %v", coulombs, want)
	}
}
