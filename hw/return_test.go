package hw_test

import (
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"entrain/hw"
)

// deliverTones returns 2 s of what the envelope delivers of tones at 1 kHz, and its clamps.
func deliverTones(t *testing.T, limits hw.Limits, hz float64, amplitudes ...float64) (*hw.Ack, hw.Clamps) {
	t.Helper()
	n := len(amplitudes)
	limits.Ramp = time.Millisecond
	e, err := hw.NewEnvelope(&probe{}, hw.EnvelopeConfig{Actuator: hw.Current, Channels: n, RateHz: 1000, Limits: limits, Lockstep: true})
	if err != nil {
		t.Fatal(err)
	}
	ack := &hw.Ack{}
	e.Tick(ack, 0)
	for sample := int64(1); sample < 2000; sample++ {
		cmd := hw.Command{Block: hw.Block{Sample: sample, Channels: n}, Form: hw.Waveform, Run: "a", Seq: uint64(sample), Expires: sample + 1, Arm: true}
		for _, a := range amplitudes {
			cmd.Values = append(cmd.Values, a*math.Cos(2*math.Pi*hz*float64(sample-25)/1000))
		}
		expectError(t, e.Submit(&cmd), nil)
		e.Tick(ack, sample)
	}
	return ack, e.Status().Clamps
}

func TestTheReturnCarriesNoMoreThanItsLimit(t *testing.T) {
	inPhase := []float64{0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5}
	for name, tc := range map[string]struct {
		returnMA   float64
		amplitudes []float64
		want       float64
		clamped    bool
	}{
		"in phase":       {0, inPhase, 2, true},
		"a small return": {1, inPhase, 1, true},
		"a large return": {5, inPhase, 4, false},
		"opposed":        {0, []float64{1, 1, -1, -0.5}, 0.5, false},
	} {
		t.Run(name, func(t *testing.T) {
			limits := hw.DefaultLimits()
			limits.ReturnMA = tc.returnMA
			ack, clamps := deliverTones(t, limits, 10, tc.amplitudes...)
			peak := 0.0
			for i := range ack.Rows() {
				peak = max(peak, math.Abs(floats.Sum(ack.Row(i))))
			}
			if math.Abs(peak-tc.want) > 1e-9 {
				t.Errorf("the return carried up to %v mA, want %v", peak, tc.want)
			}
			expect(t, "whether a clamp was counted", clamps.Return > 0, tc.clamped)
		})
	}
}

// Each of these channels alone is within every limit.
func TestDirectCurrentsDoNotAddUpInTheReturn(t *testing.T) {
	limits := hw.DefaultLimits()
	ack, _ := deliverTones(t, limits, 0, 0.05, 0.05, 0.05, 0.05)
	if got := floats.Sum(ack.Values); math.Abs(got-limits.PhaseChargeUC) > 1e-6 {
		t.Errorf("the return carried %v µC in one direction, want %v", got, limits.PhaseChargeUC)
	}
}

func TestZeroSumKeepsTheShapeOfAMontage(t *testing.T) {
	for name, tc := range map[string]struct {
		asked, want []float64
		imbalanced  bool
	}{
		"within the limits": {[]float64{1, -0.25, -0.75, 0}, []float64{1, -0.25, -0.75, 0}, false},
		"over the peak":     {[]float64{4, -1, -3, 0}, []float64{2, -0.5, -1.5, 0}, false},
		"over the total":    {[]float64{2, 2, -1, -3}, []float64{1, 1, -0.5, -1.5}, false},
		"too much source":   {[]float64{1.5, 0.5, -1, 0}, []float64{0.75, 0.25, -1, 0}, true},
		"no sink":           {[]float64{1, 1, 0, 0}, []float64{0, 0, 0, 0}, true},
	} {
		t.Run(name, func(t *testing.T) {
			limits := hw.DefaultLimits()
			limits.ZeroSum = true
			ack, clamps := deliverTones(t, limits, 10, tc.asked...)
			if crest := ack.Row(1025); !floats.EqualApprox(crest, tc.want, 1e-9) {
				t.Errorf("delivered %v at the crest, want %v", crest, tc.want)
			}
			expect(t, "whether an imbalance was counted", clamps.Imbalance > 0, tc.imbalanced)
		})
	}
}

func TestZeroSumNeedsTwoCurrents(t *testing.T) {
	for _, cfg := range []hw.EnvelopeConfig{{Actuator: hw.Current, Channels: 1}, {Actuator: hw.Shift, Channels: 2}} {
		cfg.RateHz = 1000
		cfg.Limits = hw.DefaultLimits()
		cfg.Limits.ZeroSum = true
		if _, err := hw.NewEnvelope(&probe{}, cfg); err == nil {
			t.Errorf("%d channels of %s were accepted", cfg.Channels, cfg.Actuator)
		}
	}
}
