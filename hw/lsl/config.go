package lsl

import (
	"cmp"
	"time"

	"entrain/internal/base/usage"
	"entrain/internal/files/recording/series"
)

const (
	defaultBufferMs = 50
	maxBufferMs     = 5000
	defaultTimeoutS = 10
	maxTimeoutS     = 86400
)

// Config says which stream to receive, and how. Exactly one numeric stream must
// match whichever of Name, Type and Address are set.
type Config struct {
	Name     string   `toml:"name" comment:"The stream's name, in any letter case. Empty: any."`
	Type     string   `toml:"type" comment:"The stream's type, such as EEG. Empty: any."`
	Address  string   `toml:"address" comment:"HOST, or HOST:PORT with the outlet's service port. Empty: ask the local network by multicast and broadcast."`
	Session  string   `toml:"session" comment:"The SessionID of the lab's lsl_api.cfg. Empty: default."`
	Channels []string `toml:"channels" comment:"Channels to read, by label or by number from 1. Empty: all."`
	RateHz   float64  `toml:"rate_hz" comment:"Sampling rate, for a stream that states none or a wrong one."`
	BufferMs float64  `toml:"buffer_ms" comment:"Age at which each sample is released. It must cover a chunk and the network, and adds to the loop delay. 0: 50 ms."`
	TimeoutS float64  `toml:"timeout_s" comment:"How long to wait at the start for the stream and its first second of samples. 0: 10 s."`
}

// withDefaults checks the configuration, and fills in its defaults.
func (c Config) withDefaults() (Config, error) {
	c.BufferMs = cmp.Or(c.BufferMs, defaultBufferMs)
	c.TimeoutS = cmp.Or(c.TimeoutS, defaultTimeoutS)
	c.Session = cmp.Or(c.Session, "default")
	err := series.CheckRate(c.RateHz)
	switch {
	case c.RateHz != 0 && err != nil:
		return c, usage.Errorf("%w; correct rate_hz", err)
	case !(c.BufferMs > 0 && c.BufferMs <= maxBufferMs):
		return c, usage.Errorf("buffer_ms is %g; give a positive time up to %d ms", c.BufferMs, maxBufferMs)
	case !(c.TimeoutS > 0 && c.TimeoutS <= maxTimeoutS):
		return c, usage.Errorf("timeout_s is %g; give a positive time up to %d s", c.TimeoutS, maxTimeoutS)
	case !plainName.MatchString(c.Session):
		return c, usage.Errorf("session %q has a quote or a line break; remove it", c.Session)
	}
	return c, nil
}

func duration(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }
