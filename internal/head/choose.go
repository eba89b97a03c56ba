package head

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Choose returns some electrodes, in rising order, that give a high mean [Steering.Order] to one or more targets' sites.
// It adds the best electrode until there are enough, and then exchanges one at a time while that helps, so a better set may exist.
func Choose(leadField *mat.Dense, count int, targets [][]Site, limits Limits, gain float64) []int {
	// best returns the electrode to add to some others, and the order that they then give.
	best := func(others []int) (electrode int, order float64) {
		order = -2
		for e := range leadField.RawMatrix().Rows {
			if slices.Contains(others, e) {
				continue
			}
			tried := meanOrder(Fields(Rows(leadField, append(slices.Clone(others), e))), targets, limits, gain)
			if tried > order {
				electrode, order = e, tried
			}
		}
		return electrode, order
	}
	chosen := []int{nearest(leadField, targets[0][0])}
	var order float64
	for len(chosen) < count {
		var next int
		next, order = best(chosen)
		chosen = append(chosen, next)
	}
	const worthwhile = 1e-4
	for tried := 0; tried < count; tried++ {
		next, exchanged := best(chosen[1:])
		if exchanged <= order+worthwhile {
			next = chosen[0]
		} else {
			order = exchanged
			tried = 0
		}
		chosen = append(chosen[1:], next)
	}
	slices.Sort(chosen)
	return chosen
}

// meanOrder is −1 for electrodes that make no field.
func meanOrder(fields *mat.Dense, targets [][]Site, limits Limits, gain float64) float64 {
	var sum float64
	for _, sites := range targets {
		s, err := Steer(fields, sites, limits, gain)
		if err != nil {
			return -1
		}
		sum += s.Order
	}
	return sum / float64(len(targets))
}

// nearest returns the electrode in which a site shows most.
func nearest(leadField *mat.Dense, site Site) (electrode int) {
	referenced := averageReferenced(leadField)
	var most float64
	for e := range referenced.RawMatrix().Rows {
		var sum float64
		for _, i := range site.Regions {
			sum += referenced.At(e, i)
		}
		if sum*sum > most {
			electrode, most = e, sum*sum
		}
	}
	return electrode
}
