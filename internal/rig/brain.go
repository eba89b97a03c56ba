package rig

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/bus"
	"entrain/controller/pattern"
	"entrain/hw/simulated"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/label"
	"entrain/internal/files/network"
	"entrain/plant"
)

// Brain is the simulated brain, with what happens to it during a run.
type Brain struct {
	Device  *simulated.Device
	builtIn bool // false for a model of the user's
	cfg     *config.Config
	net     *network.Network
	events  []config.Event // yet to come, soonest first, with AtS complete

	weights *mat.Dense // the true ones, once any change has ended; under the device's lock

	offered  atomic.Pointer[structuralPlan]
	tookFrom [][]int // the target whose structural plan was taken
	// confirmation is the change under way, to be announced when it is complete.
	confirmation []byte
}

func newBrain(cfg *config.Config, net *network.Network, withBOLD bool) (*Brain, error) {
	c, err := PlantConfig(cfg, net)
	if err != nil {
		return nil, err
	}
	if withBOLD {
		c.BOLD = BOLD(cfg)
	}
	brain, err := plant.New(c)
	if err != nil {
		return nil, usage.Wrap(err)
	}
	b := &Brain{Device: simulated.New(brain, c.RateHz), cfg: cfg, net: net, weights: mat.DenseCopyOf(c.Weights), events: Timeline(cfg)}
	b.builtIn = brain.BuiltIn()
	if cfg.Plant.TakesDelta && !b.builtIn {
		return nil, usage.Errorf("only the built-in models can take a structural plan; set plant.takes_delta to false")
	}
	for _, e := range b.events {
		if err := b.checkEvent(e); err != nil {
			return nil, err
		}
	}
	return b, nil
}

func (b *Brain) checkEvent(e config.Event) error {
	if !b.builtIn && e.Kind != config.Amplitude {
		return usage.Errorf("only the built-in models can have a %s; leave that event out", e.Kind)
	}
	if !(e.Size >= 0) {
		return fmt.Errorf("the size of a %s must not be negative", e.Kind)
	}
	_, err := b.cluster(e)
	return err
}

// Timeline returns the configured events, soonest first, with AtS as their whole time.
func Timeline(cfg *config.Config) []config.Event {
	events := slices.Clone(cfg.Plant.Events)
	for i := range events {
		events[i].AtS += events[i].AtShare * cfg.Sim.DurationS
	}
	slices.SortStableFunc(events, func(a, b config.Event) int { return cmp.Compare(a.AtS, b.AtS) })
	return events
}

// advance does what is due after a sample, while the run owner stimulates.
func (b *Brain) advance(sample int64, owner string, publish Publish) error {
	for len(b.events) > 0 && b.events[0].AtS*b.cfg.Signal.RateHz <= float64(sample) {
		if err := b.disturb(b.events[0]); err != nil {
			return err
		}
		b.events = b.events[1:]
	}
	if b.confirmation != nil {
		complete := false
		b.Device.With(func(p *plant.Brain) { complete = p.WeightsProgress() == 1 })
		if complete {
			publish(bus.Structure, b.confirmation)
			b.confirmation = nil
		}
	}
	return b.takePlan(owner)
}

// cluster returns the regions that a lesion names. A number beyond the last cluster counts round again.
func (b *Brain) cluster(e config.Event) ([]int, error) {
	if e.Kind != config.Lesion {
		return nil, nil
	}
	target := b.net.Target
	if k, ok := label.NewIndex(target.Names).Lookup(e.Cluster); ok {
		return target.Clusters[k], nil
	}
	number, err := strconv.Atoi(e.Cluster)
	if err != nil || number < 1 || len(target.Clusters) == 0 {
		return nil, usage.Errorf("there is no cluster %q to lesion; the rig knows: %s", e.Cluster, cmp.Or(strings.Join(target.Names, ", "), "none, without --partition"))
	}
	return target.Clusters[(number-1)%len(target.Clusters)], nil
}

func (b *Brain) disturb(e config.Event) error {
	if err := b.checkEvent(e); err != nil {
		return err
	}
	members, err := b.cluster(e)
	b.Device.With(func(p *plant.Brain) {
		switch e.Kind {
		case config.Kick:
			p.Kick(e.Size)
		case config.Amplitude:
			p.SetAmplitude(e.Size)
		case config.Lesion:
			w := mat.DenseCopyOf(b.weights)
			for _, i := range members {
				for _, j := range members {
					w.Set(i, j, e.Size*w.At(i, j))
				}
			}
			err = b.rewire(p, w, 0)
		default:
			err = fmt.Errorf("unknown event %q; use lesion, kick or amplitude", e.Kind)
		}
	})
	return err
}

func (b *Brain) rewire(p *plant.Brain, w *mat.Dense, over time.Duration) error {
	err := p.SetWeights(w, over)
	if err == nil {
		b.weights = w
	}
	return err
}

// structuralPlan is what a brain needs of a controller's plan.
type structuralPlan struct {
	Run      string  `json:"run"`
	Clusters [][]int `json:"clusters"`
	delta    *mat.Dense
}

// offerPlan keeps the latest plan. Under the mode once, the last comes before stimulation starts.
func (b *Brain) offerPlan(message []byte) (err error) {
	var p structuralPlan
	err = json.Unmarshal(message, &p)
	if err == nil {
		p.delta, err = bus.DecodeStructure(message, len(b.net.Labels))
	}
	if err != nil {
		return fmt.Errorf("the plan cannot be applied: %w", err)
	}
	b.offered.Store(&p)
	return nil
}

// takePlan applies the first structural plan for each target from the run that is stimulating.
func (b *Brain) takePlan(owner string) (err error) {
	plan := b.offered.Load()
	if plan == nil || owner == "" || plan.Run != owner || b.confirmation != nil || slices.EqualFunc(plan.Clusters, b.tookFrom, slices.Equal) {
		return nil
	}
	b.tookFrom = plan.Clusters
	b.Device.With(func(p *plant.Brain) {
		w := mat.DenseCopyOf(plan.delta)
		w.Apply(func(i, j int, d float64) float64 { return max(0, b.weights.At(i, j)+d) }, w)
		err = b.rewire(p, w, config.Seconds(b.cfg.Plant.PlasticityS))
	})
	if err == nil {
		// The confirmation repeats what was asked. What was possible would reveal the true weights.
		b.confirmation, err = json.Marshal(bus.NewStructureChange(plan.delta))
	}
	return err
}

// Synchrony returns each cluster's true order parameter, for people. It never goes to the controller.
// It is rough for a model that has no true phases.
func (b *Brain) Synchrony() []float64 {
	var phases []float64
	b.Device.With(func(p *plant.Brain) { phases = p.Phases(nil) })
	m := pattern.NewMeter(b.net.Target)
	return m.Order(phases)
}
