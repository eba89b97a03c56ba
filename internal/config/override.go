package config

import (
	"cmp"

	"entrain/internal/base/usage"
)

// LoadWith is [Load], followed by [Config.Set] for each setting and by [Config.Validate].
func LoadWith(arg string, settings []string) (*Config, error) {
	c, err := Load(arg)
	if err != nil {
		return nil, err
	}
	for _, setting := range settings {
		if err := c.Set(setting); err != nil {
			return nil, err
		}
	}
	return c, c.Validate()
}

// SetRate takes the rate of a sensor that has its own, and checks that the other keys suit it.
func (c *Config) SetRate(hz float64) error {
	c.Signal.RateHz = hz
	return cmp.Or(c.CheckRanges(), usage.Wrap(c.checkTiming()))
}

// CheckRanges is the part of [Config.Validate] that looks at each number alone.
func (c *Config) CheckRanges() error {
	for _, k := range c.keys() {
		if err := k.checkRange(); err != nil {
			return usage.Wrap(err)
		}
	}
	return nil
}
