package rig

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/testref"
	"entrain/internal/rig/emulator"
	"entrain/internal/rig/rigtest"
)

func TestAHeadsDACSumsToZeroWhateverIsAsked(t *testing.T) {
	cfg := configure(t, "scalp/raspberry-pi.toml", "control.ramp_s=0.01")
	r := mustOpen(t, cfg, true)
	// The amplitudes do not sum to zero, and the first passes the peak limit.
	values := []float64{3, 1, 0.7, -1, -0.3, 0.2, 0, 1, 2, 0, 1, 2, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12}
	cmd := hw.Command{Block: hw.Block{Channels: 6, Values: values}, Form: hw.Tone, Run: "test", Arm: true}
	board := r.devices.emulated
	var largest, imbalance float64
	for sample := range int64(500) {
		if err := r.Step(t.Context(), func(bus.Topic, []byte) {}); err != nil {
			t.Fatal(err)
		}
		board.Observe(func(o *emulator.Outputs) { board.measure(o) })
		largest = max(largest, floats.Max(board.outputs))
		imbalance = max(imbalance, math.Abs(floats.Sum(board.outputs)))
		cmd.Seq++
		cmd.Sample = sample + 1
		cmd.Expires = sample + 10
		floats.AddConst(0.12, cmd.Row(1))
		if err := r.Command(bus.Binary.AppendCommand(nil, &cmd)); err != nil {
			t.Fatal(err)
		}
	}
	if largest < 0.5 {
		t.Errorf("at most %.3g mA flowed, so this tests nothing", largest)
	}
	if codes := imbalance * cfg.Rig.DAC.CodesPerMA; codes > 6 {
		t.Errorf("the six outputs sum to %.1f codes", codes)
	}
}

func TestTheTrueHeadDiffersByItsError(t *testing.T) {
	cfg := configure(t, "scalp")
	setup := load(t, cfg)
	truth, err := TrueHead(cfg, setup.Network)
	if err != nil {
		t.Fatal(err)
	}
	cfg.Plant.LeadFieldError = 0
	exact, err := TrueHead(cfg, setup.Network)
	if err != nil {
		t.Fatal(err)
	}
	a, b := truth.LeadField.RawMatrix().Data, exact.LeadField.RawMatrix().Data
	if share := floats.Distance(a, b, 2) / floats.Norm(b, 2); math.Abs(share-0.1) > 0.01 {
		t.Errorf("the lead fields differ by %.3f, want 0.1", share)
	}
}

func TestNeighbouringRawChannelsAreFlaggedAsMixed(t *testing.T) {
	path := testref.Path(t, rigtest.EyesClosed)
	for sensed, want := range map[string]bool{`["O1","Oz","O2"]`: true, `["C3","C1"]`: true, `["Fp1","O2"]`: false} {
		c := closeLoop(t, configure(t, "", "rig.sensor=recording", "rig.recording.file="+path, "sensed="+sensed, "mode=off"))
		c.playToTheEnd(func() {})
		cluster := c.loop.Status().Clusters[0]
		if cluster.Mixed != want {
			t.Errorf("%s: %s", sensed, cluster.MixingText())
		}
		if cluster.BeyondMixing {
			t.Errorf("%s: synchrony is claimed with control off", sensed)
		}
	}
}
