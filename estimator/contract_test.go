package estimator

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
)

var methods = []Method{Auto, Tracker, ECHT, Fitted}

func smallConfig(channels int) Config {
	return Config{Channels: channels, RateHz: 500, BandHz: [2]float64{8, 13}, Calibration: 3 * time.Second}
}

// feed gives a stream n samples, calibrates it as soon as it can, and returns all
// that it estimated, sample by sample.
func feed(tb testing.TB, c Config, n int, value func(k, channel int) float64) (rows [][]float64, m *Model) {
	tb.Helper()
	s, sample := mustNew(tb, c), make([]float64, c.Channels)
	for k := range n {
		for ch := range sample {
			sample[ch] = value(k, ch)
		}
		s.Step(sample, nil)
		if m == nil && s.Stretch() != nil {
			m = mustCalibrate(tb, s)
			s.Apply(m)
		}
		e := s.Estimate()
		rows = append(rows, slices.Concat(e.Phase, e.Cos, e.Sin, e.Rate, e.Amplitude, e.Confidence))
	}
	return rows, m
}

// tone is the phase at sample k of smallConfig.
func tone(hz float64, k int) float64 { return 2 * math.Pi * hz * float64(k) / 500 }

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

func TestLaterSamplesChangeNoEarlierEstimate(t *testing.T) {
	const change = 2001
	for _, method := range methods {
		c := smallConfig(2)
		c.Method = method
		c.RateHz = 1000
		c.Calibration = 1500 * time.Millisecond
		run := func(later float64) [][]float64 {
			rng := rand.New(rand.NewPCG(5, 6))
			rows, _ := feed(t, c, change+20, func(k, _ int) float64 {
				return math.Cos(tone(5, k)) + rng.NormFloat64() + during(float64(k), change, 1e9, later, 0)
			})
			return rows
		}
		a, b := run(0), run(1)
		if !slices.EqualFunc(a[:change], b[:change], sameBits) {
			t.Errorf("%s: an estimate changed before its samples did", method)
		}
		if slices.EqualFunc(a[change:change+3], b[change:change+3], sameBits) {
			t.Errorf("%s: the change had no prompt effect", method)
		}
	}
}

func TestDeadChannelsLeaveTheOthersAlone(t *testing.T) {
	live := func(k int) float64 { return math.Cos(tone(10.3, k)) }
	all, m := feed(t, smallConfig(3), 2000, func(k, ch int) float64 { return []float64{live(k), 4, math.NaN()}[ch] })
	alone, _ := feed(t, smallConfig(1), 2000, func(k, _ int) float64 { return live(k) })
	if early := all[1000]; !math.IsNaN(early[0]) || early[15] != 0 {
		t.Errorf("before calibration: %v", early)
	}
	last := all[1999]
	if last[0] != alone[1999][0] {
		t.Errorf("dead channels changed the live one's phase to %v", last[0])
	}
	if !math.IsNaN(last[1]) || !math.IsNaN(last[2]) {
		t.Errorf("the dead channels have the phases %v", last[1:3])
	}
	if !slices.Equal(last[15:], []float64{1, 0, 0}) {
		t.Errorf("the confidences are %v", last[15:])
	}
	if math.Abs(m.Regions[0].PeakHz-10.3) > 0.02 {
		t.Errorf("the peak is at %g Hz", m.Regions[0].PeakHz)
	}
	if m.Regions[1].Method != "" || m.Regions[2].Method != "" {
		t.Errorf("dead regions have a method: %+v", m.Regions[1:])
	}
	s := mustNew(t, smallConfig(1))
	for s.Stretch() == nil {
		s.Step(nil, nil)
	}
	if _, err := Calibrate(s.Stretch()); !errors.Is(err, ErrNoSignal) {
		t.Errorf("all dead: got %v", err)
	}
}

// Only some regions vote on the mains, so the live ones must be found wherever they are.
func TestMainsIsFoundAmongManyDeadChannels(t *testing.T) {
	const channels = 200
	rng := rand.New(rand.NewPCG(1, 2))
	_, m := feed(t, smallConfig(channels), 1500, func(k, ch int) float64 {
		if ch < channels-2 {
			return 0
		}
		return math.Cos(tone(10, k)) + math.Cos(tone(50, k)) + 0.1*rng.NormFloat64()
	})
	if math.Abs(m.MainsHz-50) > 0.05 {
		t.Errorf("mains at %g Hz", m.MainsHz)
	}
	if m.Regions[channels-2].Method == "" || m.Regions[channels-1].Method == "" {
		t.Errorf("live regions have no method: %+v", m.Regions[channels-2:])
	}
}

