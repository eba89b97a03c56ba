package rig

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/label"
	"entrain/internal/files/network"
	"entrain/plant"
)

// Streams of the seed, so that no draw disturbs another.
const (
	rhythmStream = 0
	weightStream = 0x57e1 + iota
	angleStream
	polarityStream
	leadFieldStream
)

// PlantConfig returns the brain that a configuration and its seed select, without haemodynamics.
func PlantConfig(cfg *config.Config, net *network.Network) (plant.Config, error) {
	p := &cfg.Plant
	c := plant.Config{
		Weights: TrueWeights(cfg, net), RateHz: cfg.Signal.RateHz, Seed: cfg.Seed, PhaseNoise: p.PhaseNoise, FreqDrift: p.FreqDrift,
		Actuator: plant.Actuator{GainError: p.GainError, Delay: config.Millis(p.DelayMS)},
		Sensor: plant.Sensor{
			Noise: p.SensorNoise, Pink: p.PinkNoise, Mains: p.Mains, MainsHz: p.MainsHz,
			AmplitudeSpread: p.AmplitudeSpread, Offset: p.Offset, Leak: p.LeakPerMA, Crosstalk: p.Crosstalk,
		},
	}
	if hw.Actuator(cfg.Control.Actuator) == hw.Current {
		c.Actuator.CurrentGain = p.CurrentGain
	}
	if p.ConductionMPerS > 0 {
		c.Conduction = conduction(net, p.ConductionMPerS)
	}
	return c, cmp.Or(setModel(&c, cfg), setRhythms(&c, p, net), setResponseAngles(&c, p, net), setResponseScales(&c, p, net), setHead(&c, cfg, net))
}

// BOLD returns the haemodynamics of a simulation.
func BOLD(cfg *config.Config) plant.BOLD {
	return plant.BOLD{Drives: plant.Sine | plant.Gated, Scale: cfg.Sim.BOLDScale, Noise: cfg.Sim.BOLDNoise}
}

// TrueWeights returns the simulated brain's own weights: a copy of those that the
// controller is told, each off by a log-normal factor.
func TrueWeights(cfg *config.Config, net *network.Network) *mat.Dense {
	weights := mat.DenseCopyOf(net.Weights)
	if cfg.Plant.WeightError == 0 {
		return weights
	}
	random := rand.New(rand.NewPCG(cfg.Seed, weightStream))
	weights.Apply(func(_, _ int, told float64) float64 {
		return told * math.Exp(cfg.Plant.WeightError*random.NormFloat64())
	}, weights)
	return weights
}

// scenarioHopfRate is the one that a configuration has without being given any.
func scenarioHopfRate(cfg *config.Config) float64 {
	scenario, err := config.Scenario(cfg.Scenario)
	if err != nil {
		return 0
	}
	return scenario.Plant.HopfRate
}

func setModel(c *plant.Config, cfg *config.Config) error {
	p := &cfg.Plant
	if p.OwnModel != nil && p.Model != config.Kuramoto {
		return usage.Errorf("plant.model is %s, but the program has given a model of its own; leave the key out", p.Model)
	}
	given := p.HopfRate != 0 && p.HopfRate != scenarioHopfRate(cfg)
	if given && p.Model != config.StuartLandau && p.Model != config.DampedStuartLandau {
		return usage.Errorf("plant.hopf_rate_per_s belongs to the Stuart-Landau models, and plant.model is %s; set it to 0", p.Model)
	}
	c.Model = map[string]plant.NewModel{
		config.Kuramoto:           p.OwnModel, // nil selects Kuramoto
		config.StuartLandau:       plant.StuartLandau(cmp.Or(p.HopfRate, 10)),
		config.DampedStuartLandau: plant.StuartLandau(-cmp.Or(p.HopfRate, 3)),
		config.JansenRit:          plant.JansenRit,
		config.WilsonCowan:        plant.WilsonCowan,
	}[p.Model]
	return nil
}

// setRhythms sets the natural frequencies and the initial phases.
func setRhythms(c *plant.Config, p *config.Plant, net *network.Network) (err error) {
	random := rand.New(rand.NewPCG(c.Seed, rhythmStream))
	lo, hi := p.FreqRangeHz[0], p.FreqRangeHz[1]
	for range net.Labels {
		hz := max(0, p.FreqMeanHz+p.FreqSDHz*random.NormFloat64())
		if hi > 0 {
			hz = lo + (hi-lo)*random.Float64()
		}
		c.FreqHz = append(c.FreqHz, hz)
		c.Phases = append(c.Phases, p.InitialSpread*random.Float64())
	}
	if p.FreqFile != "" {
		c.FreqHz, err = net.ReadFrequencies(p.FreqFile)
	}
	return err
}

func setResponseAngles(c *plant.Config, p *config.Plant, net *network.Network) error {
	const radians = math.Pi / 180
	random := rand.New(rand.NewPCG(c.Seed, angleStream))
	for range net.Labels {
		c.ResponseAngles = append(c.ResponseAngles, radians*p.ResponseSpreadDeg*(2*random.Float64()-1))
	}
	for _, name := range slices.Sorted(maps.Keys(p.ResponseDeg)) {
		regions, err := namedRegions(net, "plant.response_deg", name)
		if err != nil {
			return err
		}
		for _, i := range regions {
			c.ResponseAngles[i] += radians * p.ResponseDeg[name]
		}
	}
	return nil
}

func setResponseScales(c *plant.Config, p *config.Plant, net *network.Network) error {
	swapped, err := namedRegions(net, "plant.swapped", p.Swapped...)
	if err != nil {
		return err
	}
	unresponsive, err := namedRegions(net, "plant.unresponsive", p.Unresponsive...)
	if err != nil {
		return err
	}
	n := len(net.Labels)
	shuffled := rand.New(rand.NewPCG(c.Seed, polarityStream)).Perm(n)
	swapped = append(swapped, shuffled[:int(math.Round(p.SwappedShare*float64(n)))]...)

	c.ResponseScales = slices.Repeat([]float64{p.ResponseScale}, n)
	for _, i := range swapped {
		c.ResponseScales[i] = -p.ResponseScale
	}
	for _, i := range unresponsive {
		c.ResponseScales[i] = 0
	}
	return nil
}

// namedRegions finds the names of a key among the regions, or else among the clusters.
func namedRegions(net *network.Network, key string, names ...string) ([]int, error) {
	var found []int
	regions, clusters := label.NewIndex(net.Labels), label.NewIndex(net.Target.Names)
	for _, name := range names {
		i, err := regions.Find("region", name)
		k, isCluster := clusters.Lookup(name)
		switch {
		case err == nil:
			found = append(found, i)
		case isCluster:
			found = append(found, net.Target.Clusters[k]...)
		default:
			return nil, usage.Errorf("%s: %w", key, err)
		}
	}
	return found, nil
}

// conduction returns the delays in seconds: from tract lengths, or else from
// distances, or else from a typical tract of 70 mm.
func conduction(net *network.Network, metresPerSecond float64) *mat.Dense {
	n := len(net.Labels)
	delays := mat.NewDense(n, n, nil)
	delays.Apply(func(i, j int, _ float64) float64 {
		mm := 70.0
		if net.Lengths != nil {
			mm = net.Lengths.At(i, j)
		} else if net.Coords != nil {
			a, b := net.Coords.RawRowView(i), net.Coords.RawRowView(j)
			mm = math.Hypot(math.Hypot(a[0]-b[0], a[1]-b[1]), a[2]-b[2])
		}
		return mm / 1000 / metresPerSecond
	}, delays)
	return delays
}
