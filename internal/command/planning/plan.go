// Package planning is the logic of the plan and fc commands: it reads their
// inputs, runs the libraries, and writes and describes the results.
package planning

import (
	"runtime"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/plan"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/network"
	"entrain/internal/files/recording/series"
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
	// Sites is the number of regions to choose for stimulation, or nil for all that are not passive.
	Sites *int
	// CurrentGain is the assumed effect of a current, in rad/s per mA.
	CurrentGain float64
	// Effort multiplies the work spent on the Lyapunov exponent.
	Effort float64
	Out    string
}

// DefaultRequest returns the request of a plan command with no flags.
func DefaultRequest() Request {
	return Request{Network: network.DefaultSpec(), Options: plan.DefaultOptions(), Effort: 1, CurrentGain: config.Default().Control.CurrentGain}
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
	derived, err := r.setTarget(net)
	if err != nil {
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
	if note := network.ScaleNote(mat.Sum(net.Weights) / float64(len(net.Labels))); note != "" {
		net.Notes = append(net.Notes, note)
	}
	var chosen *Sites
	if r.Sites != nil {
		chosen, err = r.chooseSites(net, freqHz)
		if err != nil {
			return nil, err
		}
	}
	r.Options.LyapunovWork = int(r.Effort * lyapunovWork(len(net.Labels)))
	planner, err := plan.NewPlanner(plan.Network{
		Weights: net.Weights, Clusters: net.Target.Clusters, Offsets: net.Target.Offsets, Allowed: net.Allowed, Coords: net.Coords,
		Labels: net.Labels, ClusterNames: net.Target.Names,
	}, r.Options)
	if err != nil {
		return nil, err
	}
	p, err := planner.Plan(nil, freqHz)
	if err != nil {
		return nil, err
	}
	report := newReport(r, net, p, freqHz)
	report.Derived = derived
	report.Sites = chosen
	if r.Out != "" {
		err = r.write(report)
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
	case !(r.CurrentGain >= 1e-9 && r.CurrentGain <= 1e9):
		return usage.Errorf("--current-gain is %g; give a positive number of rad/s per mA", r.CurrentGain)
	case !(r.Effort >= 0 && r.Effort <= 1e6):
		return usage.Errorf("--lyapunov-effort is %g; give 0 to skip the exponent, or a factor up to a million", r.Effort)
	}
	return r.Options.Validate()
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
