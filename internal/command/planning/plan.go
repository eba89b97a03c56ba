// Package planning is the logic of the plan and fc commands: it reads their
// inputs, runs the libraries, and writes and describes the results.
package planning

import (
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/plan"
	"entrain/internal/base/usage"
	"entrain/internal/files/network"
	"entrain/internal/files/recording/series"
	"entrain/sim/fc"
)

// Request is what the plan command was asked for. Its strings are paths, and
// empty when not given.
type Request struct {
	Network network.Spec
	Options plan.Options
	Freq    string
	// TargetFC is divided into Clusters clusters, in place of a partition.
	TargetFC string
	// FCScale is r, z for Fisher z, or empty to tell from the values.
	FCScale  string
	Clusters int
	// Passive names the regions that cannot be stimulated.
	Passive []string
	// Effort multiplies the work spent on the Lyapunov exponent.
	Effort float64
	Out    string
}

// DefaultRequest returns the request of a plan command with no flags.
func DefaultRequest() Request {
	return Request{Network: network.DefaultSpec(), Options: plan.DefaultOptions(), Effort: 1}
}

// Plan makes a plan, and writes its files if the request names a folder.
func Plan(r Request) (*Report, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	net, err := network.Load(r.Network)
	if err != nil {
		return nil, err
	}
	// Parsing a large file leaves the collector's target high. Resetting it
	// keeps planning's scratch matrices from doubling the peak.
	runtime.GC()
	if err := r.setTarget(net); err != nil {
		return nil, err
	}
	var freqHz []float64
	if r.Freq != "" {
		freqHz, err = net.ReadFrequencies(r.Freq)
		if err != nil {
			return nil, err
		}
	}
	r.Options.Actuated, err = actuated(net, r.Passive)
	if err != nil {
		return nil, err
	}
	r.Options.LyapunovWork = int(r.Effort * lyapunovWork(len(net.Labels)))
	planner, err := plan.NewPlanner(plan.Network{
		Weights: net.Weights, Clusters: net.Target.Clusters, Allowed: net.Allowed, Coords: net.Coords,
		Labels: net.Labels, ClusterNames: net.Target.Names,
	}, r.Options)
	if err != nil {
		return nil, err
	}
	p, err := planner.Plan(nil, freqHz)
	if err != nil {
		return nil, err
	}
	report := newReport(net, r.Options, p, freqHz)
	if r.Out != "" {
		err = r.write(report, net, p)
	}
	return report, err
}

// lyapunovWork is enough to settle the exponent of a damaged network of the
// usual size. A large one would need minutes, so it gets only enough for the
// quick cases, such as feedback.
func lyapunovWork(regions int) float64 {
	if regions <= 256 {
		return 2e9
	}
	return 2e8
}

func (r Request) check() error {
	switch {
	case (r.TargetFC == "") != (r.Clusters == 0):
		return usage.Errorf("--target-fc and --clusters go together; give the FC matrix and the number of clusters to find in it")
	case r.TargetFC == "" && r.FCScale != "":
		return usage.Errorf("--fc-scale describes --target-fc; give both or neither")
	case r.TargetFC != "" && r.Network.Partition != "":
		return usage.Errorf("--target-fc and --partition both give the target; keep one")
	case r.TargetFC != "" && len(r.Network.Damage) > 0:
		return usage.Errorf("--damage needs named clusters; run --target-fc with --out first, and give its %s as --partition", partitionFile)
	case !(r.Effort >= 0 && r.Effort <= 1e6):
		return usage.Errorf("--lyapunov-effort is %g; give 0 to skip the exponent, or a factor up to a million", r.Effort)
	}
	return r.Options.Validate()
}

// setTarget makes sure that the network has a partition.
func (r Request) setTarget(net *network.Network) error {
	if r.TargetFC == "" {
		if net.Target.Clusters == nil {
			return usage.Errorf("%s has no target; give --partition FILE, or --target-fc FILE with --clusters M", net.Name)
		}
		return nil
	}
	target, err := net.ReadTargetFC(r.TargetFC, r.FCScale)
	if err != nil {
		return err
	}
	net.Target.Clusters, err = fc.Partition(target, r.Clusters)
	if err != nil {
		return fmt.Errorf("%s: %w", r.TargetFC, err)
	}
	net.Target.Names = numbered(r.Clusters)
	inside, between := fc.Summarize(symmetric(target), net.Target.Clusters)
	net.Notes = append(net.Notes, fmt.Sprintf("The clusters come from %s, whose mean FC is %.2f inside them and %.2f between them.",
		r.TargetFC, inside, between))
	return nil
}

func symmetric(a *mat.Dense) *mat.SymDense {
	var sum mat.Dense
	sum.Add(a, a.T())
	sum.Scale(0.5, &sum)
	return mat.NewSymDense(sum.RawMatrix().Rows, sum.RawMatrix().Data)
}

func numbered(n int) []string {
	names := make([]string, n)
	for k := range names {
		names[k] = strconv.Itoa(k + 1)
	}
	return names
}

// actuated marks all regions but those named. It returns nil if none is named.
func actuated(net *network.Network, passive []string) ([]bool, error) {
	if len(passive) == 0 {
		return nil, nil
	}
	regions, err := series.Pick(net.Labels, passive)
	if err != nil {
		return nil, usage.Errorf("--passive: %s", strings.ReplaceAll(err.Error(), "channel", "region"))
	}
	marks := slices.Repeat([]bool{true}, len(net.Labels))
	for _, i := range regions {
		marks[i] = false
	}
	return marks, nil
}
