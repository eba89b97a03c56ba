package bus

import (
	"fmt"
	"strings"
	"unicode"
)

// Topic is the last part of a subject.
type Topic string

// The topics of a rig.
const (
	Signal    Topic = "signal"    // samples, from the rig
	Command   Topic = "command"   // stimulation, from the controller
	Ack       Topic = "ack"       // what was delivered, from the rig
	Plan      Topic = "plan"      // each plan with its checks, from the controller
	Status    Topic = "status"    // the controller's state
	Control   Topic = "control"   // requests to the controller
	Event     Topic = "event"     // changes of state, warnings and markers, from the controller
	Device    Topic = "device"    // the rig's state
	Operate   Topic = "operate"   // requests to the rig, which need no controller
	Structure Topic = "structure" // a change of weights that the rig has made
	Marker    Topic = "marker"    // an event to record, from the rig
)

// Of returns the topic's subject for a rig, entrain.<rig>.<topic>.
func (t Topic) Of(rig string) string { return "entrain." + rig + "." + string(t) }

// CheckRigName refuses a name that would change the meaning of a subject.
func CheckRigName(rig string) error {
	if rig == "" || strings.ContainsFunc(rig, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '-' && r != '_'
	}) {
		return fmt.Errorf("bus: %q cannot name a rig; use letters, digits, - and _", rig)
	}
	return nil
}
