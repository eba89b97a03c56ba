package sim

import (
	"cmp"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
	"entrain/internal/config"
	"entrain/plant"
	"entrain/sim/fc"
)

// boldRateHz is far above anything that the haemodynamics pass.
const boldRateHz = 10

// Connectivity summarises the functional connectivity (FC) of simulated BOLD.
type Connectivity struct {
	// Drive is how phase drives the haemodynamics: gated or sine.
	Drive            string `json:"drive"`
	GlobalRegression bool   `json:"global_regression"`
	// Inside has the mean FC within each cluster, and Between the mean across clusters.
	Inside  []float64 `json:"inside"`
	Between float64   `json:"between"`
	// TargetError is the root mean square difference from the target's FC, over pairs of regions in clusters.
	TargetError float64 `json:"target_error,omitempty"`

	matrix *mat.SymDense
}

// haemodynamics accumulates FC for both drives, with and without global regression.
type haemodynamics struct {
	stride  int64
	options fc.Options
	row     []float64
	kinds   []Connectivity
	sums    []*fc.Accumulator
	backlog []float64 // for each time, a row for each kind
}

var drives = map[string]plant.Drive{"gated": plant.Gated, "sine": plant.Sine}

func newHaemodynamics(cfg *config.Config, regions int) (*haemodynamics, error) {
	h := &haemodynamics{stride: max(1, int64(cfg.Signal.RateHz/boldRateHz)), options: fc.DefaultOptions(), row: make([]float64, regions)}
	// A short run cannot spare the published 40 s, and a very short one not the filter's reach either.
	duration := config.Seconds(cfg.Sim.DurationS)
	h.options.Drop = min(h.options.Drop, duration/2)
	if duration < 40*time.Second {
		h.options.LowPassHz = 0
	}
	for _, drive := range []string{"gated", "sine"} {
		for _, regress := range []bool{true, false} {
			o := h.options
			o.GlobalRegression = regress
			sum, err := fc.NewAccumulator(regions, cfg.Signal.RateHz/float64(h.stride), o)
			if err != nil {
				return nil, err
			}
			h.kinds = append(h.kinds, Connectivity{Drive: drive, GlobalRegression: regress})
			h.sums = append(h.sums, sum)
		}
	}
	return h, nil
}

func (h *haemodynamics) observe(b *plant.Brain) {
	for _, kind := range h.kinds {
		h.backlog = append(h.backlog, b.BOLD(h.row, drives[kind.Drive])...)
	}
}

// catchUp adds what has been observed to the sums.
func (h *haemodynamics) catchUp() {
	n := len(h.row)
	for i := range h.kinds {
		for start := i * n; start < len(h.backlog); start += len(h.kinds) * n {
			h.sums[i].Add(h.backlog[start:][:n])
		}
	}
	h.backlog = h.backlog[:0]
}

// results returns the kinds of FC that could be computed, and why one could not.
func (h *haemodynamics) results(target pattern.Pattern) (results []Connectivity, missing error) {
	results = []Connectivity{} // a list in JSON, even if empty
	for i, kind := range h.kinds {
		matrix, err := h.sums[i].Result()
		if err != nil {
			missing = err
			continue
		}
		kind.matrix = matrix
		kind.Inside, kind.Between = fc.Summarize(matrix, target.Clusters)
		kind.TargetError = target.Distance(matrix)
		results = append(results, kind)
	}
	return results, missing
}

// connectivity returns one kind of FC, or nil if it could not be computed.
func (o *Outcome) connectivity(drive string, regressed bool) *Connectivity {
	for i, c := range o.FC {
		if c.Drive == drive && c.GlobalRegression == regressed {
			return &o.FC[i]
		}
	}
	return nil
}

// published returns a drive's FC as the paper computes it, with global regression, if that could be done. It may be nil.
func (o *Outcome) published(drive string) *Connectivity {
	return cmp.Or(o.connectivity(drive, true), o.connectivity(drive, false))
}
