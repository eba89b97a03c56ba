package estimator

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestAccuracy(t *testing.T) {
	alpha, few := alphaScene(24).with(func(s *scene) { s.shift = current }), alphaScene(4)
	using := func(sc scene, m Method) scene {
		return sc.with(func(s *scene) {
			s.Method = m
			s.Channels = 8
		})
	}
	for _, c := range []struct {
		name    string
		scene   scene
		degrees float64
	}{
		{"alpha", alpha, 2.1},
		{"wideband", widebandScene(24), 2.1},
		{"alpha by ecHT", using(alpha, ECHT), 5.5},
		{"alpha by fitted filter", using(alpha, Fitted), 3.2},
		{"wideband by ecHT", using(widebandScene(0), ECHT), 3.2},
		{"wideband by fitted filter", using(widebandScene(0), Fitted), 2.6},
		{"hostile", hostileScene(12, 0.3), 6.5},
		{"hostile by fitted filter", using(hostileScene(0, 0.3), Fitted), 7},
		{"hostile with twice the noise", hostileScene(12, 0.6), 11},
		{"just after Apply", few.scoring(6.51, 6.8), 4},
		{"just after Apply, with mains", using(hostileScene(0, 0.1), Fitted).scoring(6.51, 6.8), 7},
		{"below the band", few.with(func(s *scene) { s.hz = fixed(7.4) }), 2.3},
		{"above the band", few.with(func(s *scene) { s.hz = fixed(13.8) }), 2.3},
		{"2 Hz raised to 42", widebandScene(4).with(func(s *scene) {
			s.hz = fixed(2)
			s.shift = func(_ *oscillator, t float64) float64 { return ramp(t) * 80 * math.Pi }
		}), 2.5},
		{"a rhythm at the mains frequency", widebandScene(1).with(func(s *scene) { s.hz = fixed(50) }), 2.1},
		{"mains inside the band", widebandScene(8).sensing(func(t, r, n float64) float64 { return r + n + 3*math.Cos(120*math.Pi*t) }), 3},
		{"no noise", few.with(func(s *scene) { s.white = 0 }), 1.2},
		{"30 kHz", alphaScene(1).with(func(s *scene) {
			s.RateHz = 30000
			s.white = 0.5
			s.lost = 0.02
			s.shift = current
		}), 2.3},
		{"100 Hz", few.with(func(s *scene) { s.RateHz = 100 }), 4},
		{"0.05 Hz", few.scoring(400, 800).with(func(s *scene) {
			s.RateHz = 20
			s.BandHz = [2]float64{0.04, 0.07}
			s.Calibration = 300 * time.Second
			s.hz = fixed(0.05)
		}), 3.5},
		{"clipped", few.sensing(func(_, r, n float64) float64 { return min(r+n, 0.6) }), 4},
		{"a step of the offset", few.sensing(func(t, r, n float64) float64 { return r + n + during(t, 9, 99, 300, 0) }), 2.5},
		{"spikes", few.sensing(func(t, r, n float64) float64 { return r + n + during(math.Mod(t, 3), 1, 1.0015, 1e6, 0) }), 2.5},
		{"after a long gap", few.scoring(11.5, 13).sensing(func(t, r, n float64) float64 { return during(t, 7, 10, math.Inf(1), r+n) }), 2.5},
		{"after a silence", alphaScene(16).scoring(12, 14).sensing(func(t, r, n float64) float64 { return during(t, 7, 10, 0, r) + n }), 2.5},
		{"after growing tenfold", alphaScene(16).scoring(10, 12).sensing(func(t, r, n float64) float64 { return during(t, 8, 99, 10, 1) * (r + n) }), 3},
		{"after a jump of phase", few.scoring(9, 11).sensing(func(t, r, n float64) float64 { return during(t, 7, 8, -r, r) + n }), 2.5},
		{"back at another frequency", alphaScene(16).scoring(12.5, 14).with(func(s *scene) {
			s.sense = func(o *oscillator, t, r, n float64) float64 {
				o.hz = during(t, 8, 99, 8+5*o.draw, o.hz)
				return during(t, 7, 10, 0, r) + n
			}
		}), 2.5},
		{"after shrinking to a third", few.scoring(10, 12).sensing(func(t, r, n float64) float64 { return during(t, 8, 99, 0.33, 1)*r + n }), 4},
		{"a fitted filter, long after the rhythm moved", using(few, Fitted).scoring(50, 52).with(func(s *scene) {
			s.Channels = 2
			s.RateHz = 250
			s.hz = fixed(9)
			s.sense = func(o *oscillator, t, r, n float64) float64 {
				o.hz = during(t, 8, 99, 12, o.hz)
				return r + n
			}
		}), 6},
		{"never there, then there", using(few, Tracker).scoring(12, 14).sensing(func(t, r, n float64) float64 { return during(t, 8, 99, r, 0) + n }), 8},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			out := c.scene.play(t)
			t.Logf("%.2f° RMS, worst channel %.2f°, confidence %.3f", out.rms, out.worst, out.confidence)
			if !(out.rms < c.degrees && out.worst < 2*c.degrees && out.confidence > 0.95) {
				t.Errorf("want under %g° RMS, twice that on any channel, and confidence over 0.95", c.degrees)
			}
		})
	}
}

