package phase

import (
	"math"
	"strings"
	"testing"
)

// The file has four rhythms of 20 µV, and a Status channel of trigger codes.
func TestTheAverageLeavesOutTriggerCodes(t *testing.T) {
	o := Options{Band: "8:13", Reference: []string{"average"}}
	o.Recording.Channels = []string{"O1"}
	r := mustRun(t, "testdata/status.bdf", o)
	if hz := float64(r.Channels[0].PeakHz); !(math.Abs(hz-10) < 0.05) {
		t.Errorf("O1 peaks at %v Hz, want 10", hz)
	}
	notes := strings.Join(r.Notes, " ")
	for _, want := range []string{`the mean of 4: "O1", "O2", "P3", "P4"`, `no voltage: "Status"`} {
		if !strings.Contains(notes, want) {
			t.Errorf("the notes lack %s: %s", want, notes)
		}
	}
}
