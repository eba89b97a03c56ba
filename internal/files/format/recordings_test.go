package format

import "testing"

func TestOpenEphysKeysMayComeInAnyOrder(t *testing.T) {
	for text, want := range map[string]Kind{
		`{"spikes": [], "events": [], "continuous": [{"folder_name": "a/"}]}`: OpenEphys,
		`{"events": [1, 2]}`: Text,
	} {
		if got, err := DetectBytes("f", []byte(text)); got != want {
			t.Errorf("%s: got %q, %v", text, got, err)
		}
	}
}
