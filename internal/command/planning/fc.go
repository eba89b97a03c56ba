package planning

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/network"
	"entrain/internal/files/recording"
	"entrain/sim/fc"
)

// FCRequest is what the fc command was asked for.
type FCRequest struct {
	Path      string
	Recording recording.Options
	// TRSeconds is the time between samples, in place of a rate.
	TRSeconds float64
	Options   fc.Options
	// The FC is summarised over the clusters of a Partition file, or over so
	// many Clusters found in it.
	Partition string
	Clusters  int
	// Out is a CSV file, or a folder for fc.csv. Force lets it be replaced.
	Out   string
	Force bool
}

// FCReport is the result of the fc command.
type FCReport struct {
	File             string  `json:"file"`
	Regions          int     `json:"regions"`
	Samples          int64   `json:"samples"`
	RateHz           float64 `json:"rate_hz"`
	LowPassHz        float64 `json:"low_pass_hz"`
	DropS            float64 `json:"drop_s"`
	GlobalRegression bool    `json:"global_regression"`
	// Censored counts the samples that were left out. Missing has the regions with no signal, whose FC is NaN.
	Censored int64    `json:"censored,omitempty"`
	Missing  []string `json:"missing_regions,omitempty"`
	// Mean is over all pairs of regions, and Between over those in different clusters.
	Mean     float64     `json:"mean_fc"`
	Clusters []FCCluster `json:"clusters,omitempty"`
	Between  *float64    `json:"between_fc,omitempty"`
	Notes    []string    `json:"notes"`
	Labels   []string    `json:"labels"`
	// The matrix is in the file Out, or else in Matrix.
	Out    string  `json:"out,omitempty"`
	Matrix []FCRow `json:"fc,omitempty"`
}

// FCRow is a region's FC with each region. In JSON, NaN is null.
type FCRow []float64

// MarshalJSON implements [json.Marshaler].
func (r FCRow) MarshalJSON() ([]byte, error) {
	values := make([]*float64, len(r))
	for j := range r {
		if !math.IsNaN(r[j]) {
			values[j] = &r[j]
		}
	}
	return json.Marshal(values)
}

// FCCluster is a cluster with the mean FC of its pairs.
type FCCluster struct {
	Name    string   `json:"name"`
	Inside  float64  `json:"inside_fc"`
	Regions []string `json:"regions"`
}

// FC computes the functional connectivity of a recording.
func FC(r FCRequest) (*FCReport, error) {
	if err := r.settle(); err != nil {
		return nil, err
	}
	c, pass, err := r.correlate()
	if err != nil {
		return nil, err
	}
	info := pass.info
	n := len(info.Labels)
	report := &FCReport{
		File: r.Path, Regions: n, Samples: info.Samples, RateHz: info.RateHz, Labels: info.Labels, Out: r.Out,
		LowPassHz: r.Options.LowPassHz, DropS: r.Options.Drop.Seconds(), GlobalRegression: r.Options.GlobalRegression,
		Censored: pass.censored, Missing: pick(info.Labels, pass.missing()), Notes: append([]string{}, pass.notes()...),
	}
	mean, _ := fc.Summarize(c, [][]int{pass.kept})
	report.Mean = mean[0]
	if report.LowPassHz >= info.RateHz/2 {
		report.LowPassHz = 0
		report.Notes = append(report.Notes, "Nothing was filtered, as the cut-off is not below half the sample rate.")
	}
	if err := r.summarise(report, c); err != nil {
		return nil, err
	}
	if r.Out != "" {
		return report, publish(filepath.Dir(r.Out), []string{filepath.Base(r.Out)}, func(_, path string) error {
			return format.WriteCSV(path, c)
		})
	}
	for i := range n {
		report.Matrix = append(report.Matrix, mat.Row(nil, i, c))
	}
	return report, nil
}

// settle checks the request, and works out its rate and its output file.
func (r *FCRequest) settle() error {
	if r.Out != "" && !strings.EqualFold(filepath.Ext(r.Out), ".csv") {
		r.Out = filepath.Join(r.Out, "fc.csv")
	}
	switch {
	case r.TRSeconds != 0 && r.Recording.RateHz != 0:
		return usage.Errorf("--tr and --rate both give the sample rate; keep one")
	case !(r.TRSeconds >= 0 && r.TRSeconds <= 1e6):
		return usage.Errorf("--tr is %g; give the seconds between samples, such as 0.72", r.TRSeconds)
	case r.Partition != "" && r.Clusters != 0:
		return usage.Errorf("--partition and --clusters both give the clusters; keep one")
	case isInput(r.Out, network.Spec{}, r.Path, r.Partition):
		return usage.Errorf("%s is an input; choose another --out", r.Out)
	case exists(r.Out) && !r.Force:
		return usage.Errorf("%s exists; choose another --out, or replace it with --force", r.Out)
	case r.TRSeconds > 0:
		r.Recording.RateHz = 1 / r.TRSeconds
	}
	return nil
}

func (r *FCRequest) summarise(report *FCReport, c *mat.SymDense) (err error) {
	var target pattern.Pattern
	var notes []string
	switch {
	case r.Partition != "":
		target, notes, err = (&network.Network{Labels: report.Labels}).ReadPartition(r.Partition)
	case r.Clusters != 0:
		target.Clusters, err = fc.Partition(c, r.Clusters)
		target.Names = numbered(len(target.Clusters))
	}
	report.Notes = append(report.Notes, notes...)
	inside, between := fc.Summarize(c, target.Clusters)
	for k, regions := range target.Clusters {
		report.Clusters = append(report.Clusters, FCCluster{target.Names[k], inside[k], pick(report.Labels, regions)})
	}
	if len(target.Clusters) > 1 {
		report.Between = &between
	}
	return err
}

// String describes the result for a person.
func (r *FCReport) String() string {
	return page(func(w io.Writer) {
		fmt.Fprintf(w, "FC of %s: %s, %s at %.4g Hz\n\n", r.File, words.Count(r.Regions, "region"), words.Count(r.Samples, "sample"), r.RateHz)
		lowPass, regression := "none", "off"
		if r.LowPassHz > 0 {
			lowPass = fmt.Sprintf("%g Hz", r.LowPassHz)
		}
		if r.GlobalRegression {
			regression = "on, which forces negative correlations"
		}
		fmt.Fprintf(w, "Low-pass\t%s\nDropped\t%g s\nGlobal regression\t%s\nMean FC\t%.3f\n", lowPass, r.DropS, regression, r.Mean)
		if r.Between != nil {
			fmt.Fprintf(w, "Between clusters\t%.3f\n", *r.Between)
		}
		if r.Clusters != nil {
			fmt.Fprintln(w, "\nCluster\tRegions\tFC inside")
		}
		for _, c := range r.Clusters {
			fmt.Fprintf(w, "%s\t%d\t%.3f\n", c.Name, len(c.Regions), c.Inside)
		}
		writeNotes(w, r.Notes)
		if r.Out == "" {
			fmt.Fprintln(w, "\nNothing was written; --out FILE.csv saves the matrix.")
		} else {
			fmt.Fprintln(w, "\nWrote", r.Out)
		}
	})
}
