package ctl

import (
	"strings"
	"testing"

	"entrain/bus"
	"entrain/internal/config"
)

func TestAnAbortThatReachesNobodySaysWhatTheRigDoes(t *testing.T) {
	server, err := bus.Serve("127.0.0.1:0", bus.Access{})
	if err != nil {
		t.Fatal(err)
	}
	b := &config.Bus{Rig: "default", URL: server.URL()}
	checkAdvice := func(t *testing.T) {
		for op, stopping := range map[string]bool{bus.OpAbort: true, bus.OpStop: true, bus.OpArm: false} {
			_, err := Do(t.Context(), b, bus.Request{Op: op})
			if err == nil {
				t.Fatalf("%s succeeded", op)
			}
			if strings.Contains(err.Error(), "zeroes its output by itself") != stopping {
				t.Errorf("%s: %v", op, err)
			}
			if strings.Contains(err.Error(), "start 'entrain run'") == stopping {
				t.Errorf("%s: %v", op, err)
			}
		}
	}
	t.Run("an empty server", checkAdvice)
	server.Close()
	t.Run("no server", checkAdvice)
}
