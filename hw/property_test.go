package hw_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"entrain/hw"
)

// slack allows for rounding.
const slack = 1 + 1e-9

// audit checks a history of outputs against the limits by brute force. It
// shares no code with the envelope.
type audit struct {
	limits  hw.Limits
	ms      float64
	history [3][]float64 // of each channel
	sums    []float64    // what the return carried
	dose    float64
	opened  int // samples since the output was last given up
}

func (a *audit) add(out []float64) error {
	a.opened++
	total, sum := 0.0, 0.0
	for ch, v := range out {
		total += math.Abs(v)
		sum += v
		a.history[ch] = append(a.history[ch], v)
		if !(math.Abs(v) <= a.limits.PeakMA) {
			return fmt.Errorf("peak %v", v)
		}
		if err := a.checkElectrode(a.history[ch], slack); err != nil {
			return err
		}
	}
	if total > a.limits.TotalMA*slack {
		return fmt.Errorf("total %v", total)
	}
	a.dose += total * a.ms / 1e6
	if a.dose > a.limits.DoseC*slack {
		return fmt.Errorf("dose %v", a.dose)
	}
	return a.checkReturn(sum)
}

func (a *audit) checkReturn(sum float64) error {
	if a.limits.ZeroSum {
		if !(math.Abs(sum) < 1e-9) {
			return fmt.Errorf("the currents sum to %v", sum)
		}
		return nil
	}
	a.sums = append(a.sums, sum)
	factor := slack
	if l := a.limits; l.ReturnMA > 0 {
		factor *= l.ReturnMA / min(l.PeakMA, l.DensityMAPerCm2*l.ElectrodeCm2)
	}
	if err := a.checkElectrode(a.sums, factor); err != nil {
		return fmt.Errorf("the return: %w", err)
	}
	return nil
}

// checkElectrode judges the last of an electrode's currents, by the limits of one channel times a factor.
func (a *audit) checkElectrode(currents []float64, factor float64) error {
	l, now := a.limits, len(currents)-1
	v := currents[now]
	if v == 0 {
		return nil
	}
	peak := min(l.PeakMA, l.DensityMAPerCm2*l.ElectrodeCm2)
	ramp := min(1, float64(a.opened)*a.ms/(1000*l.Ramp.Seconds()))
	if math.Abs(v) > ramp*peak*factor {
		return fmt.Errorf("%v mA at %v of the ramp", v, ramp)
	}
	before := 0.0
	if now > 0 {
		before = currents[now-1]
	}
	// A current may fall to zero at once; whatever it gains from there is slew.
	gained := math.Abs(v)
	if v*before > 0 {
		gained -= math.Abs(before)
	} else {
		gained += math.Abs(before)
	}
	if gained > l.SlewMAPerMs*a.ms*factor {
		return fmt.Errorf("slew from %v to %v", before, v)
	}
	phase := 0.0
	for t := now; t >= 0 && (currents[t] == 0 || (currents[t] > 0) == (v > 0)); t-- {
		phase += math.Abs(currents[t]) * a.ms
	}
	if phase > l.PhaseChargeUC*factor {
		return fmt.Errorf("charge per phase %v", phase)
	}
	net := 0.0
	for t := now; t >= 0 && float64(now-t+1)*a.ms <= 1000*l.NetWindow.Seconds(); t-- {
		net += currents[t] * a.ms
		if math.Abs(net) > l.NetChargeUC*factor {
			return fmt.Errorf("net charge %v", net)
		}
	}
	return nil
}

// arbitrary returns a command that is mostly acceptable, and otherwise anything.
func arbitrary(r *rand.Rand, next int64, seq uint64, bias [3]float64) *hw.Command {
	c := &hw.Command{Block: hw.Block{Sample: next, Channels: 3}, Form: hw.Waveform, Run: "a", Seq: seq, Expires: next + r.Int64N(80), Arm: true}
	rows := 1 + r.IntN(4)
	if r.IntN(2) == 0 {
		c.Form, rows = hw.Tone, 3
	}
	for i := range 3 * rows {
		v := bias[i%3] + r.NormFloat64()
		if r.IntN(200) == 0 {
			v = []float64{math.NaN(), math.Inf(-1), math.MaxFloat64, -1e300, 1e-320, 0}[r.IntN(6)]
		}
		c.Values = append(c.Values, v)
	}
	switch r.IntN(60) {
	case 0:
		c.Sample += r.Int64N(200) - 100
	case 1:
		c.Sample, c.Expires = int64(r.Uint64()), int64(r.Uint64())
	case 2:
		c.Expires = math.MaxInt64
	case 3:
		c.Seq = r.Uint64N(seq)
	case 4:
		c.Run = "b"
	case 5:
		c.Channels = r.IntN(6) - 1
	case 6:
		c.Form = hw.Form(r.IntN(5))
	case 7:
		c.Release = r.IntN(20) == 0
	}
	return c
}

func arbitraryLimits(r *rand.Rand) hw.Limits {
	between := func(lo, hi float64) float64 { return lo * math.Pow(hi/lo, r.Float64()) }
	l := hw.DefaultLimits()
	l.PeakMA = between(0.5, 4)
	l.TotalMA = between(1, 8)
	l.ElectrodeCm2 = between(5, 60)
	l.PhaseChargeUC = between(5, 100)
	l.NetChargeUC = between(5, 100)
	l.SlewMAPerMs = between(0.2, 4)
	l.NetWindow = time.Duration(between(1e7, 1e8))
	l.Ramp = time.Duration(between(1e6, 2e8))
	l.DoseC = between(2e-3, 0.1)
	if r.IntN(3) > 0 {
		l.ReturnMA = between(0.5, 12)
	}
	return l
}

func TestAMillionArbitraryCommandsPassNoLimit(t *testing.T) {
	clamps := runTrials(t, 200, false)
	if clamps.Return < 1000 {
		t.Errorf("the return's limit acted only %d times, so it was hardly tested", clamps.Return)
	}
}

func TestArbitraryCommandsSumToZeroWithinEveryLimit(t *testing.T) {
	clamps := runTrials(t, 100, true)
	if clamps.Imbalance < 1000 {
		t.Errorf("only %d samples were out of balance", clamps.Imbalance)
	}
}

// runTrials audits arbitrary commands under arbitrary limits, and returns how often the return and the balance acted.
func runTrials(t *testing.T, trials int, zeroSum bool) (all hw.Clamps) {
	if testing.Short() {
		t.Skip("one goroutine, so slow under the race detector to no purpose")
	}
	const commands = 5000
	var clamped [7]uint64
	dosed, flowing := 0, 0
	for seed := range uint64(trials) {
		r := rand.New(rand.NewPCG(seed, 0))
		cfg := hw.EnvelopeConfig{Actuator: hw.Current, Channels: 3, RateHz: []float64{250, 1000, 2000}[r.IntN(3)], Limits: arbitraryLimits(r), Lockstep: true}
		cfg.Limits.ZeroSum = zeroSum
		s, on := submitArbitrary(t, r, cfg, commands)
		c := s.Clamps
		for i, n := range []uint64{c.Peak, c.Density, c.Ramp, c.Slew, c.PhaseCharge, c.NetCharge, c.Total} {
			clamped[i] += n
		}
		all.Return += c.Return
		all.Imbalance += c.Imbalance
		flowing += on
		if s.Dose.ChargeC > 0.99*cfg.Limits.DoseC {
			dosed++
		}
	}
	for i, n := range clamped {
		if n < 1000 {
			t.Errorf("limit %d acted only %d times, so it was hardly tested", i, n)
		}
	}
	if dosed == 0 {
		t.Error("no trial reached its dose")
	}
	if flowing < trials*commands/4 {
		t.Errorf("current flowed in only %d samples", flowing)
	}
	return all
}

// submitArbitrary returns the envelope's last status, and the number of samples with output.
func submitArbitrary(t *testing.T, r *rand.Rand, cfg hw.EnvelopeConfig, commands uint64) (hw.Status, int) {
	t.Helper()
	device := &probe{out: make([]float64, 3)}
	e, err := hw.NewEnvelope(device, cfg)
	if err != nil {
		t.Fatal(err)
	}
	a := audit{limits: cfg.Limits, ms: 1000 / cfg.RateHz}
	var ack hw.Ack
	var next, heard int64
	var bias [3]float64
	flowing := 0
	for seq := uint64(1); seq <= commands; seq++ {
		if r.IntN(100) == 0 {
			common := 2 * r.NormFloat64()
			bias = [3]float64{common, common, common}
			if cfg.Limits.ZeroSum {
				bias[r.IntN(3)] *= -2 // currents of one sign would all be zeroed
			}
			_ = e.Reset()
		}
		if e.Submit(arbitrary(r, next, seq, bias)) == nil {
			heard = next - 1
		}
		ticks := r.IntN(3)
		if r.IntN(500) == 0 {
			ticks = 150
		}
		for range ticks {
			ack.Values = ack.Values[:0]
			if e.Status().Run == "" {
				a.opened = 0
			}
			e.Tick(&ack, next)
			on := [3]float64(device.out) != [3]float64{}
			if err := a.add(device.out); err != nil {
				t.Fatalf("%+v, sample %d: %v", cfg, next, err)
			}
			if [3]float64(ack.Values) != [3]float64(device.out) {
				t.Fatalf("%+v, sample %d: acknowledged %v of %v", cfg, next, ack.Values, device.out)
			}
			if on && float64(next-heard)*a.ms >= 50 {
				t.Fatalf("%+v, sample %d: the output is on, with the last command at %d", cfg, next, heard)
			}
			next++
			if on {
				flowing++
			}
		}
	}
	return e.Status(), flowing
}
