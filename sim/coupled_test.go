package sim

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestVirtualCouplingOnTheConnectome(t *testing.T) {
	intact := hagmann(t)[:2]
	virtual := run(t, Options{}, "coupled", "sim.duration_s=50 signal.rate_hz=500", intact...)
	alone := run(t, Options{}, "coupled", "sim.duration_s=50 signal.rate_hz=500 virtual_coupling=false", intact...)
	if lowest := slices.Min(virtual.R); lowest < 0.99 {
		t.Errorf("the lowest R is %.3f", lowest)
	}
	if virtual.PLV > 0.15 {
		t.Errorf("the locking between clusters is %.2f", virtual.PLV)
	}
	if virtual.EffortRadS > 0.85*alone.EffortRadS {
		t.Errorf("the effort is %.2f rad/s, against %.2f with feedback alone", virtual.EffortRadS, alone.EffortRadS)
	}
}

// Lost and late commands stay in force for longer than they were fitted for.
func TestTheBudgetSparesTheEnvelope(t *testing.T) {
	const link = " sim.frame_loss=0.02 sim.jitter_ms=4"
	s := run(t, Options{}, "alpha", "sim.duration_s=30 signal.rate_hz=500 limits.total_ma=4"+link)
	if share := float64(s.Clamps.Total) / (500 * s.Dose.ArmedS); share > 0.01 {
		t.Errorf("%.1f %% of the samples are clamped", 100*share)
	}
	if s.Current.MeanMA < 3 {
		t.Errorf("the mean total is %.2f mA, so the budget does not bind", s.Current.MeanMA)
	}
	// Clipping reaches 0.30 to 0.37.
	if mean := stat.Mean(s.R, nil); mean < 0.42 {
		t.Errorf("the mean R is %.2f", mean)
	}
}
