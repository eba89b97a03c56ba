package config

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"entrain/bus"
	"entrain/internal/base/usage"
)

// Validate checks what can be checked without opening a file, and tidies the letter case of choices.
func (c *Config) Validate() error {
	return usage.Wrap(cmp.Or(c.checkNumbers(), c.checkChoices(), c.checkTiming(), c.checkPlant(), bus.CheckRigName(c.Bus.Rig)))
}

// checkNumbers holds every number to a range: from 0 to a generous bound unless listed here.
func (c *Config) checkNumbers() (err error) {
	const big, tiny = 1e9, 1e-9
	ranges := map[string][2]float64{
		"signal.rate_hz": {0.01, 1e6}, "plan.min_gap_hz": {-big, big}, "plan.margin": {0, 0.999}, "trigger.phase_deg": {-360, 360},
		"control.baseline_s": {tiny, 1e5}, "control.ramp_s": {tiny, 1e5}, "control.replan_s": {0.05, 600}, "control.delay_ms": {0, 1e4},
		"control.current_gain_rad_s_per_ma": {tiny, big}, "plant.current_gain_rad_s_per_ma": {tiny, big}, "plant.delay_ms": {0, 1e4},
		"plant.gain_error": {0, 1}, "plant.event.at_share": {0, 1}, "rig.frame_samples": {0, 1e5}, "network.gain": {0, math.MaxFloat64},
		"sim.duration_s": {tiny, 1e8}, "sim.frame_loss": {0, 1}, "sim.latency_ms": {0, 1e4}, "sim.jitter_ms": {0, 1e4}, "sim.bold_scale": {tiny, big},
		"limits.hold_ms": {tiny, 1e5}, "limits.watchdog_ms": {tiny, 6e5},
	}
	walk(reflect.ValueOf(*c), "", func(key string, value reflect.Value) {
		bounds, listed := ranges[key]
		switch {
		case listed:
		case strings.HasPrefix(key, "limits."):
			bounds = [2]float64{tiny, big}
		case strings.HasPrefix(key, "rig."): // each device checks its own settings
			bounds = [2]float64{-math.MaxFloat64, math.MaxFloat64}
		default:
			bounds = [2]float64{0, big}
		}
		for _, v := range numbers(reflect.Indirect(value)) {
			if err == nil && !(v >= bounds[0] && v <= bounds[1]) {
				err = fmt.Errorf("%s is %v; it must be %s", key, v, describe(bounds, v))
			}
		}
	})
	return err
}

func numbers(v reflect.Value) []float64 {
	switch v.Kind() {
	case reflect.Float64:
		return []float64{v.Float()}
	case reflect.Int:
		return []float64{float64(v.Int())}
	case reflect.Array:
		return append(numbers(v.Index(0)), numbers(v.Index(1))...)
	}
	return nil
}

func describe(bounds [2]float64, v float64) string {
	switch {
	case math.IsNaN(v) || math.IsInf(v, 0):
		return "a finite number"
	case v > bounds[1]:
		return fmt.Sprintf("at most %g", bounds[1])
	case bounds[0] > 0 && bounds[0] < 1e-6:
		return "positive"
	}
	return fmt.Sprintf("at least %g", bounds[0])
}

// choose normalises *value and checks it against the allowed words.
func choose(key string, value *string, allowed ...string) error {
	if *value = strings.ToLower(strings.TrimSpace(*value)); slices.Contains(allowed, *value) {
		return nil
	}
	return fmt.Errorf("%s is %q%s; use one of %s", key, *value, suggest(*value, allowed), strings.Join(allowed, ", "))
}

func (c *Config) checkChoices() error {
	err := cmp.Or(
		choose("control.mode (--control)", &c.Control.Mode, "off", "once", "replan", "feedback"),
		choose("control.actuator", &c.Control.Actuator, "current", "shift"),
		choose("signal.method", &c.Signal.Method, "auto", "tracker", "echt", "fitted"),
		choose("plan.structure", &c.Plan.Structure, "exact", "dykstra"),
		choose("plan.tuning", &c.Plan.Tuning, "optimal", "ladder"),
		choose("sim.bold_drive", &c.Sim.BOLDDrive, "gated", "sine"),
		choose("bus.encoding", &c.Bus.Encoding, "binary", "json"),
		c.Rig.checkChoices(),
	)
	for i := range c.Blocks {
		err = cmp.Or(err, choose("block.kind", &c.Blocks[i].Kind, Baseline, Stimulation, Sham))
	}
	for i := range c.Plant.Events {
		err = cmp.Or(err, choose("plant.event.kind", &c.Plant.Events[i].Kind, Lesion, Kick, Amplitude))
	}
	return err
}

func (c *Config) checkTiming() error {
	band, rate := c.Signal.BandHz, c.Signal.RateHz
	if band[0] <= 0 || band[1] <= band[0] || band[1] >= rate/2 {
		return fmt.Errorf("signal.band_hz (--band) is %v to %v; it must rise, from above 0 to below half the rate of %v Hz", band[0], band[1], rate)
	}
	if frameMS := 1000 * float64(c.FrameSamples()) / rate; c.Limits.HoldMS < 2*frameMS {
		return fmt.Errorf("a frame lasts %.4g ms, so commands would expire between frames; set limits.hold_ms to at least %.4g", frameMS, 2*frameMS)
	}
	for i, b := range c.Blocks {
		if b.Kind != Baseline && b.DurationS < 2*c.Control.RampS {
			return fmt.Errorf("block %d lasts %v s, less than its two ramps of %v s; lengthen it, or shorten control.ramp_s", i+1, b.DurationS, c.Control.RampS)
		}
	}
	return nil
}

func (c *Config) checkPlant() error {
	if r := c.Plant.FreqRangeHz; r[1] < r[0] {
		return fmt.Errorf("plant.freq_range_hz is %v to %v; put the lower first", r[0], r[1])
	}
	return nil
}
