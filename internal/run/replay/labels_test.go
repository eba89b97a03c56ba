package replay

import (
	"encoding/json"
	"slices"
	"testing"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/run/recorded"
	"entrain/internal/run/recorded/recordedtest"
	"entrain/internal/run/runlog"
)

// reversed gives a run the frames of a rig whose columns are in reverse, which it may announce.
func reversed(t *testing.T, dir string, announce bool) string {
	sensors := recordedtest.Labels()
	slices.Reverse(sensors)
	labels, err := json.Marshal(bus.Labels{Sensors: sensors, Outputs: recordedtest.Labels()})
	check(t, err)
	return recordedtest.Rewrite(t, dir, func(r runlog.Record) []runlog.Record {
		switch r.Kind {
		case runlog.Labels:
			if announce {
				r.Payload = labels
			}
		case runlog.Signal, runlog.LateSignal:
			var f hw.Frame
			check(t, bus.DecodeFrame(&f, r.Payload))
			slices.Reverse(f.Values)
			r.Payload = bus.Binary.AppendFrame(nil, &f)
		}
		return []runlog.Record{r}
	})
}

func TestRecordedLabelsPlaceTheColumns(t *testing.T) {
	truth := recordedtest.Make(t, recordedtest.Script{})
	dir := reversed(t, truth.Dir, true)
	wantReproduced(t, replay(t, dir))
	_, err := recordedtest.Open(t, dir).Visit(t.Context(), recorded.Visitor{Signal: func(row int64, values []float64) {
		if !slices.Equal(values, truth.Signal[row]) {
			t.Fatalf("row %d is read as %v, want %v", row, values, truth.Signal[row])
		}
	}})
	check(t, err)
	if replay(t, reversed(t, truth.Dir, false)).Identical {
		t.Error("reversed columns under the old labels replay too")
	}
}

func TestChangesAreSpeltAsInAConfiguration(t *testing.T) {
	dir := recordedtest.Make(t, recordedtest.Script{}).Dir
	r := replay(t, dir, "band_hz=[8, 12.5]", "reference_channels=[2]", `block=[{kind="sham", duration_s=3}]`)
	want := []string{
		"block from none to [{duration_s = 3, kind = sham}]",
		"signal.band_hz from [8, 13] to [8, 12.5]",
		"signal.reference_channels from [] to [2]",
	}
	if !slices.Equal(r.Changed, want) {
		t.Errorf("got %q, want %q", r.Changed, want)
	}
}
