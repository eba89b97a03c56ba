package rig

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"entrain/internal/base/usage"
	"entrain/internal/config"
)

// board finds ports and lines by name: the host's, or emulated ones.
type board interface {
	port(name string) (spi.Port, error)
	pin(name string) (gpio.PinIO, error)
	close() error
}

// checkBoard refuses a port or a line that has two jobs.
func checkBoard(cfg *config.Config) error {
	r := &cfg.Rig
	names := []string{r.Lines.Enable, r.Lines.Stop, r.Lines.Heartbeat, r.Lines.Trigger}
	if hasADC(r) {
		names = append(append(names, r.ADC.DRDY), r.ADC.Ports...)
	}
	if hasDAC(r) {
		names = append(append(names, r.DAC.LDAC), r.DAC.Ports...)
	}
	for i, name := range names {
		same := func(other string) bool { return strings.EqualFold(strings.TrimSpace(other), strings.TrimSpace(name)) }
		if name != "" && slices.ContainsFunc(names[:i], same) {
			return fmt.Errorf("%s is given two jobs in [rig]; each chip needs a port of its own, and each job a line", name)
		}
	}
	return nil
}

// pin returns nil for no name.
func (d *devices) pin(key, name string) (gpio.PinIO, error) {
	if name == "" {
		return nil, nil
	}
	p, err := d.board.pin(name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", key, err)
	}
	return p, nil
}

func (d *devices) ports(key string, names []string) (ports []spi.Port, err error) {
	for _, name := range names {
		p, err := d.board.port(name)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
		ports = append(ports, p)
	}
	return ports, nil
}

// width returns how many of a device's channels a wiring takes.
func (d *devices) width(wiring config.Wiring) int { return cmp.Or(len(wiring), d.regions) }

// driverError marks a driver's error as bad input where only the configuration can have caused it.
func (d *devices) driverError(err error) error {
	if d.emulated != nil {
		return usage.Wrap(err)
	}
	return err
}

func hertz(hz float64) physic.Frequency {
	return physic.Frequency(math.Round(min(max(hz, -1), 1e10) * float64(physic.Hertz)))
}
