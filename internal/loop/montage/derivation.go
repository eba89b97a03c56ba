package montage

import "gonum.org/v1/gonum/floats"

// Derivation is one region's signal as a weighted sum of sensors, the reference included.
type Derivation struct {
	sensors []int
	weights []float64
}

// Derive returns a region's derivation.
func (m *Montage) Derive(region int) Derivation {
	weights := make([]float64, len(m.Sensors))
	if m.Mix == nil {
		weights[region] = 1
	} else {
		copy(weights, m.Mix.Weights.RawRowView(region))
	}
	total := floats.Sum(weights)
	for _, sensor := range m.Reference {
		weights[sensor] -= total / float64(len(m.Reference))
	}
	var d Derivation
	for sensor, w := range weights {
		if w != 0 {
			d.sensors = append(d.sensors, sensor)
			d.weights = append(d.weights, w)
		}
	}
	return d
}

// Of returns the region's value in a sample. It is NaN if one of its sensors is.
func (d Derivation) Of(sample []float64) (value float64) {
	for k, sensor := range d.sensors {
		value += d.weights[k] * sample[sensor]
	}
	return value
}
