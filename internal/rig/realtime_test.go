package rig

import (
	"strings"
	"testing"

	"entrain/internal/config"
	"entrain/internal/files/network"
	"entrain/internal/rig/pace"
)

func spinningRig(t *testing.T, settings ...string) (*config.Config, *network.Network) {
	t.Helper()
	cfg, err := config.LoadWith("../../examples/raspberry-pi.toml", append(settings, "rig.emulate=true", "rig.realtime.spin=true"))
	if err != nil {
		t.Fatal(err)
	}
	net, err := cfg.LoadNetwork()
	if err != nil {
		t.Fatal(err)
	}
	return cfg, net
}

func TestSpinReachesAPacedSensor(t *testing.T) {
	cfg, net := spinningRig(t, "rig.sensor=simulated")
	r, err := Open(t.Context(), cfg, net, false)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	if !r.sensor.(*pace.Sensor).Spin {
		t.Error("the sensor sleeps")
	}
}

func TestSpinIsRefusedForASensorWithItsOwnClock(t *testing.T) {
	cfg, net := spinningRig(t)
	_, err := Open(t.Context(), cfg, net, false)
	if err == nil || !strings.Contains(err.Error(), "rig.realtime.spin") {
		t.Errorf("got %v", err)
	}
}
