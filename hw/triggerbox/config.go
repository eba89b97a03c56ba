package triggerbox

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// Config says which box is on which port.
type Config struct {
	Port    string  `toml:"port" comment:"Such as /dev/ttyUSB0 or COM3. Empty: no box."`
	Box     string  `toml:"box" comment:"triggerbox or latching, which get a code and then 0; biosemi, mmbt-s or arduino, which get the code alone. There is no default."`
	Baud    int     `toml:"baud" comment:"0: the box's usual rate."`
	WidthMS float64 `toml:"width_ms" comment:"How long a code stays on the lines. For a box that times that by itself, what it does. 0: 8 ms."`
}

// A model is a kind of box.
type model struct {
	baud int
	// latches says that a code stays on the lines until the next byte.
	latches bool
	// startUp is how long the box ignores bytes after its port is opened.
	startUp time.Duration
}

var models = map[string]model{
	"triggerbox": {baud: 2000000, latches: true},
	"latching":   {baud: 115200, latches: true},
	"biosemi":    {baud: 115200},
	"mmbt-s":     {baud: 9600},
	"arduino":    {baud: 115200, startUp: 2 * time.Second},
}

const (
	defaultWidthMS = 8
	maxWidthMS     = 1000
	// resetBaud sends many boards to their boot loader.
	resetBaud = 1200
)

// Check returns what is wrong with the configuration. It touches no port.
func (c Config) Check() error {
	_, known := models[c.Box]
	switch {
	case !known:
		// A wrong guess would send a second byte to a box that fires on any, or leave lines high.
		return fmt.Errorf("box is %q; say which kind is on the port: %s", c.Box, strings.Join(slices.Sorted(maps.Keys(models)), ", "))
	case c.Baud < 0 || c.Baud == resetBaud:
		return fmt.Errorf("baud is %d; give a positive rate other than %d, which resets many boxes", c.Baud, resetBaud)
	case !(c.WidthMS >= 0 && c.WidthMS <= maxWidthMS):
		return fmt.Errorf("width_ms is %g; give a positive time up to %d ms", c.WidthMS, maxWidthMS)
	}
	return nil
}

// Width returns how long a code stays on the lines, at least.
func (c Config) Width() time.Duration {
	return time.Duration(cmp.Or(c.WidthMS, defaultWidthMS) * float64(time.Millisecond))
}
