package rig

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"entrain/bus"
	"entrain/internal/base/testref"
	"entrain/internal/config"
	"entrain/internal/loop"
)

// configure applies settings to a scenario or a file of examples/. Chips are always emulated.
func configure(t *testing.T, name string, settings ...string) *config.Config {
	t.Helper()
	if strings.HasSuffix(name, ".toml") {
		name = filepath.Join(testref.Root(t), "examples", name)
	}
	cfg, err := config.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	for _, setting := range append(settings, "rig.emulate=true") {
		if err := cfg.Set(setting); err != nil {
			t.Fatal(err)
		}
	}
	return cfg
}

func pi(t *testing.T, settings ...string) *config.Config {
	t.Helper()
	return configure(t, "raspberry-pi.toml", settings...)
}

func load(t *testing.T, cfg *config.Config) *loop.Setup {
	t.Helper()
	setup, err := loop.Load(cfg, "test")
	if err != nil {
		t.Fatal(err)
	}
	return setup
}

func mustOpen(t *testing.T, cfg *config.Config, lockstep bool) *Rig {
	t.Helper()
	r, err := Open(t.Context(), cfg, load(t, cfg).Network, lockstep)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { r.Close() })
	return r
}

func writeFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// sixteenRegions returns the settings of a ring with row sums of 0.7 rad/s, in two clusters.
func sixteenRegions(t *testing.T) []string {
	var weights, partition strings.Builder
	for i := range 16 {
		for j := range 16 {
			fmt.Fprint(&weights, map[int]float64{1: 0.25, 15: 0.25, 2: 0.1, 14: 0.1}[(i-j+16)%16], " ")
		}
		fmt.Fprintln(&weights)
		fmt.Fprintln(&partition, 1+i/8)
	}
	return []string{
		"network.weights=" + writeFile(t, "weights.txt", weights.String()), "network.partition=" + writeFile(t, "partition.txt", partition.String()),
		`rig.adc.ports=["SPI0.0", "SPI0.2"]`,
	}
}

// closedLoop is a rig and a controller in lockstep.
type closedLoop struct {
	*Rig
	t       *testing.T
	loop    *loop.Loop
	slow    loop.Inline
	plan    []byte // the latest
	onEvent func(topic bus.Topic, message []byte)
}

func closeLoop(t *testing.T, cfg *config.Config) *closedLoop {
	t.Helper()
	cfg.Control.Arm = true
	c := &closedLoop{Rig: mustOpen(t, cfg, true), t: t, onEvent: func(bus.Topic, []byte) {}}
	cfg.Signal.RateHz = c.RateHz()
	var err error
	c.loop, err = loop.New(load(t, cfg), loop.Hooks{Send: func(message []byte) {
		c.onEvent(bus.Command, message)
		_ = c.Command(message)
	}})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func (c *closedLoop) step() error {
	return c.Step(c.t.Context(), func(topic bus.Topic, message []byte) {
		c.onEvent(topic, message)
		if topic == bus.Ack {
			c.loop.Ack(message)
			return
		}
		c.loop.Signal(message, false)
		if plan := c.slow.Turn(c.loop); plan != nil {
			c.plan = plan
		}
	})
}

// run returns each cluster's true order parameter, averaged over the time.
func (c *closedLoop) run(seconds float64) []float64 {
	c.t.Helper()
	const every = 10
	steps := int(seconds * c.frame.RateHz)
	mean := make([]float64, len(c.devices.net.Target.Clusters))
	for k := range steps {
		if err := c.step(); err != nil {
			c.t.Fatal(err)
		}
		if k%every == 0 && c.Brain() != nil {
			for i, r := range c.Brain().Synchrony() {
				mean[i] += r * every / float64(steps)
			}
		}
	}
	return mean
}

// long skips a simulation on one goroutine, which the race detector only slows down.
func long(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a long simulation")
	}
}
