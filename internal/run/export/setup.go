package export

import (
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"entrain/bus"
	"entrain/controller/pattern"
	"entrain/internal/files/format"
	"entrain/internal/files/network"
	"entrain/internal/loop"
)

// writeSetup writes the network as the controller had it, and the configuration with
// those files in place of the user's, so that the folder can repeat the run anywhere.
func (e *exporter) writeSetup() {
	s := e.run.Setup
	cfg, net := *s.Config, s.Network
	spec := network.Spec{
		Weights: e.writeMatrix("weights.csv", net.Labels, net.Weights), Partition: e.writePartition("partition.csv", net.Target),
		Allowed: e.writeMatrix("allowed.csv", net.Labels, net.Allowed), Lengths: e.writeMatrix("lengths.csv", net.Labels, net.Lengths),
		Labels: e.writeMatrix("labels.csv", []string{"x", "y", "z"}, net.Coords), Gain: 1, Directed: true,
	}
	if was := cfg.Network; was.Weights+was.Partition+was.Allowed+was.Lengths != "" {
		cfg.Network = spec
	}
	cfg.Blocks = slices.Clone(cfg.Blocks)
	for i, b := range cfg.Blocks {
		if b.Partition != "" {
			cfg.Blocks[i].Partition = e.writePartition(fmt.Sprintf("partition-block-%d.csv", i+1), s.BlockPatterns[b.Partition])
		}
	}
	if s.Head != nil && cfg.Head.LeadField != "" {
		cfg.Head.LeadField = e.writeMatrix("leadfield.csv", s.Head.Electrodes, mat.DenseCopyOf(s.Head.LeadField.T()))
	}
	if mix := s.Montage.Mix; mix != nil && cfg.Signal.Map != "" {
		cfg.Signal.Map = "map.csv"
		if mix.Labels != nil {
			e.writeMatrix(cfg.Signal.Map, mix.Labels, mix.Weights)
		} else {
			e.fail(format.WriteCSV(e.path(cfg.Signal.Map), mix.Weights))
		}
	}
	cfg.Control.Response = e.writeResponse("response-given.json", s.Response)
	e.writeResponse(loop.ResponseFileName, e.response)
	_, err := io.WriteString(e.text("config.toml"), cfg.TOML())
	e.fail(err)
}

// writeResponse returns the file's name, or "" for no finished response.
func (e *exporter) writeResponse(name string, r *bus.ResponseStatus) string {
	text := loop.EncodeResponse(r)
	if text == nil {
		return ""
	}
	_, err := e.text(name).Write(text)
	e.fail(err)
	return name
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

func (e *exporter) writePartition(name string, p pattern.Pattern) string {
	e.fail(e.run.Setup.Network.WritePartition(e.text(name), p))
	return name
}
