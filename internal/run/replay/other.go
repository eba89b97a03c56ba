package replay

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/config"
	"entrain/internal/files/format"
	"entrain/internal/files/network"
	"entrain/internal/loop"
	"entrain/internal/loop/montage"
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
	s := *was
	s.Config = cfg
	var err error
	if s.Network, err = otherNetwork(was, cfg); err != nil {
		return nil, err
	}
	if was.Head != nil || cfg.HasHead() {
		err = otherHead(was, &s)
	} else {
		s.Montage, err = otherMontage(was, &s)
	}
	if err != nil {
		return nil, err
	}
	if cfg.Control.Response != old.Control.Response {
		s.Response, _, err = loop.LoadResponse(&cfg.View, s.Network)
		if err != nil {
			return nil, err
		}
	}
	known := was.BlockPatterns
	if !slices.Equal(s.Network.Labels, was.Network.Labels) {
		known = nil
	}
	if s.BlockPatterns, _, err = loop.LoadBlockPatterns(cfg.Blocks, s.Network, known); err != nil {
		return nil, err
	}
	if len(s.Network.Labels) != len(was.Network.Labels) || len(s.Outputs()) != len(was.Outputs()) {
		return nil, usage.Errorf("the run has %s and %s, but this configuration has %d and %d; give a network of the same size",
			words.Count(len(was.Network.Labels), "region"), words.Count(was.Channels(), "channel"), len(s.Network.Labels), s.Channels())
	}
	return &s, nil
}

// otherNetwork returns the recorded network, with the partition or all of it read anew if cfg names others.
func otherNetwork(was *loop.Setup, cfg *config.Config) (*network.Network, error) {
	old, spec := was.Config.Network, cfg.Network
	partition := spec.Partition
	spec.Partition = old.Partition
	if len(spec.Damage) == 0 && len(old.Damage) == 0 {
		spec.Damage = old.Damage
	}
	if !reflect.DeepEqual(spec, old) || partition == "" && old.Partition != "" {
		return loop.LoadNetwork(&cfg.View)
	}
	if partition == old.Partition {
		return was.Network, nil
	}
	net := *was.Network
	target, notes, err := net.ReadPartition(partition)
	if err != nil {
		return nil, err
	}
	net.Target = target
	net.Notes = slices.Concat(net.Notes, notes)
	return &net, nil
}

// otherHead gives a setup the recorded head, unless it names another lead field or other sensors.
func otherHead(was, is *loop.Setup) (err error) {
	old, head := was.Config.Head, is.Config.Head
	if !slices.Equal(head.Stimulate, old.Stimulate) {
		return usage.Errorf("the run's currents went through the electrodes that it had, which a replay cannot change; leave head.stimulate as it was")
	}
	if head.LeadField != old.LeadField || !slices.Equal(head.Sense, old.Sense) || !slices.Equal(is.Network.Labels, was.Network.Labels) {
		is.Head, is.Montage, _, err = loop.LoadSensors(&is.Config.View, is.Network)
		return err
	}
	is.Montage, err = otherMontage(was, is)
	return err
}

// otherMontage returns the recorded montage, unless something that it rests on has changed.
func otherMontage(was, is *loop.Setup) (*montage.Montage, error) {
	old, signal := was.Config.Signal, is.Config.Signal
	if signal.Map != old.Map || !maps.EqualFunc(signal.Laplacian, old.Laplacian, slices.Equal) || !slices.Equal(is.Network.Labels, was.Network.Labels) {
		m, _, err := montage.Load(&is.Config.View, is.Network)
		return m, err
	}
	oldReference, _ := old.Reference() // the run has checked it
	reference, err := signal.Reference()
	if err != nil {
		return nil, err
	}
	if signal.AverageReference == old.AverageReference && slices.Equal(reference, oldReference) && slices.Equal(is.Config.Rig.Sensed, was.Config.Rig.Sensed) {
		return was.Montage, nil
	}
	m, _, err := montage.New(&is.Config.View, is.Network, was.Montage.Mix)
	return m, err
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

// spell writes a value as a configuration would, but text without its quotes.
func spell(value any) string {
	var parts []string
	switch v := value.(type) {
	case []any:
		for _, element := range v {
			parts = append(parts, spell(element))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case table:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			parts = append(parts, key+" = "+spell(v[key]))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	if value == nil || value == "" {
		return "none"
	}
	return fmt.Sprint(value)
}
