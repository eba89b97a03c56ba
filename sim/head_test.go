package sim

import (
	"path/filepath"
	"strings"
	"testing"

	"entrain/internal/base/testref"
)

// quickScalp is the scenario at a quarter of its rate, for a minute.
const quickScalp = "signal.rate_hz=250 signal.method=tracker sim.duration_s=60 "

func TestTwoSitesLockThroughAHead(t *testing.T) {
	s := run(t, Options{}, "scalp", quickScalp+"bus.encoding=json")
	if !s.Achieved {
		t.Error(s.Verdict)
	}
	if !s.Sensed[0].BeyondMixing {
		t.Errorf("the controller claims nothing: %+v", s.Sensed[0])
	}
	if s.Head.ImbalanceUA > 1 {
		t.Errorf("the currents sum to %v µA", s.Head.ImbalanceUA)
	}
	if s.Clamps.Imbalance+s.Clamps.Total+s.Clamps.Peak > 0 {
		t.Errorf("the envelope had to step in: %s", s.Clamps)
	}
	if s.Head.CurrentShare > 0.8 {
		t.Errorf("an easy lock still takes %.2f of the current", s.Head.CurrentShare)
	}
}

func TestALockIsSeenThroughNoisyElectrodes(t *testing.T) {
	s := run(t, Options{}, "scalp", quickScalp+"plant.pink_noise=0.5 plant.mains=1 plant.offset=50 sim.frame_loss=0.03 sim.jitter_ms=8")
	if !s.Achieved {
		t.Error(s.Verdict)
	}
	if s.Sensed[0].Synchrony < 0.8 {
		t.Errorf("the controller reads %.2f, from %+v", s.Sensed[0].Synchrony, s.Head.Sites)
	}
}

func TestATurnedSiteIsTrimmed(t *testing.T) {
	const turned = quickScalp + "plant.response_deg={L25=60,L28=60,L30=60}"
	tone := run(t, Options{}, "scalp", turned, "control.mode=tone")
	trimmed := run(t, Options{}, "scalp", turned)
	if got, without := trimmed.Sites[0].ErrorDeg, tone.Sites[0].ErrorDeg; got > without/3 {
		t.Errorf("the lag is off by %.0f°, and by %.0f° under a tone", got, without)
	}
	if tone.Sensed[0].BeyondMixing {
		t.Error("a tone claims synchrony, which it has no pause to measure")
	}
}

func TestNoSynchronyIsClaimedWithoutAResponse(t *testing.T) {
	for name, settings := range map[string]string{
		"none":             "plant.response_scale=0",
		"one site":         "plant.unresponsive=['L25','L28','L30']",
		"a late artefact":  "plant.response_scale=0 plant.delay_ms=150",
		"with control off": "control.mode=off",
	} {
		s := run(t, Options{OverNATS: name == "with control off"}, "scalp", quickScalp+settings, "rig.frame_samples=5")
		if s.Achieved {
			t.Errorf("%s: %s", name, s.Verdict)
		}
		if c := s.Sensed[0]; c.BeyondMixing || c.Synchrony > 0.5 {
			t.Errorf("%s: the controller reads %+v", name, c)
		}
		if warned := strings.Contains(strings.Join(s.Notes, " "), "Warning"); !warned && s.ArmedAtS != nil {
			t.Errorf("%s: no warning among %q", name, s.Notes)
		}
	}
}

func TestPausesGrowUntilALateArtefactHasGone(t *testing.T) {
	s := run(t, Options{}, "scalp", quickScalp+"plant.delay_ms=150")
	if notes := strings.Join(s.Notes, " "); !strings.Contains(notes, "raise head.settle_s") {
		t.Errorf("the notes are %q", notes)
	}
	if s.Sites[0].ErrorDeg > mostSiteErrorDeg {
		t.Error(s.Verdict)
	}
}

func TestTheCurrentStaysOffWhileNothingIsHeard(t *testing.T) {
	s := run(t, Options{}, "scalp", quickScalp+"sim.duration_s=40 plant.sensor_noise=0", `plant.event=[{at_s=14, kind="amplitude", size=0}]`)
	if s.Current.MeanMA != 0 {
		t.Errorf("%.3g mA flow while every channel is flat", s.Current.MeanMA)
	}
	if !strings.Contains(s.Head.Warning, "held off") {
		t.Errorf("the warning is %q", s.Head.Warning)
	}
}

func TestTheExperimentHoldsBothLagsAndNotItsSham(t *testing.T) {
	s := run(t, Options{}, filepath.Join(testref.Root(t), "examples/scalp/experiment.toml"), "signal.rate_hz=125 signal.method=tracker")
	for k, want := range []bool{true, false, true} {
		if s.Blocks[k].Achieved != want {
			t.Errorf("block %d: %s", k+1, s.Blocks[k].Verdict)
		}
	}
	if notes := strings.Join(s.Notes, " "); strings.Contains(notes, "Warning") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestThePiRunsTwoSitesThroughItsChips(t *testing.T) {
	s := run(t, Options{}, filepath.Join(testref.Root(t), "examples/scalp/raspberry-pi.toml"), "sim.duration_s=50")
	if !s.Achieved {
		t.Error(s.Verdict)
	}
}

func TestAHeadRefusesWhatItCannotHonour(t *testing.T) {
	for setting, want := range map[string]string{
		"control.measure_s=10":          "control.measure_s does not go with a head",
		"control.virtual_coupling=true": "control.virtual_coupling does not go",
		"control.goal=suppress":         "can only synchronise",
		"control.mode=replan":           "use feedback, tone or off",
		"trigger.region=L04":            "[trigger] does not go",
		"head.stimulate=[]":             "plant.leadfield_error needs a head",
		"head.stimulate=['F3']":         "two or more electrodes",
		"head.stimulate=['F3','f3']":    "comes twice",
		"head.stimulate=['F3','Q3']":    "no name of the 10-10 system",
		"head.listen_s=0.01":            "under one cycle",
		"head.listen_every_s=0.3":       "too little stimulation",
		"signal.band_hz=[2,40]":         "too wide",
	} {
		scenario, err := Load("scalp", setting)
		if err == nil {
			_, err = Run(t.Context(), scenario, Options{})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", setting, err, want)
		}
	}
}

func TestCleanSensorsAreNotCalledMixed(t *testing.T) {
	s := run(t, Options{}, "alpha", "signal.rate_hz=250 sim.duration_s=25")
	for _, c := range s.Sensed {
		if c.Mixed || !c.BeyondMixing {
			t.Errorf("%s: %s", c.Name, c.MixingText())
		}
	}
}
