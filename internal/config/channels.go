package config

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"entrain/internal/files/label"
	"entrain/internal/files/network"
)

var builtInRegions = sync.OnceValue(func() label.Index {
	net, err := network.Load(network.DefaultSpec())
	if err != nil {
		panic(err) // it reads no file
	}
	return label.NewIndex(net.Labels)
})

// NamedChannels returns the regions of a configuration that has no network, and names only
// the channels that it works on: the centres of its Laplacians, or else the trigger's. It is nil for any other.
func (c *View) NamedChannels() []string {
	if c.Network.Weights+c.Network.Partition+c.Signal.Map != "" || len(c.Rig.Sensed) > 0 {
		return nil
	}
	names := slices.Sorted(maps.Keys(c.Signal.Laplacian))
	if region := strings.TrimSpace(c.Trigger.Region); names == nil && region != "" {
		names = []string{region}
	}
	if len(names) == 0 || slices.ContainsFunc(names, builtInRegions().Has) {
		return nil
	}
	return names
}
