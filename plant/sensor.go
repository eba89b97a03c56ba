package plant

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/kernel"
)

// Pink noise is a sum of Ornstein-Uhlenbeck processes of equal variance, whose
// corner frequencies rise in equal ratios.
const (
	pinkPoles    = 6
	pinkLowestHz = 0.1
	pinkRatio    = 4
)

// channel holds the fixed traits of one sensor channel.
type channel struct {
	amplitude, offset   float64
	humSin, humCos      float64
	leak, before, after float64
}

type sensor struct {
	channels []channel
	scale    float64
	white    float64 // SD per sample
	hum      float64 // cycles per sample
	leaky    bool

	whiteNoise, pinkNoise *kernel.Noise

	pink        []float64 // a row of channels per pole
	keep, fresh [pinkPoles]float64
}

func newSensor(c *Config) *sensor {
	n, cfg := c.sensors(), c.Sensor
	s := &sensor{
		channels: make([]channel, n), scale: 1, leaky: cfg.Leak > 0,
		white: cfg.Noise * math.Sqrt(c.RateHz/1000), whiteNoise: whiteNoise.noise(n, c.Seed),
	}
	if cfg.Mains > 0 {
		s.hum = cmp.Or(cfg.MainsHz, 50) / c.RateHz
	}
	r := sensorTraits.source(c.Seed)
	for i := range s.channels {
		hum := cfg.Mains * (1 + within(r, 0.5))
		sin, cos := math.Sincos(within(r, math.Pi))
		s.channels[i] = channel{
			amplitude: 1 + within(r, cfg.AmplitudeSpread),
			offset:    within(r, cfg.Offset),
			humSin:    hum * cos,
			humCos:    hum * sin,
			leak:      math.Copysign(cfg.Leak*(1+within(r, 0.5)), within(r, 1)),
			before:    cfg.Leak * within(r, cfg.Crosstalk),
			after:     cfg.Leak * within(r, cfg.Crosstalk),
		}
	}
	if cfg.Pink > 0 {
		s.startPink(cfg.Pink, c.RateHz, c.Seed)
	}
	return s
}

// startPink starts the pink noise in its stationary state.
func (s *sensor) startPink(sd, rate float64, seed uint64) {
	sd /= math.Sqrt(pinkPoles)
	s.pink = make([]float64, pinkPoles*len(s.channels))
	s.pinkNoise = pinkNoise.noise(len(s.pink), seed)
	floats.ScaleTo(s.pink, sd, s.pinkNoise.Draw(0)[:len(s.pink)])
	for p := range pinkPoles {
		s.keep[p] = math.Exp(-2 * math.Pi * pinkLowestHz * math.Pow(pinkRatio, float64(p)) / rate)
		s.fresh[p] = sd * math.Sqrt(1-s.keep[p]*s.keep[p])
	}
}

// step brings the pink noise, which alone has a memory, to the given sample.
func (s *sensor) step(sample uint64) {
	if s.pink == nil {
		return
	}
	n, draws := len(s.channels), s.pinkNoise.Draw(sample)
	for p := range pinkPoles {
		row := s.pink[p*n : (p+1)*n]
		floats.Scale(s.keep[p], row)
		floats.AddScaled(row, s.fresh[p], draws[p*n:(p+1)*n])
	}
}

func (s *sensor) read(dst, rhythm []float64, a *actuator, sample uint64) {
	if s.white > 0 {
		floats.ScaleTo(dst, s.white, s.whiteNoise.Draw(sample)[:len(dst)])
	} else {
		clear(dst)
	}
	scale := s.scale
	channels := s.channels[:len(dst)]
	for i, x := range rhythm[:len(dst)] {
		c := &channels[i]
		dst[i] = dst[i] + scale*c.amplitude*x + c.offset
	}
	if s.hum != 0 {
		s.addMains(dst, sample)
	}
	for row := s.pink; len(row) > 0; row = row[len(dst):] {
		floats.Add(dst, row[:len(dst)])
	}
	if s.leaky {
		_, current := a.due()
		s.addArtefact(dst, current)
	}
}

func (s *sensor) addMains(dst []float64, sample uint64) {
	_, cycle := math.Modf(s.hum * float64(sample))
	sin, cos := math.Sincos(2 * math.Pi * cycle)
	for i := range s.channels {
		c := &s.channels[i]
		dst[i] = dst[i] + c.humSin*sin + c.humCos*cos
	}
}

func (s *sensor) addArtefact(dst, current []float64) {
	for i := range s.channels {
		c := &s.channels[i]
		dst[i] += c.leak * current[i]
		if i > 0 {
			dst[i] += c.before * current[i-1]
		}
		if i+1 < len(dst) {
			dst[i] += c.after * current[i+1]
		}
	}
}
