package planning

import (
	"bytes"
	"encoding/json"
	"os"
	"testing"
)

// Version 1 of a head's plan.json may gain keys, but keeps the sample's.
func TestAHeadsPlanKeepsItsFormat(t *testing.T) {
	const sample = "testdata/head-plan-v1.json"
	data, err := os.ReadFile(sample)
	if err != nil {
		t.Fatal(err)
	}
	var report HeadReport
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&report); err != nil {
		t.Fatal(err)
	}
	written, err := json.Marshal(report)
	if err != nil {
		t.Fatal(err)
	}
	var kept any
	if err := json.Unmarshal(written, &kept); err != nil {
		t.Fatal(err)
	}
	contains(t, "plan", kept, readJSON(t, sample))
}
