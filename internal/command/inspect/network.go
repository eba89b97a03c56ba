package inspect

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/network"
)

type networkInfo struct {
	Kind      string  `json:"kind"`
	File      string  `json:"file"`
	Regions   int     `json:"regions"`
	Nonzero   int     `json:"nonzero"`
	WeightSum float64 `json:"weight_sum"`
	WeightMax float64 `json:"weight_max"`
	// Asymmetry is Σ|a_ij − a_ji| / 2Σa_ij: 0 if symmetric, and 1 if no edge is returned.
	Asymmetry float64   `json:"asymmetry"`
	Coords    bool      `json:"has_coordinates"`
	Lengths   bool      `json:"has_lengths"`
	Labels    []string  `json:"labels"`
	RowSums   []float64 `json:"row_sums"`
	Isolated  []string  `json:"isolated,omitempty"`
	Clusters  []cluster `json:"clusters,omitempty"`
	Notes     []string  `json:"notes,omitempty"`
}

type cluster struct {
	Name    string   `json:"name"`
	Regions []string `json:"regions"`
	// PhasesDeg has each region's lead, if any region of the target has one.
	PhasesDeg []float64 `json:"phases_deg,omitempty"`
}

func loadNetwork(spec network.Spec) (fmt.Stringer, error) {
	n, err := network.Load(spec)
	if err != nil {
		return nil, err
	}
	info := networkInfo{
		Kind: "network", File: n.Name, Regions: len(n.Labels), WeightMax: mat.Max(n.Weights),
		Coords: n.Coords != nil, Lengths: n.Lengths != nil, Labels: n.Labels,
		Clusters: describeClusters(n.Target, n.Labels), Notes: n.Notes,
	}
	for i, label := range n.Labels {
		row, connected := n.Weights.RawRowView(i), false
		for j, w := range row {
			back := n.Weights.At(j, i)
			if w != 0 {
				info.Nonzero++
			}
			connected = connected || w != 0 || back != 0
			info.Asymmetry += max(w-back, 0)
		}
		if !connected {
			info.Isolated = append(info.Isolated, label)
		}
		info.RowSums = append(info.RowSums, floats.Sum(row))
	}
	info.WeightSum = floats.Sum(info.RowSums)
	if info.WeightSum > 0 {
		info.Asymmetry /= info.WeightSum
	}
	return info, nil
}

func describeClusters(target pattern.Pattern, labels []string) []cluster {
	described := make([]cluster, len(target.Clusters))
	for k, members := range target.Clusters {
		described[k].Name = target.Names[k]
		for _, i := range members {
			described[k].Regions = append(described[k].Regions, labels[i])
			if target.Offsets != nil {
				// Rounding undoes the trip through radians.
				described[k].PhasesDeg = append(described[k].PhasesDeg, scalar.Round(target.Offsets[i]*180/math.Pi, 9))
			}
		}
	}
	return described
}

func (n networkInfo) String() string {
	// Beyond this, in rad/s, the weights are probably counts that need a gain.
	const plausibleRowSum = 100
	p := page{title: n.File + ": a network", notes: n.Notes}
	direction := "symmetric"
	if n.Asymmetry > 0.01 {
		direction = "directed (a row receives)"
	} else if n.Asymmetry > 0 {
		direction = "nearly symmetric"
	}
	mean := n.WeightSum / float64(n.Regions)
	p.add("regions", "%d: %s", n.Regions, format.List(n.Labels))
	if n.Nonzero == 0 {
		p.add("weights", "none")
		p.addClusters(n.Clusters)
		return p.String()
	}
	p.add("weights", "%d non-zero (%.3g %%), %s", n.Nonzero, 100*float64(n.Nonzero)/float64(n.Regions*(n.Regions-1)), direction)
	p.add("weight sum", "%.6g; %.3g per region; largest weight %.3g", n.WeightSum, mean, n.WeightMax)
	if len(n.Isolated) > 0 {
		p.add("isolated", "%d: %s", len(n.Isolated), format.List(n.Isolated))
	}
	p.add("coordinates", "%s", yesNo(n.Coords))
	p.add("tract lengths", "%s", yesNo(n.Lengths))
	p.addClusters(n.Clusters)
	if mean > plausibleRowSum {
		p.notes = append(p.notes, fmt.Sprintf("Weights are taken as rad/s, and these are large; multiplying the gain by %.2g gives 1 rad/s per region (--gain).", 1/mean))
	}
	return p.String()
}

func (p *page) addClusters(clusters []cluster) {
	for _, c := range clusters {
		p.add("cluster "+c.Name, "%s: %s", words.Count(len(c.Regions), "region"), format.List(c.Regions))
		var leads []string
		for k, degrees := range c.PhasesDeg {
			if degrees != 0 {
				leads = append(leads, fmt.Sprintf("%s %+g°", c.Regions[k], degrees))
			}
		}
		if leads != nil {
			p.add("  phase leads", "%s", format.List(leads))
		}
	}
}

type partitionInfo struct {
	Kind     string    `json:"kind"`
	File     string    `json:"file"`
	Clusters []cluster `json:"clusters"`
	Notes    []string  `json:"notes,omitempty"`
}

func (i partitionInfo) String() string {
	p := page{title: i.File + ": a partition", notes: append(i.Notes, "To check it against a network, give --weights.")}
	p.addClusters(i.Clusters)
	return p.String()
}
