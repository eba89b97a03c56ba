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

func TestRowsAreWhatTheRigSentAndDelivered(t *testing.T) {
	script := recordedtest.Eventful("trigger.region==1+1")
	truth := recordedtest.Make(t, script)
	run := recordedtest.Open(t, truth.Dir)
	signal, delivered, commanded, kinds := table{}, table{}, table{}, map[string]int{}
	totals, err := run.Visit(t.Context(), recorded.Visitor{
		Signal: signal.add, Delivered: delivered.add, Commanded: commanded.add, Event: func(e recorded.Event) { kinds[e.Kind]++ },
	})
	if err != nil || totals.Rows != recordedtest.Samples || totals.Missing != 18 || totals.Gaps != 6 || totals.Status == nil || run.Ending() != "" {
		t.Fatalf("%+v, %v, %q", totals, err, run.Ending())
	}
	var apart, size float64
	for row := range totals.Rows {
		wantSignal, wantDelivered := truth.Signal[row], truth.Delivered[row]
		if script.Lose(bus.Signal, row) {
			wantSignal, wantDelivered = nil, nil
		}
		if !slices.Equal(signal[row], wantSignal) || !slices.Equal(delivered[row], wantDelivered) {
			t.Fatalf("row %d is %v and %v, want %v and %v", row, signal[row], delivered[row], wantSignal, wantDelivered)
		}
		for i, v := range commanded[row] {
			apart, size = apart+math.Abs(v-truth.Delivered[row][i]), size+math.Abs(v)
		}
	}
	// Only the envelope stands between the two. One sample out of step would make this 0.25.
	if !(apart/size < 0.02) {
		t.Errorf("commanded and delivered differ by %.3g of their size", apart/size)
	}
	if kinds[recorded.Gap] != 6 || kinds[recorded.Request] != 2 || kinds["marker"] != 1 || kinds["target"] != 1 || kinds[recorded.Pulse] == 0 || kinds[recorded.Pulse] > int(truth.Rig.Pulses) {
		t.Errorf("events: %v, with %d pulses", kinds, truth.Rig.Pulses)
	}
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
		Signal: func(row int64, v []float64) { signal, rows = append(signal, fmt.Sprint(v[0])), append(rows, row) },
		Delivered: func(row int64, v []float64) {
			if i := slices.Index(rows, row); i >= 0 && signal[i] != fmt.Sprint(v[0]) {
				t.Errorf("row %d has the signal %s, and %v delivered", row, signal[i], v[0])
			}
			delivered = append(delivered, fmt.Sprint(v[0]))
		},
	})
	if got := fmt.Sprint(signal, delivered); err != nil || got != "[500 501 502 504 7 8] [500 501 502 503 7 8]" {
		t.Fatalf("got %s, %v", got, err)
	}
	if !slices.Equal(rows[:4], []int64{0, 1, 2, 4}) || rows[4] < 6 || rows[5] < rows[4]+2 || rows[5] > 1e5 || totals.Gaps != 3 || totals.FirstSample != 500 {
		t.Errorf("rows %v, with %+v", rows, totals)
	}
}

func TestDamageEndsAPassAndIsKept(t *testing.T) {
	dir := recordedtest.Make(t, recordedtest.Script{}).Dir
	run := recordedtest.Open(t, recordedtest.Spoil(t, dir, func(data []byte) []byte { data[len(data)/2]++; return data }))
	totals, err := run.Visit(t.Context(), recorded.Visitor{})
	if err != nil || !errors.Is(run.Damage, runlog.ErrDamaged) || totals.Rows < 1000 || totals.Rows >= recordedtest.Samples || !strings.Contains(run.Ending(), "damaged") {
		t.Errorf("%d rows, %v, %v", totals.Rows, err, run.Damage)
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

// The sample was recorded in real time, with a marker, a change of target and a stop. It stands
// for users' recordings: if it no longer opens, mend the reader and leave the sample alone.
func TestTheVersion1SampleOpensWhole(t *testing.T) {
	run, kinds := recordedtest.Open(t, "testdata/v1"), map[runlog.Kind]int64{}
	if err := run.Records(t.Context(), func(r runlog.Record) error { kinds[r.Kind]++; return nil }); err != nil || run.Ending() != "" {
		t.Fatalf("%v %s", err, run.Ending())
	}
	s := run.Setup
	if s.Version == "" || s.Config.Seed != 1 || s.Config.Signal.RateHz != 100 || s.Network.Labels[3] != "O2" || s.Network.Weights.At(0, 1) != 0.5 {
		t.Errorf("the setup is %+v", s)
	}
	var coulombs float64
	var estimates, plans, events int64
	totals, err := run.Visit(t.Context(), recorded.Visitor{
		Delivered: func(_ int64, mA []float64) { coulombs += floats.Norm(mA, 1) / 1000 / s.Config.Signal.RateHz },
		Estimate:  func(int64, []float64) { estimates++ },
		Plan:      func(int64, []byte) { plans++ },
		Event:     func(recorded.Event) { events++ },
	})
	if err != nil || totals.Status == nil || totals.Rig == nil {
		t.Fatalf("%+v, %v", totals, err)
	}
	// What is read must agree with the counts that the controller and the rig kept at the time.
	counts := totals.Status.Counts
	if totals.Rows != totals.Status.Sample+1-totals.FirstSample || kinds[runlog.Command] != counts.Commands || counts.Commands == 0 ||
		plans != counts.Plans || estimates != kinds[runlog.Estimate] || estimates == 0 || events < 6 {
		t.Errorf("%d rows, %d estimates, %d plans and %d events, from records %v and counts %+v", totals.Rows, estimates, plans, events, kinds, counts)
	}
	if want := totals.Rig.Dose.ChargeC; !(math.Abs(coulombs/want-1) < 1e-6) {
		t.Errorf("%v C were acknowledged, and the rig counted %v", coulombs, want)
	}
}
