package bus_test

import (
	"errors"
	"math"
	"testing"

	"entrain/bus"
	"entrain/hw"
)

func TestAnEmptyMessageCannotClaimAHugeWidth(t *testing.T) {
	huge := hw.Block{Channels: math.MaxInt32}
	for kind, err := range map[string]error{
		"command": bus.DecodeCommand(&hw.Command{}, bus.Binary.AppendCommand(nil, &hw.Command{Block: huge, Form: hw.Waveform, Run: "a"})),
		"release": bus.DecodeCommand(&hw.Command{}, bus.Binary.AppendCommand(nil, &hw.Command{Block: huge, Run: "a", Release: true})),
		"frame":   bus.DecodeFrame(&hw.Frame{}, bus.Binary.AppendFrame(nil, &hw.Frame{Block: huge})),
		"ack":     bus.DecodeAck(&hw.Ack{}, bus.Binary.AppendAck(nil, &hw.Ack{Block: huge})),
	} {
		if !errors.Is(err, bus.ErrMalformed) {
			t.Errorf("%s: error %v, want a malformed message", kind, err)
		}
	}
}

func TestAReleaseMayHaveAWidthAndNoRows(t *testing.T) {
	release := bus.Binary.AppendCommand(nil, &hw.Command{Block: hw.Block{Channels: 998}, Run: "a", Release: true})
	if err := bus.DecodeCommand(&hw.Command{}, release); err != nil {
		t.Error(err)
	}
}
