package config

import "entrain/hw"

// Limits is the [limits] table. Those that protect tissue as a whole are
// pointers, because their defaults depend on whether there is any.
type Limits struct {
	PeakMA          float64  `toml:"peak_ma" comment:"Current on one channel."`
	TotalMA         *float64 `toml:"total_ma,omitempty" comment:"Sum of all channels' magnitudes."`
	ReturnMA        *float64 `toml:"return_ma,omitempty" comment:"Signed sum of all channels, which a shared return electrode carries."`
	DensityMAPerCm2 float64  `toml:"density_ma_per_cm2" comment:"Current density at an electrode."`
	ElectrodeCm2    float64  `toml:"electrode_cm2" comment:"Area of the smallest electrode."`
	PhaseChargeUC   float64  `toml:"phase_charge_uc" comment:"Charge on one channel between changes of sign."`
	NetChargeUC     float64  `toml:"net_charge_uc" comment:"Net charge on one channel within the window."`
	NetWindowS      float64  `toml:"net_window_s" comment:"That window."`
	SlewMAPerMS     float64  `toml:"slew_ma_per_ms" comment:"Change of current, except towards zero."`
	ShiftHz         float64  `toml:"shift_hz" comment:"Range of a shift actuator."`
	HoldMS          float64  `toml:"hold_ms" range:"1e-9:1e5" comment:"Longest life of a command. The controller asks for half of it."`
	WatchdogMS      float64  `toml:"watchdog_ms" range:"1e-9:6e5" comment:"Silence that becomes a fault."`
	DoseC           *float64 `toml:"dose_c,omitempty" comment:"Charge through all channels, until the dose is cleared."`
	DurationS       *float64 `toml:"duration_s,omitempty" comment:"Time armed, until the dose is cleared."`
	RefractoryMS    float64  `toml:"refractory_ms" comment:"Least time between trigger pulses, except within a burst."`
	BurstPulses     int      `toml:"burst_pulses" default:"1" range:"1:1000" comment:"Most pulses that may come without such a pause."`
	BurstGapMS      float64  `toml:"burst_gap_ms" default:"20" range:"0.1:1e6" comment:"Least time between the pulses of a burst."`
	Pulses          int      `toml:"pulses" range:"0:1e9" comment:"Budget of pulses, until the dose is cleared. 0: as many as fit into duration_s."`
}

func defaultLimits() Limits {
	l := hw.DefaultLimits()
	return Limits{
		PeakMA: l.PeakMA, DensityMAPerCm2: l.DensityMAPerCm2, ElectrodeCm2: l.ElectrodeCm2,
		PhaseChargeUC: l.PhaseChargeUC, NetChargeUC: l.NetChargeUC, NetWindowS: l.NetWindow.Seconds(),
		SlewMAPerMS: l.SlewMAPerMs, ShiftHz: l.ShiftHz, HoldMS: 1000 * l.Hold.Seconds(),
		WatchdogMS: 1000 * l.Watchdog.Seconds(), RefractoryMS: 1000 * l.Refractory.Seconds(),
	}
}

// Envelope returns the limits for a real stimulator.
func (c *View) Envelope() hw.Limits { return c.envelope(hw.DefaultLimits()) }

// SimulatedEnvelope returns the limits for the simulated brain. It has no tissue
// to protect, so unless they are set, the total current is per region, the return
// takes any current, and dose and duration allow a week.
func (c *View) SimulatedEnvelope(regions int) hw.Limits {
	const week = 7 * 24 * 3600
	l := hw.DefaultLimits()
	l.TotalMA *= float64(regions)
	l.ReturnMA = 1e9
	l.DoseC = l.TotalMA / 1000 * week
	l.Duration = Seconds(week)
	return c.envelope(l)
}

func (c *View) envelope(out hw.Limits) hw.Limits {
	l := c.Limits
	out.PeakMA = l.PeakMA
	out.DensityMAPerCm2 = l.DensityMAPerCm2
	out.ElectrodeCm2 = l.ElectrodeCm2
	out.PhaseChargeUC = l.PhaseChargeUC
	out.NetChargeUC = l.NetChargeUC
	out.NetWindow = Seconds(l.NetWindowS)
	out.SlewMAPerMs = l.SlewMAPerMS
	out.ShiftHz = l.ShiftHz
	out.Ramp = Seconds(c.Control.RampS)
	out.Hold = Millis(l.HoldMS)
	out.Watchdog = Millis(l.WatchdogMS)
	out.Refractory = Millis(l.RefractoryMS)
	out.BurstPulses = l.BurstPulses
	out.BurstGap = Millis(l.BurstGapMS)
	out.Pulses = uint64(l.Pulses)
	if l.TotalMA != nil {
		out.TotalMA = *l.TotalMA
	}
	if l.ReturnMA != nil {
		out.ReturnMA = *l.ReturnMA
	}
	if l.DoseC != nil {
		out.DoseC = *l.DoseC
	}
	if l.DurationS != nil {
		out.Duration = Seconds(*l.DurationS)
	}
	return out
}
