package daemon

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"entrain/bus"
)

func TestADeviceMessagesLabelsReachTheLoop(t *testing.T) {
	s := startStepped(t, "", `rig.sensed=["O1","Fz"]`)
	announce := func(labels bus.Labels) {
		message, err := json.Marshal(bus.DeviceMessage{RigStatus: s.rig.Status(), Labels: labels})
		check(t, err)
		check(t, s.link.Publish(s.subject(bus.Device), message))
	}
	reversed := slices.Clone(s.rig.Labels().Outputs)
	slices.Reverse(reversed)
	announce(bus.Labels{Outputs: reversed})
	s.until("the refusal", false, func(status bus.ControllerStatus) bool { return strings.Contains(status.Problem, "output 1") })
	announce(bus.Labels{})
	s.until("a rig without labels to be accepted", false, func(status bus.ControllerStatus) bool { return status.Problem == "" })
}
