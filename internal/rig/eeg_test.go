package rig

import (
	"errors"
	"fmt"
	"io"
	"math"
	"testing"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/testref"
	"entrain/internal/rig/rigtest"
)

func (c *closedLoop) playToTheEnd(each func()) {
	for {
		if err := c.step(); errors.Is(err, io.EOF) {
			return
		} else if err != nil {
			c.t.Fatal(err)
		}
		each()
	}
}

// The pulses are taken from the emulated GPIO line.
func TestTriggersHitTheirPhaseOnEEG(t *testing.T) {
	path := testref.Path(t, rigtest.EyesClosed)
	for _, refractoryMS := range []int64{200, 2000} {
		for _, channel := range []string{"O1", "Oz", "Pz"} {
			truth, pooled := rigtest.Offline(t, path, channel), &rigtest.Angles{}
			for _, target := range []float64{0, 90, 180, 270} {
				c := closeLoop(t, configure(t, "", "rig.sensor=recording", "rig.recording.file="+path, `sensed=["`+channel+`"]`, "mode=off",
					"rig.lines.trigger=GPIO23", "trigger.region="+channel, fmt.Sprint("phase_deg=", target), fmt.Sprint("refractory_ms=", refractoryMS)))
				line := c.devices.emulated.Pin("GPIO23")
				errs := &rigtest.Angles{}
				rises := 0
				last := int64(-1e6)
				c.playToTheEnd(func() {
					if sample := c.latest.Load(); line.Rises() > rises {
						if (sample-last)*1000 < refractoryMS*160 {
							t.Errorf("pulses at samples %d and %d", last, sample)
						}
						rises, last = rises+1, sample
						truth.Pulse(errs, 0, sample, target)
						truth.Pulse(pooled, 0, sample, target)
					}
				})
				t.Logf("%s at %3.0f°, every %d ms or more: %v", channel, target, refractoryMS, errs)
				// Two dozen pulses leave the mean uncertain by several degrees, so those are judged together.
				if refractoryMS == 200 && (errs.N < 100 || math.Abs(errs.MeanDeg()) > 10) {
					t.Errorf("%s at %v°: %v", channel, target, errs)
				}
			}
			t.Logf("%s, all four: %v", channel, pooled)
			pooled.Check(t, channel, 60, 10, 60)
		}
	}
}

func TestCommandsHaveTheirPhaseOnEEG(t *testing.T) {
	path := testref.Path(t, rigtest.EyesClosed)
	truth, errs := rigtest.Offline(t, path, "O1", "Oz", "O2"), &rigtest.Angles{}
	c := closeLoop(t, configure(t, "", "rig.sensor=recording", "rig.recording.file="+path, `sensed=["O1", "Oz", "O2"]`))
	var cmd hw.Command
	c.onEvent = func(topic bus.Topic, message []byte) {
		if topic == bus.Command && bus.DecodeCommand(&cmd, message) == nil {
			truth.Command(errs, &cmd)
		}
	}
	c.playToTheEnd(func() {})
	t.Log("commands: ", errs)
	errs.Check(t, "commands", 15000, 10, 60)
	if state := c.loop.Status().State; state != "armed" {
		t.Errorf("the state is %s (%v)", state, c.loop.Err())
	}
}
