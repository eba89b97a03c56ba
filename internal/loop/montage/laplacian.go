package montage

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/label"
	"entrain/internal/files/network"
)

func loadLaplacian(cfg *config.View, net *network.Network) (*Montage, []string, error) {
	if cfg.Signal.Map != "" {
		return nil, nil, usage.Errorf("signal.laplacian and signal.map both mix the channels; keep one")
	}
	mix, err := Laplacian(net.Labels, cfg.Signal.Laplacian)
	if err != nil {
		return nil, nil, usage.Errorf("signal.laplacian: %w", err)
	}
	sensed, _, err := cfg.Wiring(net)
	if err != nil {
		return nil, nil, err
	}
	for sensor, name := range mix.Labels {
		if sensed.Has(sensor) {
			continue
		}
		if sensor < len(net.Labels) {
			clear(mix.Weights.RawRowView(sensor))
		}
		if hasWeight(mat.Col(nil, sensor, mix.Weights)) {
			return nil, nil, usage.Errorf("signal.laplacian uses %s, which rig.sensed lacks; list it there", name)
		}
	}
	return New(cfg, net, mix)
}

// Laplacian returns the mix in which each region is the channel of its name, less the mean
// of the channels that neighbours lists for it (Hjorth's derivation).
func Laplacian(regions []string, neighbours map[string][]string) (*Mix, error) {
	mix := &Mix{Labels: slices.Clone(regions)}
	centres := slices.Sorted(maps.Keys(neighbours))
	rows, err := label.NewIndex(regions).FindAll("region", centres)
	if err != nil {
		return nil, err
	}
	columns := make([][]int, len(centres))
	for k, centre := range centres {
		if len(neighbours[centre]) == 0 {
			return nil, fmt.Errorf("%s has no neighbours; list the channels around it", centre)
		}
		for _, name := range neighbours[centre] {
			column := mix.findOrAdd(name)
			if column == rows[k] || slices.Contains(columns[k], column) {
				return nil, fmt.Errorf("%s comes twice in the Laplacian of %s; name it once", name, centre)
			}
			columns[k] = append(columns[k], column)
		}
	}
	mix.Weights = mat.NewDense(len(regions), len(mix.Labels), nil)
	for region := range regions {
		mix.Weights.Set(region, region, 1)
	}
	for k, row := range rows {
		for _, column := range columns[k] {
			mix.Weights.Set(row, column, -1/float64(len(columns[k])))
		}
	}
	return mix, nil
}

func (mix *Mix) findOrAdd(name string) int {
	if column, ok := label.NewIndex(mix.Labels).Lookup(name); ok {
		return column
	}
	mix.Labels = append(mix.Labels, name)
	return len(mix.Labels) - 1
}
