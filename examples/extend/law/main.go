// Law holds a ring of regions in a travelling wave with a control law of its own.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"entrain/controller"
	"entrain/controller/pattern"
	"entrain/sim"
)

// followTheLeader pulls each region towards its offset from the first of its cluster.
type followTheLeader struct{}

func (followTheLeader) Demand(dst *controller.Demand, in *controller.Inputs) {
	for _, members := range in.Pattern.Clusters {
		leader := members[0]
		reference := in.Phase[leader] - in.Pattern.Offset(leader)
		for _, i := range members {
			behind := reference + in.Pattern.Offset(i) - in.Phase[i]
			dst.ShiftRadS[i] = in.MuRadS[i]
			dst.FeedbackRadS[i] = in.FeedbackRadS * math.Sin(behind)
		}
	}
}

func main() {
	const regions = 6
	ring := mat.NewSymDense(regions, nil)
	wave := pattern.Pattern{Clusters: make([][]int, 1), Names: []string{"wave"}}
	for i := range regions {
		ring.SetSym(i, (i+1)%regions, 0.5)
		wave.Clusters[0] = append(wave.Clusters[0], i)
		wave.Offsets = append(wave.Offsets, 2*math.Pi*float64(i)/regions)
	}
	scenario, err := sim.LoadWith(sim.Network{Weights: ring, Target: wave}, "alpha", "sim.duration_s=40")
	if err != nil {
		log.Fatal(err)
	}
	summary, err := sim.Run(context.Background(), scenario, sim.Options{Law: followTheLeader{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(summary)
}
