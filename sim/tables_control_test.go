package sim

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"entrain/internal/command/planning"
	"entrain/internal/files/network"
	"entrain/internal/loop"
)

func TestTableOfOffsets(test *testing.T) {
	t := newTable(test, "control.md")
	net := t.load("alpha", 1, "").setup.Network
	offsets := func(place func(cluster string, k int) (string, float64)) runs {
		text := "region,cluster,phase_deg\n"
		for c, members := range net.Target.Clusters {
			for k, i := range members {
				cluster, deg := place(net.Target.Names[c], k)
				text += fmt.Sprintf("%s,%s,%g\n", net.Labels[i], cluster, deg)
			}
		}
		return t.seeds(10, "alpha", "", "network.partition="+t.write("offsets.csv", text))
	}
	worst := func(r runs) string {
		return strings.ReplaceAll(r.of(func(s *Summary) float64 { return slices.Max(s.OffsetErrorDeg) }).span(1), " to", "° to") + "°"
	}

	anti := offsets(func(cluster string, _ int) (string, float64) {
		return strings.TrimPrefix(strings.TrimPrefix(cluster, "left-"), "right-"), map[string]float64{"left-front": 180}[cluster]
	})
	across := anti.of(func(s *Summary) float64 {
		var pairs []float64
		for _, i := range net.Target.Clusters[1] {
			for _, j := range net.Target.Clusters[2] {
				pairs = append(pairs, s.connectivity("gated", false).matrix.At(i, j))
			}
		}
		return stat.Mean(pairs, nil)
	})
	t.says("| %s. Gated BOLD FC between the two is %s,", worst(anti), across.span(2))
	wave := offsets(func(cluster string, k int) (string, float64) { return cluster, 360 * float64(k) / 22 })
	t.row("A wave of one cycle through each cluster", worst(wave))
	random := rand.New(rand.NewPCG(1, 1))
	t.row("Random offsets", worst(offsets(func(cluster string, _ int) (string, float64) { return cluster, 360 * random.Float64() })))
}

func TestTableOfVirtualCoupling(test *testing.T) {
	t := newTable(test, "control.md")
	for _, gain := range []string{"10", "20"} {
		row := func(name, settings string) values {
			r := t.seeds(10, "coupled", settings, "network.gain="+gain)
			t.row(gain, name, r.of(worstR).medianAndSpan(3), r.of(lockingOf).medianAndSpan(2), r.of(effortOf).medianAndSpan(1), r.of(meanMA).median(0))
			return r.of(effortOf)
		}
		alone := row("Feedback alone", "virtual_coupling=false")
		saved := row("Virtual coupling", "")
		for i := range saved {
			saved[i] = 100 * (1 - saved[i]/alone[i])
		}
		t.says("%s %% at gain %s", saved.span(0), gain)
	}
}

// clipped takes the budget from a scenario's controller, as it is taken for a recording of the first release.
func clipped(s *Scenario) *Scenario {
	stored := bytes.Replace(must(json.Marshal(s.setup)), []byte(`"budgeted":true`), []byte(`"budgeted":false`), 1)
	s.setup = new(loop.Setup)
	if err := json.Unmarshal(stored, s.setup); err != nil {
		panic(err)
	}
	return s
}

func clampedPercent(s *Summary) float64 {
	const rateHz = 1000
	return 100 * float64(s.Clamps.Total+s.Clamps.Return) / (s.Dose.ArmedS * rateHz)
}

func TestTableOfTheBudget(test *testing.T) {
	t := newTable(test, "control.md")
	row := func(name, totalMA string, load func(seed int) *Scenario) {
		budget := t.each(10, false, load)
		clipping := t.each(10, false, func(seed int) *Scenario { return clipped(load(seed)) })
		both := func(measure func(*Summary) float64, decimals int, unit string) string {
			return budget.of(measure).mean(decimals) + unit + ", " + clipping.of(measure).mean(decimals) + unit
		}
		gains := floats.SubTo(make([]float64, 10), budget.of(meanR), clipping.of(meanR))
		better := floats.Count(func(gain float64) bool { return gain > 0 }, gains)
		t.row(name, totalMA, both(meanR, 2, ""), fmt.Sprint(better), both(lockingOf, 2, ""), both(clampedPercent, 1, " %"))
	}
	onHagmann := func(name, scenario, totalMA, settings string) {
		row(name, totalMA, func(seed int) *Scenario {
			return t.load(scenario, seed, settings, "sim.duration_s=60", "limits.total_ma="+totalMA)
		})
	}
	onHagmann("`alpha`", "alpha", "4", "")
	onHagmann("`alpha`", "alpha", "12", "")
	onHagmann("`coupled`, feedback alone", "coupled", "12", "virtual_coupling=false")
	onEight := func(name, settings string) {
		row(name, "1", func(seed int) *Scenario {
			return t.load("alpha", seed, settings, "sim.duration_s=60", "limits.total_ma=1",
				"network.weights=../examples/eight-regions/weights.csv", "network.partition=../examples/eight-regions/partition.csv")
		})
	}
	onEight("`alpha` on examples/eight-regions", "")
	onEight("The same with 8 ms of latency and 6 ms of jitter", "sim.latency_ms=8 sim.jitter_ms=6")
}

// hubs returns the regions that send and receive most weight.
func hubs(net *network.Network, count int) (labels []string) {
	weights := make([]float64, len(net.Labels))
	for i := range weights {
		weights[i] = -mat.Sum(net.Weights.RowView(i)) - mat.Sum(net.Weights.ColView(i))
	}
	order := make([]int, len(weights))
	floats.Argsort(weights, order)
	for _, i := range order[:count] {
		labels = append(labels, net.Labels[i])
	}
	return labels
}

func TestTableOfSites(test *testing.T) {
	const count = 9
	t := newTable(test, "plans.md")
	net := t.load("coupled", 1, "").setup.Network
	frequencies := func(seed int) string {
		random := rand.New(rand.NewPCG(uint64(seed), 1))
		var text strings.Builder
		for range net.Labels {
			fmt.Fprintln(&text, 10+0.5*random.NormFloat64())
		}
		return t.write("hz.csv", text.String())
	}
	row := func(name string, choose func(seed int) []string) {
		r := t.each(10, false, func(seed int) *Scenario {
			sites := must(json.Marshal(choose(seed)))
			return t.load("coupled", seed, "virtual_coupling=false sim.duration_s=60", "plant.freq_file="+frequencies(seed), "rig.stimulated="+string(sites))
		})
		t.row(name, r.of(meanR).mean(3), r.of(lockingOf).mean(2))
	}
	row("Chosen", func(seed int) []string {
		r := planning.DefaultRequest()
		r.Network.Weights = t.weights
		r.Network.Partition = t.partition
		r.Network.Gain = 10
		r.Freq = frequencies(seed)
		r.Sites = new(count)
		return must(planning.Plan(r)).Sites.Regions
	})
	row("Random", func(seed int) []string {
		labels := slices.Clone(net.Labels)
		rand.New(rand.NewPCG(uint64(seed), 2)).Shuffle(len(labels), func(i, j int) { labels[i], labels[j] = labels[j], labels[i] })
		return labels[:count]
	})
	row("The hubs", func(int) []string { return hubs(net, count) })
}
