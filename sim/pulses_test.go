package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"entrain/bus"
	"entrain/internal/base/testref"
	"entrain/internal/rig/rigtest"
	"entrain/internal/run/pulses"
)

// quickly is the scenario tms with many pulses in a short run.
const quickly = "signal.rate_hz=250 sim.duration_s=90 interval_s=[0.6,0.8] refractory_ms=600 "

// fire runs a scenario, and returns its pulses too.
func fire(t *testing.T, s *Scenario) (*Summary, []pulses.Pulse) {
	t.Helper()
	e := experiment{Scenario: s}
	if err := e.open(t.Context(), Options{}); err != nil {
		t.Fatal(err)
	}
	if err := e.run(t.Context()); err != nil {
		t.Fatal(err)
	}
	summary := e.summarise()
	e.judgePulses(summary)
	return summary, e.main.pulses.Pulses()
}

func tms(settings string) *Scenario { return must(Load("tms", strings.Fields(quickly+settings)...)) }

func TestTheSuppressingPhaseCanBeFound(t *testing.T) {
	for polarity, suppressing := range map[string]string{"swapped_share=0": "trough", "swapped_share=1": "peak"} {
		s, _ := fire(t, tms("sim.duration_s=300 phases_deg=[0,90,180,270] random_phase=false sham_share=0 "+polarity))
		wantVerdict(t, s, true, "By the true phase")
		least := s.Pulses.Conditions[0]
		for _, c := range s.Pulses.Conditions {
			if c.After.Share < least.After.Share {
				least = c
			}
		}
		if least.Name != suppressing {
			t.Errorf("%s: want the %s to suppress\n%v", polarity, suppressing, s)
		}
	}
}

func TestPulsesThatMissAreNotAchieved(t *testing.T) {
	for settings, phrase := range map[string]string{
		"plant.delay_ms=20":             "check control.delay_ms",
		"pink_noise=10":                 "where 45° is allowed",
		"min_amplitude=100":             "waiting for a larger amplitude",
		"trials=1000 sim.duration_s=30": "of the 1000 trials",
		"sim.duration_s=5":              "ended in its baseline",
	} {
		s, _ := fire(t, tms(settings))
		wantVerdict(t, s, false, phrase)
	}
}

func TestShamPulsesAreNotSent(t *testing.T) {
	for _, settings := range []string{"sham_share=0.5", "control.sham=true"} {
		s, _ := fire(t, tms("sim.duration_s=30 "+settings))
		if s.Pulses.All.Sham < 8 {
			t.Errorf("%s: %d are sham", settings, s.Pulses.All.Sham)
		}
		if int(s.Dose.Pulses) != s.Pulses.All.Sent {
			t.Errorf("%s: the rig fired %d, and %d are recorded as sent", settings, s.Dose.Pulses, s.Pulses.All.Sent)
		}
	}
}

func TestBurstsStopBeforeTheBudget(t *testing.T) {
	s, all := fire(t, tms("sim.duration_s=30 sham_share=0 burst=3 burst_pulses=3 limits.pulses=32 frame_samples=3"))
	if s.Fault != "" {
		t.Errorf("the fault is %s", s.Fault)
	}
	if s.Dose.Pulses != 30 || len(all) != 30 {
		t.Fatalf("the rig fired %d pulses and %d are recorded, want 10 whole bursts", s.Dose.Pulses, len(all))
	}
	for i := 1; i < len(all); i++ {
		gap := all[i].Row - all[i-1].Row
		if inBurst := i%3 > 0; inBurst && gap != 5 || !inBurst && gap < 150 {
			t.Errorf("pulse %d comes %d samples after the one before", i+1, gap)
		}
	}
}

func TestPulsesKeepTheirPhaseOverAPoorLink(t *testing.T) {
	s, all := fire(t, tms("latency_ms=8 jitter_ms=6 frame_loss=0.05 sham_share=0"))
	wantVerdict(t, s, true)
	if len(all) != int(s.Dose.Pulses) {
		t.Errorf("the rig fired %d pulses, and %d are recorded", s.Dose.Pulses, len(all))
	}
	if s.Clamps.Refractory != 0 {
		t.Errorf("the rig withheld %d", s.Clamps.Refractory)
	}
}

func play(file, settings string) *Scenario {
	return must(Parse(fmt.Sprintf("trigger.phases_deg = [0, 180]\nrig.recording.file = %q", file), strings.Fields(settings)...))
}

