package config

import (
	"slices"
	"strings"

	"entrain/controller/pattern"
	"entrain/internal/base/usage"
	"entrain/internal/files/label"
	"entrain/internal/files/network"
)

// Wiring lists the region on each of a device's channels, with -1 for an unused one.
type Wiring []int

// Wiring returns what rig.sensed and rig.stimulated say. A key that is empty gives nil.
func (c *View) Wiring(net *network.Network) (sensed, stimulated Wiring, err error) {
	if len(c.Rig.Sensed) > 0 && c.Signal.Map != "" {
		return nil, nil, usage.Errorf("rig.sensed and signal.map both say which regions are sensed; keep one")
	}
	if sensed, err = wire("rig.sensed", c.Rig.Sensed, net.Labels); err != nil {
		return nil, nil, err
	}
	stimulated, err = wire("rig.stimulated", c.Rig.Stimulated, net.Labels)
	return sensed, stimulated, err
}

// Has reports whether a region is wired. A nil Wiring has them all.
func (w Wiring) Has(region int) bool { return w == nil || slices.Contains(w, region) }

// wire finds the region that each channel of a list names. A blank name is an unused channel.
func wire(key string, names, labels []string) (Wiring, error) {
	if len(names) == 0 {
		return nil, nil
	}
	var w Wiring
	regions := label.NewIndex(labels)
	for _, name := range names {
		if strings.TrimSpace(name) == "" {
			w = append(w, -1)
			continue
		}
		if regions.Matches(name) == nil {
			return nil, usage.Errorf("%s: the network has no region %q%s; 'entrain inspect' lists its labels", key, name, suggest(name, labels))
		}
		region, err := regions.Find("region", name)
		if err != nil {
			return nil, usage.Errorf("%s: %w", key, err)
		}
		if slices.Contains(w, region) {
			return nil, usage.Errorf("%s has %s twice; a region can be on one channel only", key, name)
		}
		w = append(w, region)
	}
	if slices.Max(w) < 0 {
		return nil, usage.Errorf("%s names no region; name some, or leave it out", key)
	}
	return w, nil
}

// LoadNetwork reads the configured network. With no files, and sensed or named channels that
// the built-in network lacks, it is those regions as with --weights none, in one cluster.
func (c *View) LoadNetwork() (*network.Network, error) {
	if c.HasHead() {
		return c.LoadScalpNetwork()
	}
	net, err := network.Load(c.Network)
	if err != nil || c.Network.Weights != "" || c.Network.Partition != "" {
		return net, err
	}
	builtIn := label.NewIndex(net.Labels)
	listed, from := c.Rig.Sensed, "rig.sensed"
	if channels := c.NamedChannels(); channels != nil {
		listed, from = channels, strings.Join(channels, ", ")
	}
	var names []string
	var all []int
	for _, name := range listed {
		if builtIn.Has(name) {
			return net, nil
		}
		name = strings.TrimSpace(name)
		if name != "" {
			all = append(all, len(names))
			names = append(names, name)
		}
	}
	if names == nil {
		return net, nil
	}
	own := network.Unconnected(from, names)
	if len(c.Rig.Sensed) == 0 {
		own.Notes = nil // nobody expects a connectome of one channel
	}
	own.Target = pattern.Pattern{Clusters: [][]int{all}, Names: []string{"all"}}
	return own, nil
}
