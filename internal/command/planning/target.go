package planning

import (
	"fmt"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/command/planning/nearest"
	"entrain/internal/files/network"
	"entrain/sim/fc"
)

// Derived says how near a target that was derived from an FC matrix comes to it.
type Derived struct {
	File string `json:"file"`
	// Distance is the root mean square difference between the two, over pairs of regions.
	Distance float64 `json:"distance"`
	// LostNegatives counts the anti-correlated pairs that the target does not show as such.
	LostNegatives int `json:"lost_negative_pairs"`

	desired *mat.SymDense
}

// setTarget makes sure that the network has a target. The result is nil unless that comes from an FC matrix.
func (r Request) setTarget(net *network.Network) (*Derived, error) {
	if r.TargetFC == "" {
		if net.Target.Clusters == nil {
			return nil, usage.Errorf("%s has no target; give --partition FILE, or --target-fc FILE with --clusters M", net.Name)
		}
		return nil, nil
	}
	matrix, err := net.ReadTargetFC(r.TargetFC, r.FCScale)
	if err != nil {
		return nil, err
	}
	d := &Derived{File: r.TargetFC, desired: symmetric(matrix)}
	net.Target, err = nearest.Pattern(d.desired, r.Clusters)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.TargetFC, err)
	}
	net.Target.Names = numbered(r.Clusters)
	d.Distance = net.Target.Distance(d.desired)
	if net.Target.Offsets == nil {
		inside, between := fc.Summarize(d.desired, net.Target.Clusters)
		net.Notes = append(net.Notes, fmt.Sprintf("The clusters come from %s, whose mean FC is %.2f inside them and %.2f between them.",
			r.TargetFC, inside, between))
	} else {
		net.Notes = append(net.Notes, fmt.Sprintf("The clusters and their phase offsets come from %s. FC does not say which region leads, "+
			"so a cluster's offsets may as well be negated.", r.TargetFC))
	}
	if lost := nearest.LostNegatives(d.desired, net.Target); lost != nil {
		for _, block := range lost {
			d.LostNegatives += block.Pairs
		}
		net.Notes = append(net.Notes, d.describeLoss(lost[0], net.Target.Names))
	}
	return d, nil
}

// describeLoss says what becomes of the negative FC, and whether fewer clusters would keep it.
func (d *Derived) describeLoss(worst nearest.Lost, names []string) string {
	place := "inside cluster " + names[worst.Clusters[0]]
	if worst.Clusters[0] != worst.Clusters[1] {
		place = fmt.Sprintf("between clusters %s and %s, which are independent", names[worst.Clusters[0]], names[worst.Clusters[1]])
	}
	text := fmt.Sprintf("Negative FC is dropped: the target does not show %s below %g. The largest block has %s with a mean of %.2f, %s.",
		words.Count(d.LostNegatives, "pair"), nearest.Negative, words.Count(worst.Pairs, "pair"), worst.MeanFC, place)
	for _, m := range []int{len(names) - 1, 1} {
		fewer, err := nearest.Pattern(d.desired, m)
		if err != nil || fewer.Offsets == nil {
			continue
		}
		if distance := fewer.Distance(d.desired); distance < d.Distance {
			text += fmt.Sprintf(" With --clusters %d, phase offsets bring the distance from %.2f to %.2f.", m, d.Distance, distance)
			break
		}
	}
	return text + " Global regression alone makes FC negative."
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
