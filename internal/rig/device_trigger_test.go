package rig

import (
	"strings"
	"testing"

	"entrain/internal/base/usage"
)

func TestHalfAConfiguredTriggerIsRefused(t *testing.T) {
	for want, settings := range map[string][]string{
		"needs a port":        {"rig.serial.box=biosemi"},
		"rig.serial.box is":   {"rig.serial.port=absent"},
		"needs a name":        {"rig.outlet.listen=127.0.0.1:0"},
		"a code lasts 8ms":    {"rig.serial.port=absent", "rig.serial.box=biosemi", "burst_pulses=2", "burst_gap_ms=5"},
		"can carry one pulse": {"frame_samples=10", "burst_pulses=2", "burst_gap_ms=5"},
		"the stream's name":   {"rig.markers.address=127.0.0.1:1"},
		"own outlet":          {"rig.markers.name=a", "rig.markers.address=127.0.0.1:1", "rig.outlet.name=A"},
	} {
		cfg := pi(t, settings...)
		_, err := Open(t.Context(), cfg, load(t, cfg).Network, false)
		if !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

func TestTheGainBitReachesTheDAC(t *testing.T) {
	r := mustOpen(t, pi(t, "rig.dac.double_gain=true"), true)
	if unsafe := r.Emulated().Unsafe; unsafe != 0 {
		t.Errorf("%d outputs are not at their safe level", unsafe)
	}
}
