package planning

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/plan"
	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/network"
)

// The files of a plan.
const (
	planFile      = "plan.json"
	deltaFile     = "delta.csv"
	muFile        = "mu_hz.csv"
	partitionFile = "partition.csv"
)

// write saves a plan in r.Out. It replaces or removes an earlier plan's files,
// so that the folder never mixes two plans, and touches nothing else.
func (r Request) write(report *Report, net *network.Network, p *plan.Plan) error {
	files := []string{deltaFile}
	if p.MuHz != nil {
		files = append(files, muFile)
	}
	if r.TargetFC != "" {
		files = append(files, partitionFile)
	}
	report.Files = append(files, planFile)
	report.folder = r.Out
	earlier := slices.DeleteFunc(earlierFiles(r.Out), func(name string) bool {
		return isInput(filepath.Join(r.Out, name), r.Network, r.Freq, r.TargetFC)
	})
	for _, name := range report.Files {
		if path := filepath.Join(r.Out, name); exists(path) && !slices.Contains(earlier, name) {
			return usage.Errorf("%s exists, and is an input or not part of an earlier plan; move it, or choose another --out", path)
		}
	}
	err := publish(r.Out, report.Files, func(name, path string) error {
		switch name {
		case deltaFile:
			return format.WriteCSV(path, p.Delta)
		case muFile:
			return format.WriteCSV(path, mat.NewVecDense(len(p.MuHz), p.MuHz))
		case partitionFile:
			return writePartition(path, net)
		}
		text, err := json.MarshalIndent(report, "", "  ")
		if err != nil {
			return err
		}
		return os.WriteFile(path, append(text, '\n'), 0o666)
	})
	if err != nil {
		return err
	}
	for _, name := range earlier {
		path := filepath.Join(r.Out, name)
		if slices.Contains(report.Files, name) || !exists(path) {
			continue
		}
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	return nil
}

// earlierFiles returns the files that the plan in a folder says it wrote.
func earlierFiles(dir string) []string {
	var earlier struct {
		Format string
		Files  []string
	}
	data, err := format.ReadFile(filepath.Join(dir, planFile))
	if err != nil || json.Unmarshal(data, &earlier) != nil || earlier.Format != planFormat {
		return nil
	}
	return slices.DeleteFunc([]string{deltaFile, muFile, partitionFile, planFile}, func(name string) bool {
		return name != planFile && !slices.Contains(earlier.Files, name)
	})
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// isInput reports whether path is one of a network's files, or of the others.
func isInput(path string, spec network.Spec, others ...string) bool {
	out, err := os.Stat(path)
	return err == nil && slices.ContainsFunc(append(others, spec.Weights, spec.Labels, spec.Partition, spec.Allowed, spec.Lengths),
		func(arg string) bool {
			file, _ := format.SplitVariable(arg)
			in, err := os.Stat(file)
			return err == nil && os.SameFile(in, out)
		})
}

// publish writes files aside and then moves them into dir, so that a failure
// leaves what was there whole.
func publish(dir string, names []string, write func(name, path string) error) error {
	err := os.MkdirAll(dir, 0o777)
	var staging string
	if err == nil {
		staging, err = os.MkdirTemp(dir, ".entrain-")
	}
	if err != nil {
		return usage.Unwritable(dir, "--out", err)
	}
	defer os.RemoveAll(staging)
	for _, name := range names {
		if err := write(name, filepath.Join(staging, name)); err != nil {
			return err
		}
	}
	for _, name := range names {
		if err := os.Rename(filepath.Join(staging, name), filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

// writePartition writes region,cluster rows.
func writePartition(path string, net *network.Network) error {
	rows := [][]string{{"region", "cluster"}}
	for k, regions := range net.Target.Clusters {
		for _, i := range regions {
			rows = append(rows, []string{net.Labels[i], net.Target.Names[k]})
		}
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(rows); err != nil {
		return err
	}
	return os.WriteFile(path, text.Bytes(), 0o666)
}
