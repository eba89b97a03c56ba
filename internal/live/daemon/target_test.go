package daemon

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"entrain/bus"
	"entrain/internal/live/ctl"
)

func TestAPartitionsUnknownColumnIsReported(t *testing.T) {
	s := startStepped(t, smallSystem)
	events, err := s.link.SubscribeSync(s.subject(bus.Event))
	check(t, err)
	partition := "region,cluster,gain\n"
	for region := range s.status().Regions {
		partition += fmt.Sprintf("%d,all,2\n", region)
	}
	request, err := json.Marshal(bus.Request{Op: bus.OpTarget, Partition: []byte(partition)})
	check(t, err)
	m, err := s.link.Request(s.subject(bus.Control), request, time.Minute)
	check(t, err)
	var reply bus.Reply[bus.ControllerStatus]
	check(t, json.Unmarshal(m.Data, &reply))
	const want = `the column "gain" went unused`
	if shown := (ctl.Result{ControllerStatus: &reply.Status, Notes: reply.Notes}).String(); !strings.Contains(shown, want) {
		t.Fatalf("the operator sees %q, and the error %q", shown, reply.Error)
	}
	for event := (bus.ControllerEvent{}); event.Kind != "warning" || !strings.Contains(event.Text, want); {
		m, err := events.NextMsg(time.Minute)
		check(t, err)
		check(t, json.Unmarshal(m.Data, &event))
	}
}
