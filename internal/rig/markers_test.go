package rig

import (
	"slices"
	"testing"
	"time"

	"entrain/bus"
	"entrain/hw"
	"entrain/hw/lsl"
)

// Sample k is taken k ms after the start, and is read 50 ms later unless the host stalls.
func TestAMarkerGetsTheSampleTakenAtItsTime(t *testing.T) {
	start := time.Now()
	at := func(ms int64) time.Time { return start.Add(time.Duration(ms) * time.Millisecond) }
	source := make(chan lsl.Marker, 8)
	m := markers{source: source, sensor: hw.Info{RateHz: 1000, Delay: 50 * time.Millisecond}}
	arrivals := map[int64]lsl.Marker{
		1:   {At: at(-500), Text: "before the first sample"},
		10:  {At: at(60), Text: "ahead of its sample"},
		70:  {At: at(70), Text: " "},
		100: {At: at(103), Text: "in a stall"},
		200: {At: at(150), Text: "delayed"},
	}
	var got []string
	for index := range int64(300) {
		if marker, ok := arrivals[index]; ok {
			source <- marker
		}
		read := index + 50
		if index >= 100 {
			read = max(read, 180)
		}
		m.sampled(index, at(read))
		m.publish(func(_ bus.Topic, message []byte) { got = append(got, string(message)) })
	}
	want := []string{
		`{"sample":0,"text":"before the first sample"}`,
		`{"sample":60,"text":"ahead of its sample"}`,
		`{"sample":103,"text":"in a stall"}`,
		`{"sample":150,"text":"delayed"}`,
	}
	if !slices.Equal(got, want) {
		t.Errorf("the markers are\n%s, want\n%s", got, want)
	}
}
