package planning

import (
	"cmp"
	"fmt"
	"math"

	"entrain/internal/command/planning/sites"
	"entrain/internal/config"
	"entrain/internal/files/network"
)

// Sites is the regions that are most worth stimulating, with the result to expect from them and from simpler choices.
type Sites struct {
	// Regions is in the order of choice, and Growth has the mean R with none of them, the first, the first two, and so on.
	Regions  []string      `json:"regions"`
	Growth   []float64     `json:"mean_order_parameter_by_count"`
	Expected sites.Outcome `json:"expected"`
	None     sites.Outcome `json:"none"`
	Random   sites.Outcome `json:"random"`
	Hubs     sites.Outcome `json:"hubs"`
}

// chooseSites also changes the options into those of the controller at the sites.
func (r *Request) chooseSites(net *network.Network, freqHz []float64) (*Sites, error) {
	defaults := config.Default()
	o := &r.Options
	if o.Feedback == 0 {
		o.Feedback = defaults.Control.FeedbackRadS
		net.Notes = append(net.Notes, fmt.Sprintf("Sites need feedback, so the gain is the controller's default of %g rad/s.", o.Feedback))
	}
	if freqHz == nil {
		net.Notes = append(net.Notes, "Without --freq the sites must suit any frequencies of 10 ± 0.5 Hz. Measured ones give a better choice.")
	}
	problem := sites.Problem{
		Weights: net.Weights, Target: net.Target, FreqHz: freqHz, Options: *o,
		RangeRadS: cmp.Or(2*math.Pi*o.MaxShiftHz, r.CurrentGain*defaults.Limits.PeakMA/2),
	}
	c, err := sites.Choose(problem, *r.Sites)
	if err != nil {
		return nil, err
	}
	o.AsIs = !o.VirtualCoupling
	o.Actuated = make([]bool, len(net.Labels))
	for _, i := range c.Regions {
		o.Actuated[i] = true
	}
	return &Sites{Regions: pick(net.Labels, c.Regions), Growth: c.Growth, Expected: c.Chosen, None: c.None, Random: c.Random, Hubs: c.Hubs}, nil
}
