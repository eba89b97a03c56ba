package planning

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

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
	virtualFile   = "virtual_coupling.csv"
	// The page has the second name in a folder that holds another report, such as a simulation's.
	pageFile, otherPageFile = "report.html", "plan.html"
)

// write saves a plan in r.Out. It replaces or removes an earlier plan's files,
// so that the folder never mixes two plans, and touches nothing else.
func (r Request) write(report *Report) error {
	p := report.plan
	files := []string{deltaFile}
	if p.MuHz != nil {
		files = append(files, muFile)
	}
	if p.Virtual != nil {
		files = append(files, virtualFile)
	}
	if r.TargetFC != "" {
		files = append(files, partitionFile)
	}
	report.Files = append(files, planFile)
	report.folder = r.Out
	earlier := slices.DeleteFunc(earlierFiles(r.Out), func(name string) bool {
		return isInput(filepath.Join(r.Out, name), r.Network, r.Freq, r.TargetFC)
	})
	taken := func(name string) bool { return exists(filepath.Join(r.Out, name)) && !slices.Contains(earlier, name) }
	report.Page = pageFile
	if taken(pageFile) {
		report.Page = otherPageFile
	}
	written := append([]string{report.Page}, report.Files...)
	if k := slices.IndexFunc(written, taken); k >= 0 {
		return usage.Errorf("%s exists, and is an input or not part of an earlier plan; move it, or choose another --out", filepath.Join(r.Out, written[k]))
	}
	if err := publish(r.Out, written, report.writeFile); err != nil {
		return err
	}
	for _, name := range earlier {
		path := filepath.Join(r.Out, name)
		if slices.Contains(written, name) || !exists(path) {
			continue
		}
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	return nil
}

// writeFile writes the plan's file of the given name.
func (r *Report) writeFile(name, path string) error {
	p := r.plan
	switch name {
	case deltaFile:
		return format.WriteCSV(path, p.Delta)
	case virtualFile:
		return format.WriteCSV(path, p.Virtual.Weights)
	case muFile:
		return format.WriteCSV(path, mat.NewVecDense(len(p.MuHz), p.MuHz))
	case partitionFile:
		return writePartition(path, r.net)
	case r.Page:
		return r.writePage(path)
	}
	text, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(text, '\n'), 0o666)
}

// earlierFiles returns the files that the plan in a folder says it wrote.
func earlierFiles(dir string) []string {
	var earlier struct {
		Format string
		Files  []string
		Report string
	}
	data, err := format.ReadFile(filepath.Join(dir, planFile))
	if err != nil || json.Unmarshal(data, &earlier) != nil || earlier.Format != planFormat {
		return nil
	}
	return slices.DeleteFunc([]string{deltaFile, virtualFile, muFile, partitionFile, pageFile, otherPageFile, planFile}, func(name string) bool {
		return name != planFile && name != earlier.Report && !slices.Contains(earlier.Files, name)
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

func writePartition(path string, net *network.Network) error {
	var text bytes.Buffer
	if err := net.WritePartition(&text, net.Target); err != nil {
		return err
	}
	return os.WriteFile(path, text.Bytes(), 0o666)
}
