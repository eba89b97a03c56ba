package daemon

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"entrain/bus"
)

const outsideRateHz, outsideRows, outsideRegions = 250, 5, 8

// outsidePlant shares no code with entrain. It has eight phase oscillators, each with a response
// angle of its own and 24 ms of delay, and sends nothing but signal and ack, as JSON.
type outsidePlant struct {
	random             *rand.Rand
	phase, rate, angle [outsideRegions]float64
	onTheWay           [6][outsideRegions]float64
	sample             int64
	command            outsideCommand
}

type outsideCommand struct {
	Run       string                    `json:"run"`
	Seq       int64                     `json:"seq"`
	Sample    int64                     `json:"sample"`
	CurrentMA [][outsideRegions]float64 `json:"current_ma"`
}

func newOutsidePlant() *outsidePlant {
	p := &outsidePlant{random: rand.New(rand.NewPCG(1, 2))}
	for i := range outsideRegions {
		p.phase[i] = 2 * math.Pi * p.random.Float64()
		p.angle[i] = 2 * math.Pi * p.random.Float64()
		p.rate[i] = 2 * math.Pi * (10 + 0.5*p.random.NormFloat64())
	}
	return p
}

// frame steps through a frame, and returns its two messages.
func (p *outsidePlant) frame() (ack, signal any) {
	c := &p.command
	delivered := outsideCommand{Run: c.Run, Seq: c.Seq, Sample: p.sample, CurrentMA: make([][outsideRegions]float64, outsideRows)}
	var data [outsideRows][outsideRegions]float64
	for row := range outsideRows {
		if k := int(p.sample - c.Sample); k >= 0 && k < len(c.CurrentMA) {
			delivered.CurrentMA[row] = c.CurrentMA[k]
		}
		slot := &p.onTheWay[p.sample%int64(len(p.onTheWay))]
		for i, ma := range slot {
			data[row][i] = math.Sin(p.phase[i]) + 0.05*p.random.NormFloat64()
			velocity := p.rate[i] + 12*ma*math.Cos(p.phase[i]+p.angle[i])
			p.phase[i] += velocity/outsideRateHz + 0.2*p.random.NormFloat64()/math.Sqrt(outsideRateHz)
		}
		*slot = delivered.CurrentMA[row]
		p.sample++
	}
	return delivered, map[string]any{"sample": delivered.Sample, "data": data}
}

// lowestOrder is the true R of the worse half.
func (p *outsidePlant) lowestOrder() float64 {
	var sums [2]complex128
	for i, phase := range p.phase {
		sums[i/4] += cmplx.Rect(0.25, phase)
	}
	return min(cmplx.Abs(sums[0]), cmplx.Abs(sums[1]))
}

// runOutside returns the mean of the plant's lowest R.
func (s *stepped) runOutside(p *outsidePlant, seconds int) (order float64) {
	publish := func(topic bus.Topic, v any) {
		message, err := json.Marshal(v)
		check(s.tb, err)
		check(s.tb, s.link.Publish(s.subject(topic), message))
	}
	frames := seconds * outsideRateHz / outsideRows
	for range frames {
		ack, signal := p.frame()
		publish(bus.Ack, ack)
		publish(bus.Signal, signal)
		for _, command := range s.answers() {
			check(s.tb, json.Unmarshal(command, &p.command))
		}
		order += p.lowestOrder() / float64(frames)
	}
	return order
}

func TestAnOutsidePlantIsMeasuredAndHeld(t *testing.T) {
	s := startStepped(t, smallSystem, "signal.rate_hz=250", "bus.encoding=json", "control.delay_ms=0", "control.arm=true", "control.measure_s=30")
	p := newOutsidePlant()
	s.runOutside(p, 42)
	if order := s.runOutside(p, 5); order < 0.95 {
		t.Errorf("R is %.3f: %v", order, s.status())
	}
}

func TestNeuralMassesAreMeasuredAndHeldThroughTheRig(t *testing.T) {
	for _, model := range []string{"jansen-rit", "wilson-cowan"} {
		s := startStepped(t, smallSystem, "signal.rate_hz=250", "rig.frame_samples=5", "control.arm=true", "control.measure_s=15",
			"plant.model="+model, "plant.response_spread_deg=180", "plant.freq_sd_hz=0.3")
		s.run(28)
		for _, c := range s.status().Clusters {
			if c.Synchrony < 0.9 {
				t.Errorf("%s: %v", model, s.status())
			}
		}
	}
}
