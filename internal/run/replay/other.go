package replay

import (
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/pelletier/go-toml/v2"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/format"
	"entrain/internal/loop"
)

// table is a TOML document, or a table in one.
type table = map[string]any

func tableOf(c *config.Config) (t table) {
	_ = toml.Unmarshal([]byte(c.TOML()), &t) // it is our own text
	return t
}

// Configuration returns a copy of the recorded configuration, with the keys of a file if one is named.
// A scenario, or a file that names one, replaces every key, but a run that armed by itself still does.
func Configuration(was *config.Config, file string) (*config.Config, error) {
	merged := tableOf(was)
	if file != "" {
		given, err := config.Load(file)
		if err != nil {
			return nil, err
		}
		if given.Scenario != "" {
			given.Control.Arm = given.Control.Arm || was.Control.Arm
			return given, nil
		}
		named, err := readTable(file)
		if err != nil {
			return nil, err
		}
		overlay(merged, tableOf(given), named)
	}
	text, err := toml.Marshal(merged)
	if err != nil {
		return nil, err
	}
	return config.Parse("the recorded configuration", text)
}

func readTable(file string) (t table, err error) {
	data, err := format.ReadFile(file)
	if err != nil {
		return nil, err
	}
	text, err := config.Text(data)
	if err != nil {
		return nil, err
	}
	return t, toml.Unmarshal([]byte(text), &t)
}

// overlay copies from src, whose paths are resolved, the keys that named has.
func overlay(dst, src, named table) {
	for key, value := range named {
		inner, isTable := value.(table)
		to, hasTable := dst[key].(table)
		from, _ := src[key].(table)
		switch {
		case isTable && hasTable:
			overlay(to, from, inner)
		case src[key] == nil:
			delete(dst, key)
		default:
			dst[key] = src[key]
		}
	}
}

// reconfigure returns the recorded setup with another configuration. Files are read only where that names other ones.
func reconfigure(was *loop.Setup, cfg *config.Config) (*loop.Setup, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	old := was.Config
	if cfg.Signal.RateHz != old.Signal.RateHz || cfg.Control.Actuator != old.Control.Actuator {
		return nil, usage.Errorf("the run has samples at %g Hz and a %s actuator, which a replay cannot change; leave signal.rate_hz and control.actuator as they were",
			old.Signal.RateHz, old.Control.Actuator)
	}
	s, net, spec := *was, *was.Network, cfg.Network
	s.Config, s.Network, spec.Partition = cfg, &net, old.Network.Partition
	if len(spec.Damage) == 0 && len(old.Network.Damage) == 0 {
		spec.Damage = old.Network.Damage
	}
	partition := cfg.Network.Partition
	if !reflect.DeepEqual(spec, old.Network) || cfg.Signal.Map != old.Signal.Map || partition == "" && spec.Partition != "" {
		loaded, err := loop.Load(cfg, was.Run)
		if err != nil {
			return nil, err
		}
		s.Network, s.Map = loaded.Network, loaded.Map
	} else if partition != spec.Partition {
		target, notes, err := net.ReadPartition(partition)
		if err != nil {
			return nil, err
		}
		net.Target = target
		net.Notes = slices.Concat(net.Notes, notes)
	}
	if n := len(was.Network.Labels); len(s.Network.Labels) != n || s.Channels() != was.Channels() {
		return nil, usage.Errorf("the run has %d regions and %d channels, but this configuration has %d and %d; give a network of the same size",
			n, was.Channels(), len(s.Network.Labels), s.Channels())
	}
	return &s, nil
}

// changes lists how one setup differs from another. It is nil if they are the same.
func changes(was, is *loop.Setup) (list []string) {
	var walk func(prefix string, a, b table)
	walk = func(prefix string, a, b table) {
		keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
		slices.Sort(keys)
		for _, key := range slices.Compact(keys) {
			x, isTable := a[key].(table)
			if y, alsoTable := b[key].(table); isTable && alsoTable {
				walk(prefix+key+".", x, y)
			} else if !reflect.DeepEqual(a[key], b[key]) {
				list = append(list, fmt.Sprintf("%s%s from %s to %s", prefix, key, spell(a[key]), spell(b[key])))
			}
		}
	}
	walk("", tableOf(was.Config), tableOf(is.Config))
	if !mat.Equal(was.Network.Weights, is.Network.Weights) {
		list = append(list, "the weights")
	}
	return list
}

func spell(value any) string {
	if value == nil || value == "" {
		return "none"
	}
	return fmt.Sprint(value)
}
