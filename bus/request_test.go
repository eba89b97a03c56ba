package bus_test

import (
	"encoding/json"
	"reflect"
	"testing"

	"entrain/bus"
)

func TestDecodeRequest(t *testing.T) {
	for message, want := range map[string]*bus.Request{
		" stop\n":                     {Op: "stop"},
		`"stop"`:                      {Op: "stop"},
		`{"op": "arm", "sham": true}`: {Op: "arm", Sham: true},
		`{"op": "target", "clusters": [[0, 1]], "feedback_rad_s": 0}`: {Op: "target", Clusters: [][]int{{0, 1}}, FeedbackRadS: new(0.0)},
		`{"partition": "?", "why": 1, "op": "abort"}`:                 {Op: "abort"},
		`{"op": "arm", "shamm": true}`:                                nil,
		`{"op": "arm", "sham": "yes"}`:                                nil,
		`{"op": "arm"} {"sham": true}`:                                nil,
	} {
		got, err := bus.DecodeRequest[bus.Request]([]byte(message))
		switch {
		case want == nil:
			if err == nil {
				t.Errorf("%s was accepted", message)
			}
		case err != nil:
			t.Errorf("%s: %v", message, err)
		case !reflect.DeepEqual(got, *want):
			t.Errorf("%s gives %+v", message, got)
		}
	}
}

// A request that decodes means the same once it has been recorded, and whatever decodes as a status can be shown.
func FuzzDecodeRequest(f *testing.F) {
	for _, seed := range []string{"arm", `{"op": "reset", "new_dose": true}`, `{"op": "target", "partition": "YSxi", "names": ["a"]}`, `{"clusters": [{}], "rig": {}}`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		if req, err := bus.DecodeRequest[bus.Request](message); err == nil {
			recorded, _ := json.Marshal(req)
			again, err := bus.DecodeRequest[bus.Request](recorded)
			if twice, _ := json.Marshal(again); err != nil || string(twice) != string(recorded) {
				t.Errorf("%s became %s, %v", recorded, twice, err)
			}
		}
		_, _ = bus.DecodeRequest[bus.RigRequest](message)
		var s bus.ControllerStatus
		if json.Unmarshal(message, &s) == nil && s.String() == "" {
			t.Error("an empty status")
		}
	})
}