func TestConfidenceFallsWithoutARhythm(t *testing.T) {
	white := alphaScene(10).scoring(10, 12)
	pink := white.with(func(s *scene) { s.pink = 0.5 })
	vanished := func(t, r, n float64) float64 { return during(t, 8, 99, 0, r) + n }
	never := func(_, _, n float64) float64 { return n }
	for name, sc := range map[string]scene{
		"vanished in white noise": white.sensing(vanished),
		"vanished in 1/f noise":   pink.sensing(vanished),
		"never there, white":      white.sensing(never),
		"never there, 1/f":        pink.sensing(never),
		"never there, wide band":  pink.sensing(never).with(func(s *scene) { s.BandHz = [2]float64{2, 60} }),
		"replaced by loud noise":  pink.sensing(func(t, r, n float64) float64 { return during(t, 8, 99, 30*n, r+n) }),
		"only mains left":         pink.sensing(func(t, r, n float64) float64 { return vanished(t, r, n) + 5*math.Cos(100*math.Pi*t) }),
		"gone flat":               white.sensing(func(t, r, n float64) float64 { return during(t, 8, 99, 0.25, r+n) }),
		"gone missing":            white.sensing(func(t, r, n float64) float64 { return during(t, 8, 99, math.NaN(), r+n) }),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			out := sc.play(t)
			t.Logf("confidence %.3f", out.confidence)
			if !(out.confidence < 0.05) {
				t.Error("want under 0.05, from two seconds on")
			}
		})
	}
}

func TestAutoKeepsTheTrackerForSteadyRhythms(t *testing.T) {
	for _, sc := range []scene{alphaScene(12), widebandScene(12), hostileScene(12, 0.6)} {
		for i, r := range sc.scoring(6.6, 6.7).play(t).model.Regions {
			if r.Method != Tracker {
				t.Errorf("band %v, region %d: got %+v", sc.BandHz, i, r)
			}
		}
	}
}

func TestRateAmplitudeAndPrediction(t *testing.T) {
	for _, method := range []Method{Tracker, ECHT, Fitted} {
		s := mustNew(t, Config{Channels: 1, RateHz: 2000, BandHz: [2]float64{8, 13}, Calibration: 4 * time.Second, Method: method})
		rng := rand.New(rand.NewPCG(3, 4))
		phase := 0.0
		shift := []float64{0}
		for k := range 16000 {
			shift[0] = during(float64(k), 10000, 1e9, 4*math.Pi, 0)
			phase += (21*math.Pi + shift[0]) / 2000
			s.Step([]float64{7e5 * (math.Cos(phase) + 0.02*rng.NormFloat64())}, shift)
			if k == 8123 {
				s.Apply(mustCalibrate(t, s))
			}
		}
		e, ahead := s.Estimate(), []float64{0}
		s.Predict(ahead, 30*time.Millisecond)
		for name, off := range map[string]float64{
			"phase":      wrap(e.Phase[0] - phase),
			"prediction": wrap(ahead[0] - phase - 25*math.Pi*0.03),
			"rate":       (e.Rate[0] - 21*math.Pi) / 10,
			"amplitude":  e.Amplitude[0]/7e5 - 1,
			"cos, sin":   1e3 * math.Hypot(e.Cos[0]-math.Cos(e.Phase[0]), e.Sin[0]-math.Sin(e.Phase[0])),
		} {
			if !(math.Abs(off) < 0.03) {
				t.Errorf("%s: %s is off by %g", method, name, off)
			}
		}
	}
}

func mustNew(tb testing.TB, c Config) *Stream {
	tb.Helper()
	s, err := New(c)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func mustCalibrate(tb testing.TB, s *Stream) *Model {
	tb.Helper()
	m, err := Calibrate(s.Stretch())
	if err != nil {
		tb.Fatal(err)
	}
	return m
}