func TestReferenceAndMap(t *testing.T) {
	// Channels 0 and 1 hold the rhythm with opposite signs. All share a stronger
	// one, and channel 2 drops out now and then, far from zero.
	value := func(k, ch int) float64 {
		if ch == 2 && k%50 == 7 {
			return math.NaN()
		}
		return []float64{1, -1, 0}[ch]*math.Cos(tone(9, k)) + 2*math.Cos(tone(12, k)) + 1e4*float64(ch)
	}
	for name, change := range map[string]func(*Config){
		"average": func(c *Config) { c.Reference.Average = true },
		"channel": func(c *Config) { c.Reference.Channels = []int{2} },
		"map":     func(c *Config) { c.Map = mat.NewDense(1, 3, []float64{1, -1, 0}) },
		"both": func(c *Config) {
			c.Reference.Average = true
			c.Map = mat.NewDense(1, 3, []float64{0, -1, 0})
		},
	} {
		c := smallConfig(3)
		change(&c)
		rows, _ := feed(t, c, 2500, value)
		if off := wrap(rows[2499][0] - tone(9, 2499)); !(math.Abs(off) < 0.05) {
			t.Errorf("%s: off by %g rad", name, off)
		}
	}
}

func TestWildInputLeavesFiniteEstimates(t *testing.T) {
	wild := []float64{0, 1e49, -1e49, 1e308, 5e-324, math.NaN(), math.Inf(-1), 1e9}
	rng := rand.New(rand.NewPCG(7, 8))
	for trial := range 80 {
		c := smallConfig(1)
		c.Method = methods[trial%4]
		c.RateHz = 27 * math.Pow(100, rng.Float64())
		c.BandHz[0] = 1 + 11.9*rng.Float64()
		c.Calibration = time.Duration((3.01 + 20*rng.Float64()*rng.Float64()) / c.BandHz[0] * 1e9)
		start := int(c.Calibration.Seconds()*c.RateHz) + 1
		unit := math.Pow(10, 60*rng.Float64()-30)
		share := rng.Float64()
		rows, _ := feed(t, c, start+3000, func(k, _ int) float64 {
			if k > start && rng.Float64() < share {
				return wild[rng.IntN(len(wild))]
			}
			return unit * rng.NormFloat64()
		})
		for k, row := range rows[start:] {
			if sum := row[1] + row[2] + row[3] + row[4]; !(math.Abs(row[0]) <= math.Pi && sum-sum == 0 && row[5] >= 0 && row[5] <= 1) {
				t.Fatalf("%+v, sample %d: %v", c, k, row)
			}
		}
	}
}

func TestBadConfig(t *testing.T) {
	for want, change := range map[string]func(*Config){
		"0 channels":           func(c *Config) { c.Channels = 0 },
		"sample rate NaN":      func(c *Config) { c.RateHz = math.NaN() },
		"band 13:8":            func(c *Config) { c.BandHz = [2]float64{13, 8} },
		"half the sample rate": func(c *Config) { c.RateHz = 20 },
		"at least 0.4s":        func(c *Config) { c.Calibration = 0 },
		"shorten it":           func(c *Config) { c.Calibration = 1000 * time.Hour },
		"unknown method":       func(c *Config) { c.Method = "best" },
		"channel 2 does not":   func(c *Config) { c.Reference.Channels = []int{2} },
		"choose one":           func(c *Config) { c.Reference = Reference{true, []int{0}} },
		"the map is 1 x 3":     func(c *Config) { c.Map = mat.NewDense(1, 3, nil) },
		"row 1, column 2":      func(c *Config) { c.Map = mat.NewDense(1, 2, []float64{1, math.NaN()}) },
	} {
		c := smallConfig(2)
		change(&c)
		if _, err := New(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCalibrationRunsBesideTheStream(t *testing.T) {
	s, k := mustNew(t, smallConfig(1)), 0
	step := func() {
		k++
		s.Step([]float64{math.Cos(tone(10, k))}, nil)
	}
	for s.Stretch() == nil {
		step()
	}
	stretch, done := s.Stretch(), make(chan *Model)
	before := slices.Clone(stretch.ticks.values)
	go func() {
		m, _ := Calibrate(stretch)
		done <- m
	}()
	for range 1234 {
		step()
	}
	s.Apply(<-done)
	if off := wrap(s.Estimate().Phase[0] - tone(10, k)); !(math.Abs(off) < 0.05) || !sameBits(before, stretch.ticks.values) {
		t.Errorf("off by %g rad, or the stretch was written to", off)
	}
}

// running returns a calibrated stream, and a function that steps it.
func running(tb testing.TB, c Config) (*Stream, *Model, func()) {
	s, rng := mustNew(tb, c), rand.New(rand.NewPCG(9, 10))
	samples := make([][]float64, int(c.RateHz/2))
	shift := make([]float64, c.Channels)
	k := 0
	for k := range samples {
		for ch := range c.Channels {
			samples[k] = append(samples[k], math.Cos(20*math.Pi*float64(k)/c.RateHz+float64(ch))+0.1*rng.NormFloat64())
		}
	}
	step := func() {
		s.Step(samples[k%len(samples)], shift)
		k++
	}
	for s.Stretch() == nil {
		step()
	}
	m := mustCalibrate(tb, s)
	s.Apply(m)
	return s, m, step
}

func TestControlPathDoesNotAllocate(t *testing.T) {
	for _, method := range methods {
		c := smallConfig(2)
		c.Method = method
		c.RateHz = 4000
		s, m, step := running(t, c)
		dst := make([]float64, 2)
		if n := testing.AllocsPerRun(5, func() {
			s.Apply(m)
			for range 100 {
				step()
				s.Predict(dst, time.Millisecond)
			}
		}); n != 0 {
			t.Errorf("%s: %g allocations", method, n)
		}
	}
}
