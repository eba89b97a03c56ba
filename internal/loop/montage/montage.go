// Package montage is the stage from electrodes to regions. A Montage knows which
// sensors it needs, by label; what it subtracts from them; and how it mixes them.
//
// A new kind of montage, such as the [Laplacian], is a function that returns a [Mix].
// The reference and the join with a rig's channels then work for it unchanged.
package montage

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"entrain/estimator"
	"entrain/internal/base/words"
	"entrain/internal/config"
	"entrain/internal/files/network"
)

// Mix makes each region a weighted sum of sensors.
type Mix struct {
	// Weights is regions × sensors, with the rows in the network's order.
	Weights *mat.Dense
	// Labels names the columns. It is nil if they are known only by position.
	Labels []string
}

// Montage turns the values of a sample into one for each region. It does not change once it is made.
type Montage struct {
	// Sensors names the values of a sample: the regions, or the mix's columns, and
	// after them any channels that serve only as the reference.
	Sensors []string `json:"sensors"`
	// Named is false where those names are made up.
	Named bool `json:"named"`
	// Unused lists the sensors that a rig may lack.
	Unused []int `json:"unused,omitempty"`
	// Reference lists the sensors whose mean is subtracted from all.
	Reference []int `json:"reference,omitempty"`
	// Numbers has for each of those the device's channel that the user gave, from 1, or 0 for a label.
	// It is nil for the average reference.
	Numbers []int `json:"reference_numbers,omitempty"`
	// Mix is nil where each region is a sensor.
	Mix *Mix `json:"-"`
}

// Load reads the files that a configuration names, and returns its montage with notes for the user.
func Load(cfg *config.View, net *network.Network) (*Montage, []string, error) {
	if len(cfg.Signal.Laplacian) > 0 {
		return loadLaplacian(cfg, net)
	}
	if cfg.Signal.Map == "" {
		return New(cfg, net, nil)
	}
	mix, mapNotes, err := readMap(cfg.Signal.Map, net)
	if err != nil {
		return nil, nil, fmt.Errorf("signal.map: %w", err)
	}
	m, notes, err := New(cfg, net, mix)
	return m, append(mapNotes, notes...), err
}

// New returns the montage of a mix, which may be nil, with the configured reference.
func New(cfg *config.View, net *network.Network, mix *Mix) (*Montage, []string, error) {
	sensed, _, err := cfg.Wiring(net)
	if err != nil {
		return nil, nil, err
	}
	m := Unreferenced(net, mix)
	notes, err := m.setReference(cfg, sensed)
	if err != nil {
		return nil, nil, err
	}
	for sensor := range m.Sensors {
		if !slices.Contains(m.Reference, sensor) && !m.feedsRegion(sensor, sensed) {
			m.Unused = append(m.Unused, sensor)
		}
	}
	return m, notes, nil
}

// Unreferenced returns the montage that subtracts nothing. With a nil mix it is the identity.
func Unreferenced(net *network.Network, mix *Mix) *Montage {
	switch {
	case mix == nil:
		return &Montage{Sensors: slices.Clone(net.Labels), Named: net.Named()}
	case mix.Labels != nil:
		return &Montage{Sensors: slices.Clone(mix.Labels), Named: true, Mix: mix}
	}
	m := &Montage{Mix: mix}
	for i := range mix.Weights.RawMatrix().Cols {
		m.Sensors = append(m.Sensors, fmt.Sprint("channel ", i+1))
	}
	return m
}

func (m *Montage) feedsRegion(sensor int, sensed config.Wiring) bool {
	if m.Mix == nil {
		return sensed.Has(sensor)
	}
	return sensor < m.Mix.Weights.RawMatrix().Cols && hasWeight(mat.Col(nil, sensor, m.Mix.Weights))
}

// Senses reports whether a region has a sensor, or a share of some.
func (m *Montage) Senses(region int, sensed config.Wiring) bool {
	if m.Mix == nil {
		return sensed.Has(region)
	}
	return hasWeight(m.Mix.Weights.RawRowView(region))
}

func hasWeight(weights []float64) bool {
	return slices.ContainsFunc(weights, func(w float64) bool { return w != 0 })
}

// Configure sets an estimator's channels, reference and map.
func (m *Montage) Configure(c *estimator.Config, regions int) {
	c.Channels = len(m.Sensors)
	c.Reference = estimator.Reference{Channels: m.Reference}
	if m.Mix == nil && c.Channels == regions {
		return
	}
	// The columns of channels that are only the reference stay zero.
	weights := mat.NewDense(regions, c.Channels, nil)
	if m.Mix != nil {
		weights.Copy(m.Mix.Weights)
	} else {
		for i := range regions {
			weights.Set(i, i, 1)
		}
	}
	c.Map = weights
}

// Check says why a montage that was stored does not hold together, or returns nil.
func (m *Montage) Check(regions int) error {
	least := regions
	if m.Mix != nil {
		least = m.Mix.Weights.RawMatrix().Cols
	}
	outside := func(sensor int) bool { return sensor < 0 || sensor >= len(m.Sensors) }
	switch {
	case len(m.Sensors) < least:
		return fmt.Errorf("the montage has %s, and needs %d", words.Count(len(m.Sensors), "sensor"), least)
	case slices.ContainsFunc(m.Reference, outside) || m.Numbers != nil && len(m.Numbers) != len(m.Reference):
		return fmt.Errorf("the reference does not fit the %d sensors", len(m.Sensors))
	}
	return nil
}
