package head

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
)

// A Site is neighbouring regions with one offset. Scalp electrodes drive and see it as a whole.
type Site struct {
	Name    string
	Regions []int
	// Offset is in radians.
	Offset float64
}

// Regions is what is known of a network's. Coords may be nil.
type Regions struct {
	Labels []string
	Coords mat.Matrix
}

// RegionsOf takes coordinates that may be nil.
func RegionsOf(labels []string, coords *mat.Dense) Regions {
	if coords == nil {
		return Regions{Labels: labels}
	}
	return Regions{labels, coords}
}

// Neighbours lie within mostDistance of the brain's length, which is about 40 mm. Without coordinates, their
// maps of power on the scalp have leastOverlap, as half of the pairs within 30 mm do.
const (
	mostDistance = 0.25
	leastOverlap = 0.5
)

func (r Regions) near(i, j int) bool {
	var length float64
	for axis := range 3 {
		values := mat.Col(nil, axis, r.Coords)
		length = max(length, floats.Max(values)-floats.Min(values))
	}
	return floats.Distance(mat.Row(nil, i, r.Coords), mat.Row(nil, j, r.Coords), 2) <= mostDistance*length
}

var numberedParcel = regexp.MustCompile(`^(.+_.+)_\d+$`)

// Sites divides a target's one cluster into sites. Regions of one offset belong together if they are
// numbered parcels of one area, such as LH_Cont_Par_1 and LH_Cont_Par_2. Those with other labels
// do if a chain of neighbours joins them.
func Sites(target pattern.Pattern, known Regions, sensing mat.Matrix) ([]Site, error) {
	labels := known.Labels
	if len(target.Clusters) != 1 {
		return nil, errors.New("scalp electrodes carry one frequency, so the target must be one cluster; put all sites into it, and give their lags under phase_deg")
	}
	referenced := averageReferenced(sensing)
	powers := map[int][]float64{}
	for _, i := range target.Clusters[0] {
		power := mat.Col(nil, i, referenced)
		floats.Mul(power, power)
		if floats.Sum(power) == 0 {
			return nil, fmt.Errorf("no electrode sees the region %s, whose lead field is flat; leave it out of the target", labels[i])
		}
		floats.Scale(1/floats.Norm(power, 2), power)
		powers[i] = power
	}
	together := func(i, j int) bool {
		switch a, b := area(labels[i]), area(labels[j]); {
		case target.Offset(i) != target.Offset(j):
			return false
		case a != "" && b != "":
			return a == b
		case known.Coords != nil:
			return known.near(i, j)
		}
		return floats.Dot(powers[i], powers[j]) >= leastOverlap
	}
	var sites []Site
	for _, regions := range components(target.Clusters[0], together) {
		sites = append(sites, Site{Name: siteName(regions, labels), Regions: regions, Offset: target.Offset(regions[0])})
	}
	return sites, nil
}

// area returns the label of a numbered parcel without its number, and "" for any other.
func area(label string) string {
	if parts := numberedParcel.FindStringSubmatch(label); parts != nil {
		return parts[1]
	}
	return ""
}

// components groups the items that a chain of links joins.
func components(items []int, linked func(a, b int) bool) (groups [][]int) {
	left := slices.Clone(items)
	for len(left) > 0 {
		group := []int{left[0]}
		left = left[1:]
		for k := 0; k < len(group); k++ {
			var rest []int
			for _, item := range left {
				if linked(group[k], item) {
					group = append(group, item)
				} else {
					rest = append(rest, item)
				}
			}
			left = rest
		}
		slices.Sort(group)
		groups = append(groups, group)
	}
	return groups
}

func siteName(regions []int, labels []string) string {
	first := labels[regions[0]]
	switch {
	case len(regions) == 1:
		return first
	case area(first) != "":
		return area(first)
	}
	return fmt.Sprintf("%s+%d", first, len(regions)-1)
}

// Offsets returns each site's offset.
func Offsets(sites []Site) []float64 {
	offsets := make([]float64, len(sites))
	for s, site := range sites {
		offsets[s] = site.Offset
	}
	return offsets
}

// Degrees turns radians into degrees from −135 to 225, in which neither 0 nor 180 lies at the seam.
func Degrees(radians float64) float64 {
	return math.Remainder(radians*180/math.Pi-45, 360) + 45
}
