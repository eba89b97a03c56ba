package plant_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"entrain/plant"
)

// reference is one region's equations as published, sharing nothing with the plant.
type reference struct {
	model  plant.NewModel
	freqHz float64
	start  []float64
	// slopes takes the state and the current of the region, and of a sender whose weight is 2 rad/s.
	slopes func(y, sender []float64, currentMA, senderMA float64) []float64
	signal func(y []float64) float64
}

func references() map[string]reference {
	const gain, weight = 15, 2
	rate := func(v float64) float64 { return 2 * 2.5 / (1 + math.Exp(0.56*(6-v))) }
	sigmoid := func(x float64) float64 { return 1 / (1 + math.Exp(-1.5*(x-3))) }
	return map[string]reference{
		"stuart-landau": {
			plant.StuartLandau(10), 10, []float64{0, -1},
			func(y, sender []float64, currentMA, _ float64) []float64 {
				z := complex(y[0], y[1])
				dz := complex(10-10*floats.Dot(y, y), 2*math.Pi*10)*z + weight*(complex(sender[0], sender[1])-z)
				return []float64{real(dz) + gain*currentMA, imag(dz)}
			},
			func(y []float64) float64 { return y[0] },
		},
		"jansen-rit": {
			plant.JansenRit, 10.93803, []float64{0.0952639, 24.446782, 16.877786, 0.561113, -9.30292, -106.06368},
			func(y, sender []float64, currentMA, senderMA float64) []float64 {
				p := 220 + weight*(rate(sender[1]-sender[2]+gain*senderMA/74.2136)-3.46356)/0.684508
				return []float64{
					y[3], y[4], y[5],
					3.25*100*rate(y[1]-y[2]+gain*currentMA/74.2136) - 200*y[3] - 1e4*y[0],
					3.25*100*(p+108*rate(135*y[0])) - 200*y[4] - 1e4*y[1],
					22*50*33.75*rate(33.75*y[0]) - 100*y[5] - 2500*y[2],
				}
			},
			func(y []float64) float64 { return (y[1] - y[2] - 7.56699) / 1.46863 },
		},
		"wilson-cowan": {
			plant.WilsonCowan, 54.3366, []float64{0.0700304, 0.0363782},
			func(y, sender []float64, currentMA, _ float64) []float64 {
				p := 1 + weight*(sender[0]-0.108149)/40.2768 + gain*currentMA/767.826
				return []float64{
					(-y[0] + (1-y[0])*sigmoid(16*y[0]-12*y[1]+p)) / 2.5e-3,
					(-y[1] + (1-y[1])*sigmoid(15*y[0]-3*y[1])) / 3.75e-3,
				}
			},
			func(y []float64) float64 { return (y[0] - 0.108149) / 0.104911 },
		},
	}
}

// rungeKutta takes one classical fourth-order step.
func rungeKutta(y []float64, h float64, slopes func([]float64) []float64) {
	from := func(span float64, k []float64) []float64 {
		return slopes(floats.AddScaledTo(make([]float64, len(y)), y, span, k))
	}
	k1 := slopes(y)
	k2 := from(h/2, k1)
	k3 := from(h/2, k2)
	k4 := from(h, k3)
	for i := range y {
		y[i] += h / 6 * (k1[i] + 2*k2[i] + 2*k3[i] + k4[i])
	}
}

// Two regions pull on each other for ten cycles, while a strong current drives the first.
func TestModelsAgreeWithAnIndependentIntegrator(t *testing.T) {
	for name, r := range references() {
		const period = 2000
		c := regionsOf(r.model, 2, r.freqHz, period*r.freqHz)
		c.Weights = pair(2, 2)
		b := build(t, c)
		size, state := len(r.start), slices.Repeat(r.start, 2)
		var worst, apart float64
		for k := range 10 * period {
			currentMA := 0.2 + math.Sin(7*float64(k)/period)
			run(t, b, 1, []float64{currentMA, 0})
			rungeKutta(state, 1/c.RateHz, func(y []float64) []float64 {
				return append(r.slopes(y[:size], y[size:], currentMA, 0), r.slopes(y[size:], y[:size], 0, currentMA)...)
			})
			got := b.Signal(nil)
			worst = max(worst, floats.Distance(got, []float64{r.signal(state[:size]), r.signal(state[size:])}, math.Inf(1)))
			apart = max(apart, math.Abs(got[0]-got[1]))
		}
		near(t, name+": the largest difference", worst, 0, 2e-3)
		if apart < 0.3 {
			t.Errorf("%s: the current parted the regions by only %.2g", name, apart)
		}
	}
}
