package rig

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"periph.io/x/conn/v3/driver/driverreg"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"
	"periph.io/x/conn/v3/spi/spireg"
	"periph.io/x/host/v3/gpioioctl"
	_ "periph.io/x/host/v3/sysfs" // registers /dev/spidev*
)

// hostBoard is this computer's own ports and lines. It touches nothing until one is asked for.
type hostBoard struct{ opened []io.Closer }

const rehearse = "or rehearse with --emulate"

// initHost starts the drivers that go through the kernel. periph's host package is
// not imported: its drivers map GPIO registers from /dev/mem, on a Pi 5 at the Pi 4's address.
func initHost() error {
	if runtime.GOOS != "linux" {
		return errors.New("chips and lines work on Linux only; run the rig there, " + rehearse)
	}
	_, err := driverreg.Init()
	return err
}

func (h *hostBoard) port(name string) (spi.Port, error) {
	if err := initHost(); err != nil {
		return nil, err
	}
	p, err := spireg.Open(name)
	if err != nil {
		var known []string
		for _, ref := range spireg.All() {
			known = append(known, ref.Name)
		}
		return nil, explainPort(name, err, known)
	}
	h.opened = append(h.opened, p)
	for _, ref := range spireg.All() {
		if ref.Name == name || strconv.Itoa(ref.Number) == name || slices.Contains(ref.Aliases, name) {
			return p, h.lock(ref.Name)
		}
	}
	return p, nil
}

// lock keeps other rigs from a device node until the board closes. The kernel does that for lines, but not for SPI ports.
func (h *hostBoard) lock(path string) error {
	node, err := os.Open(path)
	if err != nil {
		return err
	}
	h.opened = append(h.opened, node)
	if locked(node) {
		return fmt.Errorf("another process holds %s; end it, or choose another port", path)
	}
	return nil
}

// explainPort goes by the error's text, since periph does not wrap its causes.
func explainPort(name string, err error, known []string) error {
	switch text := err.Error(); {
	case strings.Contains(text, "permission denied"):
		return fmt.Errorf("no permission to open %s; add the user to the group that owns /dev/spidev* (usually spi), and log in again", name)
	case len(known) == 0:
		return fmt.Errorf("no %s, since this computer has no /dev/spidev*; enable SPI (on a Raspberry Pi, in config.txt), %s", name, rehearse)
	case strings.Contains(text, "unknown port"):
		return fmt.Errorf("no SPI port %s; this computer has %s", name, strings.Join(known, ", "))
	}
	return fmt.Errorf("%s: %w", name, err)
}

// pin asks the character devices only. periph's registry also has the lines of sysfs, which lack pull resistors and a queue of edges.
func (*hostBoard) pin(name string) (gpio.PinIO, error) {
	if err := initHost(); err != nil {
		return nil, err
	}
	known := 0
	for _, chip := range gpioioctl.Chips {
		known += chip.LineCount()
		line := chip.ByName(name)
		if line == nil {
			continue
		}
		// Consumer is as it was when the driver started, unless this process has taken the line since.
		if holder := line.Consumer(); holder != "" && !strings.HasSuffix(holder, fmt.Sprint("@", os.Getpid())) {
			return nil, fmt.Errorf("%s holds the line %s; end that process, or choose another line", holder, name)
		}
		return line, nil
	}
	return nil, explainPin(name, known)
}

func explainPin(name string, known int) error {
	if known == 0 {
		return fmt.Errorf("no %s, since no /dev/gpiochip* can be opened; add the user to the group that owns them (usually gpio), %s", name, rehearse)
	}
	return fmt.Errorf("no line %s among this computer's %d; 'gpioinfo' lists their names", name, known)
}

func (h *hostBoard) close() (err error) {
	for _, c := range h.opened {
		err = errors.Join(err, c.Close())
	}
	return err
}
