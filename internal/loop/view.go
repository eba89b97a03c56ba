package loop

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/bus"
	"entrain/controller"
	"entrain/controller/pattern"
	"entrain/controller/plan"
	"entrain/estimator"
	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/config"
	"entrain/internal/files/label"
	"entrain/internal/files/network"
	"entrain/internal/head"
	"entrain/internal/loop/montage"
)

// View is the part of a setup that the controller's side may know: nothing of the
// simulated brain, nor the seed. Sensors, regions and outputs are three lists.
type View struct {
	Run    string
	Config *config.View
	// Montage names the sensors, and Network the regions.
	Montage *montage.Montage
	Network *network.Network
	// Outputs names the columns of commands and acknowledgements.
	Outputs []string
	// Head is nil unless the sensors and outputs are scalp electrodes.
	Head *head.Head
	// AtOnce is as in [Setup].
	AtOnce bool

	law           controller.Law
	blockPatterns map[string]pattern.Pattern
	pulseSeed     uint64
	holdWeights   bool
	ignoresLabels bool
	ignoresBudget bool
	ignoresGuard  bool
	response      *bus.ResponseStatus
}

// Actuator returns the kind of the outputs.
func (v *View) Actuator() hw.Actuator { return hw.Actuator(v.Config.Control.Actuator) }

// Timeout is the watchdog's time in samples. Silence or disorder for longer is a fault.
func (v *View) Timeout() int64 { return max(1, v.samples(v.Config.Limits.WatchdogMS/1000)) }

func (v *View) samples(seconds float64) int64 {
	return int64(config.Seconds(seconds).Seconds()*v.Config.Signal.RateHz + 0.5)
}

func (v *View) controllerConfig() controller.Config {
	signal, control := v.Config.Signal, v.Config.Control
	c := controller.Config{
		Signal:           estimator.Config{RateHz: signal.RateHz, BandHz: signal.BandHz, Method: estimator.Method(signal.Method)},
		Mode:             controller.Mode(control.Mode),
		Law:              v.law,
		FeedbackRadS:     control.FeedbackRadS,
		AutoFeedback:     v.autoFeedback(),
		Goal:             pattern.Goal(control.Goal),
		GoalMA:           control.GoalMA,
		Measure:          config.Seconds(control.MeasureS),
		MeasureMA:        control.MeasureMA,
		Responses:        v.responses(),
		Unguarded:        !control.Guard || v.ignoresGuard,
		VirtualCoupling:  control.VirtualCoupling,
		ToneMA:           control.ToneMA,
		Peak:             v.Config.Envelope().Peak(v.Actuator()),
		Delay:            config.Millis(control.DelayMS),
		Baseline:         config.Seconds(control.BaselineS),
		Ramp:             config.Seconds(control.RampS),
		Replan:           config.Seconds(control.ReplanS),
		Probe:            config.Seconds(control.ProbeS),
		IdentifyCoupling: control.IdentifyCoupling,
		HoldWeights:      v.holdWeights,
	}
	v.Montage.Configure(&c.Signal, len(v.Network.Labels))
	c.Network, c.Plan = v.planning()
	if v.Actuator() == hw.Current {
		c.CurrentGain = control.CurrentGain
	}
	if !control.UseWeights {
		c.Network.Weights = mat.NewDense(len(v.Network.Labels), len(v.Network.Labels), nil)
	}
	c.Budget = v.budget()
	c.Head = v.controllerHead()
	return c
}

func (v *View) budget() controller.Budget {
	if v.ignoresBudget || v.Actuator() != hw.Current {
		return controller.Budget{}
	}
	total, signed := v.Config.Budget()
	return controller.Budget{TotalMA: total, ReturnMA: signed}
}

func (v *View) planning() (plan.Network, plan.Options) {
	n, p := v.Network, v.Config.Plan
	target := plan.Network{Weights: n.Weights, Clusters: n.Target.Clusters, Offsets: n.Target.Offsets, Labels: n.Labels, ClusterNames: n.Target.Names}
	if n.Allowed != nil {
		target.Allowed = n.Allowed
	}
	if n.Coords != nil {
		target.Coords = n.Coords
	}
	o := plan.DefaultOptions()
	o.Structure = plan.Structure(p.Structure)
	o.Tuning = plan.Tuning(p.Tuning)
	o.Symmetric = p.Symmetric
	o.Margin = p.Margin
	o.MinGapHz = p.MinGapHz
	o.Actuated, _ = v.actuated() // Load has checked it
	return target, o
}

// actuated marks the regions that are both sensed and stimulated. It is nil if all are.
func (v *View) actuated() ([]bool, error) {
	sensed, stimulated, err := v.Config.Wiring(v.Network)
	if err != nil {
		return nil, err
	}
	actuated := make([]bool, len(v.Network.Labels))
	for i := range actuated {
		actuated[i] = v.Montage.Senses(i, sensed) && stimulated.Has(i)
	}
	switch {
	case !slices.Contains(actuated, false):
		return nil, nil
	case !slices.Contains(actuated, true):
		return nil, usage.Errorf("no region is both sensed and stimulated, so none can be controlled; correct rig.sensed or rig.stimulated")
	}
	return actuated, nil
}

// reachNote says how much of each cluster a rig can control.
func reachNote(n *network.Network, actuated []bool) string {
	var shares []string
	for k, members := range n.Target.Clusters {
		reached := slices.DeleteFunc(slices.Clone(members), func(i int) bool { return !actuated[i] })
		shares = append(shares, fmt.Sprintf("%d of %s in %s", len(reached), words.Count(len(members), "region"), n.Target.Names[k]))
	}
	return "The rig both senses and stimulates " + strings.Join(shares, ", ") + ". The others can only follow through coupling; each plan's notes say which may."
}

// triggerRegion returns the index of the trigger's region, or -1 without a trigger.
func (v *View) triggerRegion() (int, error) {
	name := strings.TrimSpace(v.Config.Trigger.Region)
	switch {
	case !v.Config.HasTrigger():
		return -1, nil
	case name == "" && len(v.Network.Labels) > 1:
		return 0, usage.Errorf("trigger.region is empty; name the channel or region whose phase the pulses follow")
	case name == "":
		return 0, nil
	}
	regions := label.NewIndex(v.Network.Labels)
	if regions.Matches(name) == nil && v.Config.NamedChannels() != nil {
		return 0, usage.Errorf("trigger.region is %s, but signal.laplacian is of %s; name the same channel", name, strings.Join(v.Network.Labels, ", "))
	}
	if regions.Matches(name) == nil {
		return 0, usage.Errorf("trigger.region: the network has no region %q; 'entrain inspect' lists its labels", name)
	}
	region, err := regions.Find("region", name)
	if err != nil {
		return 0, usage.Errorf("trigger.region: %w", err)
	}
	sensed, _, _ := v.Config.Wiring(v.Network) // Load has checked it
	if !v.Montage.Senses(region, sensed) {
		return 0, usage.Errorf("trigger.region: %s is not sensed, so its phase is unknown; choose a region that is", name)
	}
	return region, nil
}
