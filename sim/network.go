package sim

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/network"
)

// Network is a connectome and a target that a program holds in memory.
type Network struct {
	// Weights has the weight from region j into region i at (i, j), in rad/s.
	Weights mat.Matrix
	// Labels names the regions. nil gives R1, R2 and so on.
	Labels []string
	// Target's clusters are named 1, 2 and so on unless it has names.
	Target pattern.Pattern
}

// The files in which a run keeps a [Network], so that its config.toml repeats it.
const weightsFile, partitionFile = "weights.csv", "partition.csv"

// networkFiles has the content of those files.
type networkFiles struct{ weights, partition []byte }

// LoadWith is [Load] with n in place of the scenario's weights and partition. They
// are read as the files that [Run] stores them in, so the same checks apply,
// and so do settings such as network.gain.
func LoadWith(n Network, nameOrFile string, settings ...string) (*Scenario, error) {
	files, err := n.files()
	if err != nil {
		return nil, err
	}
	cfg, err := config.Load(nameOrFile)
	if err != nil {
		return nil, err
	}
	if err := apply(cfg, settings); err != nil {
		return nil, err
	}
	if cfg.Network.Weights != "" || cfg.Network.Partition != "" {
		return nil, usage.Errorf("sim: the scenario names a network of its own; leave out network.weights and network.partition, or use Load")
	}
	dir, err := os.MkdirTemp("", "entrain-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := files.write(dir, &cfg.Network); err != nil {
		return nil, err
	}
	withoutDir := strings.NewReplacer(dir+string(filepath.Separator), "")
	s, err := newScenario(cfg, nil)
	if err != nil {
		return nil, usage.Errorf("sim: the network, written as %s and %s: %s", weightsFile, partitionFile, withoutDir.Replace(err.Error()))
	}
	s.files = files
	s.setup.Network.Name = "the given matrix"
	for i, note := range s.setup.Network.Notes {
		s.setup.Network.Notes[i] = withoutDir.Replace(note)
	}
	return s, nil
}

// write puts the files in dir, and makes spec name them.
func (f *networkFiles) write(dir string, spec *network.Spec) error {
	spec.Weights = filepath.Join(dir, weightsFile)
	spec.Partition = filepath.Join(dir, partitionFile)
	spec.Directed = true
	return errors.Join(os.WriteFile(spec.Weights, f.weights, 0o644), os.WriteFile(spec.Partition, f.partition, 0o644))
}

func (n Network) files() (*networkFiles, error) {
	if err := n.checkSizes(); err != nil {
		return nil, usage.Errorf("sim: %w", err)
	}
	regions, _ := n.Weights.Dims()
	labels := n.Labels
	for i := len(labels); i < regions; i++ {
		labels = append(labels, fmt.Sprint("R", i+1))
	}
	weights := [][]string{append([]string{"region"}, labels...)}
	for i, label := range labels {
		row := []string{label}
		for j := range regions {
			row = append(row, strconv.FormatFloat(n.Weights.At(i, j), 'g', -1, 64))
		}
		weights = append(weights, row)
	}
	target := n.Target
	for k := len(target.Names); k < len(target.Clusters); k++ {
		target.Names = append(target.Names, strconv.Itoa(k+1))
	}
	var matrix, partition bytes.Buffer
	err := errors.Join(csv.NewWriter(&matrix).WriteAll(weights), (&network.Network{Labels: labels}).WritePartition(&partition, target))
	return &networkFiles{weights: matrix.Bytes(), partition: partition.Bytes()}, err
}

func (n Network) checkSizes() error {
	if n.Weights == nil {
		return errors.New("the network has no weights")
	}
	regions, columns := n.Weights.Dims()
	target := n.Target
	switch {
	case regions != columns:
		return fmt.Errorf("the weights are %d × %d; they must be square", regions, columns)
	case n.Labels != nil && len(n.Labels) != regions:
		return fmt.Errorf("the labels number %d, and the regions %d", len(n.Labels), regions)
	case target.Offsets != nil && len(target.Offsets) != regions:
		return fmt.Errorf("the offsets number %d, and the regions %d", len(target.Offsets), regions)
	case len(target.Clusters) == 0:
		return errors.New("the target has no clusters")
	case target.Names != nil && len(target.Names) != len(target.Clusters):
		return fmt.Errorf("the target's names number %d, and its clusters %d", len(target.Names), len(target.Clusters))
	}
	for k, members := range target.Clusters {
		if len(members) == 0 {
			return fmt.Errorf("cluster %d is empty", k)
		}
		if target.Names != nil && slices.Index(target.Names, target.Names[k]) != k {
			return fmt.Errorf("two clusters are named %q", target.Names[k])
		}
		if slices.Min(members) < 0 || slices.Max(members) >= regions {
			return fmt.Errorf("cluster %d has a region outside 0 to %d", k, regions-1)
		}
	}
	return nil
}
