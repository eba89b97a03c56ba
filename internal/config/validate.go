package config

import (
	"cmp"
	"fmt"
	"strings"

	"entrain/bus"
	"entrain/internal/base/usage"
)

// Validate checks what can be checked without opening a file, and tidies the letter case and spelling of choices.
func (c *Config) Validate() error {
	c.Control.Goal = strings.Replace(strings.ToLower(c.Control.Goal), "synchronize", "synchronise", 1)
	for _, k := range c.keys() {
		if err := cmp.Or(k.checkRange(), k.checkChoice()); err != nil {
			return usage.Wrap(err)
		}
	}
	return usage.Wrap(cmp.Or(c.checkTiming(), c.checkPlant(), c.checkHead(), bus.CheckRigName(c.Bus.Rig)))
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