// Each pulse is judged by the offline phase of the file itself, which has no artefact.
func TestPulsesOnEEG(t *testing.T) {
	path := testref.Path(t, rigtest.EyesClosed)
	truth := rigtest.Offline(t, path, "O1")
	measure := func(settings string) *rigtest.Angles {
		errors := &rigtest.Angles{}
		var reported float64
		const seeds = 5
		for seed := range seeds {
			s, all := fire(t, play(path, fmt.Sprint("trigger.region=O1 random_phase=true seed=", seed+1, " ", settings)))
			for _, p := range all {
				truth.Pulse(errors, 0, p.Row, p.TargetDeg)
			}
			reported += s.Pulses.All.SDDeg / seeds
		}
		t.Logf("%s: %v; the runs report an SD of %.1f°", settings, errors, reported)
		return errors
	}
	for _, interval := range []string{"refractory_ms=2000", "refractory_ms=500"} {
		measure(interval + " min_confidence=0")
		gated := interval + " min_amplitude_percentile=50"
		clean := measure(gated)
		clean.Check(t, gated, 80, 5, 15)
		measure(gated+" pulse_artefact=100").Check(t, "with an artefact", 80, 5, clean.SpreadDeg()+3)
		if unblanked := measure(gated + " pulse_artefact=100 blank_ms=0"); interval == "refractory_ms=500" && unblanked.SpreadDeg() <= clean.SpreadDeg()+3 {
			t.Errorf("the artefact does no harm without blanking: %v", unblanked)
		}
	}
}

func TestPulsesUnderContinuousDBS(t *testing.T) {
	path := testref.Path(t, "data/recordings/dbs/ecog_lfp_data.npy")
	measure := func(settings string) bus.PulseScore {
		s, _ := fire(t, play(path, `trigger.region=ECoG rig.recording.rate_hz=1000 rig.recording.channels=["1"] band_hz=[7,12] refractory_ms=200 `+settings))
		t.Logf("%s: %s", settings, pulses.Sentence(s.Pulses))
		return s.Pulses.All
	}
	if unfiltered := measure("dbs_hz=0"); unfiltered.Sent > 10 {
		t.Errorf("the rhythm is found without the filter too, in %d pulses", unfiltered.Sent)
	}
	filtered := measure("dbs_hz=130")
	if filtered.Sent < 40 {
		t.Errorf("%d pulses", filtered.Sent)
	}
	if filtered.SDDeg > mostSDDeg {
		t.Errorf("the SD is %.1f°", filtered.SDDeg)
	}
}

// lightSleep writes a signal with one wave of uneven length in every 8 s, and none in the
// baseline, over spindles and a background whose power falls with the square of the frequency.
func lightSleep(t *testing.T) (path string, peaks []float64) {
	const rateHz = 100
	random := rand.New(rand.NewPCG(1, 2))
	text := "time_s,Fz\n"
	var lines strings.Builder
	var background, start, length float64
	for k := range 200 * rateHz {
		s := float64(k) / rateHz
		if k%(8*rateHz) == 0 && s > 10 {
			start, length = s+3*random.Float64(), 0.8+0.6*random.Float64()
			peaks = append(peaks, start+0.75*length)
		}
		background = 0.97*background + 2*random.NormFloat64()
		x := 500 + background + 10*math.Sin(2*math.Pi*13*s)*math.Pow(math.Sin(s), 8)
		if s >= start && s < start+length {
			x -= 80 * math.Sin(2*math.Pi*(s-start)/length)
		}
		fmt.Fprintf(&lines, "%.2f,%.2f\n", s, x)
	}
	path = filepath.Join(t.TempDir(), "sleep.csv")
	if err := os.WriteFile(path, []byte(text+lines.String()), 0o644); err != nil {
		t.Fatal(err)
	}
	return path, peaks
}

func TestSlowWavesThatComeSingly(t *testing.T) {
	path, peaks := lightSleep(t)
	s, all := fire(t, play(path, "trigger.region=Fz band_hz=[0.5,2] phases_deg=[0] min_amplitude=30"))
	t.Logf("%d waves: %s", len(peaks), pulses.Sentence(s.Pulses))
	wantVerdict(t, s, true)
	if 10*len(all) < 8*len(peaks) {
		t.Errorf("%d of %d waves got a pulse", len(all), len(peaks))
	}
	for _, p := range all {
		nearest := math.Inf(1)
		for _, peak := range peaks {
			nearest = min(nearest, math.Abs(float64(p.Row)/100-peak))
		}
		if nearest > 0.2 {
			t.Errorf("the pulse at row %d is %.2f s from a wave's peak", p.Row, nearest)
		}
	}
}
