package bus_test

import (
	"strings"
	"testing"

	"entrain/bus"
)

func TestTheStateSaysWhenThereIsStillOutput(t *testing.T) {
	for want, s := range map[string]bus.ControllerStatus{
		"armed, ramping up (0 %);":           {State: "armed"},
		"armed (sham);":                      {State: "armed", Ramp: 1, Sham: true},
		"ready, still ramping down (100 %);": {State: "ready", Ramp: 1},
		"ready;":                             {State: "ready"},
	} {
		if !strings.Contains(s.String(), want) {
			t.Errorf("no %q in\n%s", want, s)
		}
	}
}
