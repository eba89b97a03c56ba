package hw

import (
	"cmp"
	"fmt"
	"math"
	"time"
)

// Limits bound what an [Envelope] lets through. Currents are peak values, not
// peak to peak. No limit can be switched off: each must be positive, unless it says what zero means.
type Limits struct {
	// PeakMA bounds each channel's current, and TotalMA the sum of their magnitudes.
	PeakMA, TotalMA float64
	// ReturnMA bounds the channels' signed sum, which a shared return electrode
	// carries. Zero is one channel's peak. The return also has a channel's limits
	// of ramp, slew and charge, multiplied by ReturnMA over that peak.
	ReturnMA float64
	// ZeroSum is for channels that are each other's return, as on a scalp. Their
	// currents then sum to zero at every sample: of sources and sinks, the side
	// that asks for more is reduced, and each limit scales all channels together.
	ZeroSum bool
	// DensityMAPerCm2 bounds the current through an electrode of ElectrodeCm2.
	DensityMAPerCm2, ElectrodeCm2 float64
	// PhaseChargeUC bounds a channel's charge between two changes of sign, in µC.
	PhaseChargeUC float64
	// NetChargeUC bounds a channel's net charge over any span up to NetWindow, in µC.
	NetChargeUC float64
	NetWindow   time.Duration
	// SlewMAPerMs bounds how fast a current changes, except towards zero.
	SlewMAPerMs float64
	// ShiftHz bounds each channel of a shift actuator.
	ShiftHz float64
	// Ramp is how long the peak or shift limit takes to open after arming.
	Ramp time.Duration
	// Hold is the longest that one command stays in force, whatever its expiry.
	Hold time.Duration
	// Watchdog is how long an armed stimulator waits for a valid command before it faults.
	Watchdog time.Duration
	// DoseC bounds the charge through all channels, in coulombs, and Duration the time armed.
	DoseC    float64
	Duration time.Duration
	// Refractory is the shortest time between trigger pulses, except within a burst.
	Refractory time.Duration
	// BurstPulses is the most pulses that may come without a pause of Refractory, and
	// BurstGap the shortest time between them. Zero pulses is one, which needs no gap.
	BurstPulses int
	BurstGap    time.Duration
	// Pulses is the budget of trigger pulses in a dose. Zero is as many as fit into Duration.
	Pulses uint64
}

// DefaultLimits stays within common practice for transcranial alternating
// current stimulation. That does not make any device or protocol safe, and the
// limits do not suit implanted electrodes. docs/safety.md gives the sources.
func DefaultLimits() Limits {
	return Limits{
		PeakMA: 2, TotalMA: 4, DensityMAPerCm2: 0.08, ElectrodeCm2: 25,
		PhaseChargeUC: 160, NetChargeUC: 320, NetWindow: 10 * time.Second,
		SlewMAPerMs: 1, ShiftHz: 3, Ramp: 10 * time.Second,
		Hold: 50 * time.Millisecond, Watchdog: time.Second,
		DoseC: 2.4, Duration: 20 * time.Minute, Refractory: 2 * time.Second,
	}
}

// Peak returns the largest magnitude that one channel may deliver, in the actuator's unit.
func (l Limits) Peak(a Actuator) float64 {
	if a == Shift {
		return l.ShiftHz
	}
	return min(l.PeakMA, l.DensityMAPerCm2*l.ElectrodeCm2)
}

// Return returns the largest current that a shared return electrode may carry, in mA.
func (l Limits) Return() float64 { return cmp.Or(l.ReturnMA, l.Peak(Current)) }

// PulseGap returns the shortest time that can lie between two trigger pulses.
func (l Limits) PulseGap() time.Duration {
	if l.BurstPulses > 1 {
		return l.BurstGap
	}
	return l.Refractory
}

func (l Limits) validate() error {
	for _, limit := range []struct {
		name  string
		value float64
	}{
		{"peak current", l.PeakMA}, {"total current", l.TotalMA}, {"current density", l.DensityMAPerCm2},
		{"electrode area", l.ElectrodeCm2}, {"charge per phase", l.PhaseChargeUC}, {"net charge", l.NetChargeUC},
		{"net charge window", l.NetWindow.Seconds()}, {"slew", l.SlewMAPerMs}, {"shift", l.ShiftHz},
		{"ramp", l.Ramp.Seconds()}, {"hold", l.Hold.Seconds()}, {"watchdog", l.Watchdog.Seconds()},
		{"dose", l.DoseC}, {"duration", l.Duration.Seconds()}, {"refractory", l.Refractory.Seconds()},
		{"return current", l.Return()},
	} {
		if !(limit.value > 0) || math.IsInf(limit.value, 0) {
			return fmt.Errorf("hw: the %s limit is %v; it must be positive and finite", limit.name, limit.value)
		}
	}
	if l.BurstPulses < 0 || l.BurstPulses > 1 && (l.BurstGap <= 0 || l.BurstGap > l.Refractory) {
		return fmt.Errorf("hw: bursts of %d pulses %v apart; the gap must be positive, and at most the refractory time (%v)", l.BurstPulses, l.BurstGap, l.Refractory)
	}
	if l.Watchdog < l.Hold {
		return fmt.Errorf("hw: the watchdog (%v) is shorter than the hold (%v); lengthen it", l.Watchdog, l.Hold)
	}
	return nil
}

// Dose is what has been delivered against [Limits.DoseC], [Limits.Duration] and [Limits.Pulses].
type Dose struct {
	ChargeC float64 `json:"charge_c"`
	ArmedS  float64 `json:"armed_s"`
	Pulses  uint64  `json:"pulses,omitempty"`
}

// Clamps counts the values that each limit reduced. Total, Return and Imbalance count
// samples, and Refractory the pulses that were withheld. An imbalance is a sum
// of more than 1 µA that was asked for under [Limits.ZeroSum].
type Clamps struct {
	Peak        uint64 `json:"peak"`
	Density     uint64 `json:"density"`
	Ramp        uint64 `json:"ramp"`
	Slew        uint64 `json:"slew"`
	PhaseCharge uint64 `json:"phase_charge"`
	NetCharge   uint64 `json:"net_charge"`
	Total       uint64 `json:"total"`
	Refractory  uint64 `json:"refractory"`
	Return      uint64 `json:"return"`
	Imbalance   uint64 `json:"imbalance"`
}

// Rejections counts the commands that were refused, by cause.
type Rejections struct {
	// Unarmed ones came to an idle or faulted stimulator.
	Unarmed uint64 `json:"unarmed"`
	// Foreign ones came from a run that does not own it.
	Foreign uint64 `json:"foreign"`
	// OutOfOrder ones repeated or went back in sequence.
	OutOfOrder uint64 `json:"out_of_order"`
	// Stale ones had expired, or were for a sample too far ahead.
	Stale uint64 `json:"stale"`
	// Malformed ones had the wrong width, form or unit, or a value that is not finite.
	Malformed uint64 `json:"malformed"`
}
