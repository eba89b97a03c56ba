package export

import (
	"io"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/files/format"
	"entrain/internal/files/network"
)

// writeSetup writes the network as the controller had it, and the configuration with
// those files in place of the user's, so that the folder can repeat the run anywhere.
func (e *exporter) writeSetup() {
	s := e.run.Setup
	cfg, net := *s.Config, s.Network
	spec := network.Spec{
		Weights: e.writeMatrix("weights.csv", net.Labels, net.Weights), Partition: e.writePartition(),
		Allowed: e.writeMatrix("allowed.csv", net.Labels, net.Allowed), Lengths: e.writeMatrix("lengths.csv", net.Labels, net.Lengths),
		Labels: e.writeMatrix("labels.csv", []string{"x", "y", "z"}, net.Coords), Gain: 1, Directed: true,
	}
	if was := cfg.Network; was.Weights+was.Partition+was.Allowed+was.Lengths != "" {
		cfg.Network = spec
	}
	if mix := s.Montage.Mix; mix != nil {
		cfg.Signal.Map = "map.csv"
		if mix.Labels != nil {
			e.writeMatrix(cfg.Signal.Map, mix.Labels, mix.Weights)
		} else {
			e.fail(format.WriteCSV(e.path(cfg.Signal.Map), mix.Weights))
		}
	}
	_, err := io.WriteString(e.text("config.toml"), cfg.TOML())
	e.fail(err)
}

// writeMatrix writes a row for each region, and returns the file's name, or "" for no matrix.
func (e *exporter) writeMatrix(name string, columns []string, m *mat.Dense) string {
	if m == nil {
		return ""
	}
	w := e.text(name)
	e.line(w, nil, append([]string{"region"}, columns...), nil)
	for i, label := range e.Regions {
		e.line(w, nil, []string{label}, m.RawRowView(i))
	}
	return name
}

func (e *exporter) writePartition() string {
	const name = "partition.csv"
	net, w := e.run.Setup.Network, e.text(name)
	e.line(w, nil, []string{"region", "cluster"}, nil)
	for k, members := range net.Target.Clusters {
		for _, i := range members {
			e.line(w, nil, []string{net.Labels[i], net.Target.Names[k]}, nil)
		}
	}
	return name
}
