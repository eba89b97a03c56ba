package drive

import (
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/head"
)

// view sees the sites through the channels that were present in a window.
type view struct {
	present []int
	// plain is the minimum-norm inverse, summed over each site. It has less noise than the filter, and more of the neighbours.
	plain  *head.Filter
	filter *head.Filter
	phases []float64 // that the filter is for
}

// update fits the view to a window, and to the sites' patterns at some phases.
func (v *view) update(cfg *Config, steering *head.Steering, w *window, phases []float64) error {
	var present []int
	for c, phasor := range w.phasors {
		if !cmplx.IsNaN(phasor) {
			present = append(present, c)
		}
	}
	sameChannels := slices.Equal(present, v.present)
	if sameChannels && slices.Equal(phases, v.phases) {
		return nil
	}
	sensing := head.Rows(cfg.Sensing, present)
	filter, err := head.NewFilter(sensing, steering.Sites, steering.Fields(phases))
	if err != nil {
		return err
	}
	if !sameChannels {
		v.plain, err = head.PlainFilter(sensing, steering.Sites)
		if err != nil {
			return err
		}
	}
	v.present = present
	v.filter = filter
	v.phases = slices.Clone(phases)
	return nil
}

// pick returns the values of the channels that are present.
func (v *view) pick(values []complex128) []complex128 {
	picked := make([]complex128, len(v.present))
	for k, c := range v.present {
		picked[k] = values[c]
	}
	return picked
}

// rest is the sensors' covariance before any current. Mixing is instantaneous, so it makes only the real part, which this keeps.
type rest struct{ covariance *mat.SymDense }

func (r rest) add(v *view, phasors []complex128) {
	var mean complex128
	for _, phasor := range v.pick(phasors) {
		mean += phasor / complex(float64(len(v.present)), 0)
	}
	re := mat.NewVecDense(len(phasors), nil)
	im := mat.NewVecDense(len(phasors), nil)
	for _, c := range v.present {
		re.SetVec(c, real(phasors[c]-mean))
		im.SetVec(c, imag(phasors[c]-mean))
	}
	r.covariance.SymRankOne(r.covariance, 1, re)
	r.covariance.SymRankOne(r.covariance, 1, im)
}

// seenBy returns the covariance of the sites' estimates.
func (r rest) seenBy(v *view) *mat.Dense {
	var present mat.SymDense
	present.SubsetSym(r.covariance, v.present)
	var sites mat.Dense
	sites.Product(v.filter.Weights, &present, v.filter.Weights.T())
	return &sites
}
