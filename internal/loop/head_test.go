package loop_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/allocs"
	"entrain/internal/config"
	"entrain/internal/loop"
)

// The rig here is a user's: no labels and no acknowledgements, and one electrode that has come off.
func TestAHeadPausesWithoutAllocating(t *testing.T) {
	cfg, err := config.LoadWith("scalp", []string{"signal.rate_hz=250", "signal.method=tracker", "baseline_s=3", "control.ramp_s=0.2", "control.arm=true"})
	check(t, err)
	setup, err := loop.Load(cfg, "test")
	check(t, err)
	var command hw.Command
	var silent, flowing int
	l, err := loop.New(setup, loop.Hooks{Send: func(message []byte) {
		check(t, bus.DecodeCommand(&command, message))
		if slices.Max(command.Row(0)) == 0 {
			silent++
		} else {
			flowing++
		}
	}})
	check(t, err)
	random := rand.New(rand.NewPCG(1, 1))
	frame := hw.Frame{Block: hw.Block{Channels: setup.Channels(), Values: make([]float64, setup.Channels())}}
	var message []byte
	send := func() {
		for c := range frame.Values {
			frame.Values[c] = math.Sin(2*math.Pi*10*float64(frame.Sample)/250+float64(c)) + 0.1*random.NormFloat64()
		}
		frame.Values[5] = math.NaN()
		message = bus.Binary.AppendFrame(message[:0], &frame)
		l.Signal(message, false)
		frame.Sample++
	}
	var slow loop.Inline
	for range 4 * 250 {
		send()
		slow.Turn(l)
	}
	silent, flowing = 0, 0
	allocations := allocs.Warm(func() {
		for range 4 * 250 {
			send()
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations in 4 s", allocations)
	}
	if share := float64(silent) / float64(silent+flowing); share < 0.08 || share > 0.18 {
		t.Errorf("the current is off for %.2f of the time, want about an eighth", share)
	}
	if command.Channels != len(cfg.Head.Stimulate) {
		t.Errorf("a command has %d channels for %d electrodes", command.Channels, len(cfg.Head.Stimulate))
	}
}
