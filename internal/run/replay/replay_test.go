package replay

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/loop"
	"entrain/internal/run/recorded/recordedtest"
	"entrain/internal/run/runlog"
)

const second = recordedtest.RateHz

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// claim fails with what should hold of a result, and the result, unless it does.
func claim(t *testing.T, r *Result, what string, holds bool) {
	t.Helper()
	if !holds {
		t.Errorf("want %s, got:\n%v", what, r)
	}
}

func wantReproduced(t *testing.T, r *Result) {
	t.Helper()
	check(t, r.Err())
	claim(t, r, "a bit-for-bit comparison", r.strict())
	claim(t, r, "identical commands", r.Identical)
	claim(t, r, "at least 100 commands", r.Commands.Identical >= 100)
	claim(t, r, "plans", r.Plans.Identical > 0)
	claim(t, r, "estimates", r.Estimates.Identical > 0)
	claim(t, r, "no notes", r.Notes == nil)
}

func try(t *testing.T, dir, file string, settings ...string) (*Result, error) {
	t.Helper()
	run := recordedtest.Open(t, dir)
	cfg, err := Configuration(run.Setup.Config, file)
	if err != nil {
		return nil, err
	}
	for _, setting := range settings {
		if err := cfg.Set(setting); err != nil {
			t.Fatal(err)
		}
	}
	return Run(t.Context(), run, cfg)
}

func replay(t *testing.T, dir string, settings ...string) *Result {
	t.Helper()
	r, err := try(t, dir, "", settings...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func withoutAcks(s recordedtest.Script) recordedtest.Script {
	s.Lose = func(topic bus.Topic, _ int64) bool { return topic == bus.Ack }
	return s
}

func TestEveryKindOfRunIsReproduced(t *testing.T) {
	for name, script := range map[string]recordedtest.Script{
		"current":          recordedtest.Eventful(),
		"shift":            recordedtest.Eventful("control.actuator=shift"),
		"json":             recordedtest.Eventful("bus.encoding=json"),
		"long frames":      recordedtest.Eventful("rig.frame_samples=4"),
		"trigger":          recordedtest.Eventful("trigger.region==1+1"),
		"virtual coupling": recordedtest.Eventful("control.virtual_coupling=true"),
		"budget":           recordedtest.Eventful("limits.total_ma=0.3"),
		"tone":             recordedtest.Eventful("control.mode=tone"),
		"offsets":          {Requests: map[int64]bus.Request{6 * second: {Op: bus.OpTarget, OffsetsRad: []float64{0, 1, 0, 3}}}},
		"no acks":          withoutAcks(recordedtest.Eventful()),
		"blocks":           {Blocks: []config.Block{{Kind: config.Sham, DurationS: 2}, {Kind: config.Baseline, DurationS: 1}, {Kind: config.Stimulation, DurationS: 3}}},
		"abort": {Requests: map[int64]bus.Request{
			6 * second: {Op: bus.OpAbort}, 7 * second: {Op: bus.OpReset}, 8 * second: {Op: bus.OpArm},
		}},
	} {
		t.Run(name, func(t *testing.T) {
			truth := recordedtest.Make(t, script)
			r := replay(t, truth.Dir)
			wantReproduced(t, r)
			claim(t, r, "every command that was sent", r.Commands.Identical >= truth.Commands)

			r = replay(t, truth.Dir, "plant.gain_error=0.9")
			claim(t, r, "one changed key", len(r.Changed) == 1)
			claim(t, r, "no effect of the plant's keys", r.Identical)
		})
	}
}

// tamper changes the commands from a sample on, and may give the recording to another build.
func tamper(t *testing.T, dir string, from int64, otherBuild bool, change func(*hw.Command)) string {
	_, platform := loop.Build()
	return recordedtest.Rewrite(t, dir, func(r runlog.Record) []runlog.Record {
		var c hw.Command
		if r.Kind == runlog.Setup && otherBuild {
			r.Payload = bytes.Replace(r.Payload, []byte(platform), []byte("other kernels"), 1)
		}
		if r.Kind == runlog.Command && bus.DecodeCommand(&c, r.Payload) == nil && c.Sample >= from {
			if change == nil {
				return nil
			}
			change(&c)
			r.Payload = bus.Binary.AppendCommand(nil, &c)
		}
		return []runlog.Record{r}
	})
}

func TestTheFirstDifferenceIsFound(t *testing.T) {
	dir := recordedtest.Make(t, recordedtest.Eventful()).Dir
	lastBit := func(c *hw.Command) { c.Values[2] = float64(math.Nextafter32(float32(c.Values[2]), 9)) }
	for name, c := range map[string]struct {
		otherBuild bool
		change     func(*hw.Command)
		want       string // in the error
	}{
		"last bit":                 {false, lastBit, "amplitude (mA) for region insula, é"},
		"expiry":                   {false, func(c *hw.Command) { c.Expires++ }, "the replayed one for"},
		"missing":                  {false, nil, "none was recorded"},
		"last bit, by other build": {true, lastBit, ""},
		"0.01 mA, by other build":  {true, func(c *hw.Command) { c.Values[2] += 0.01 }, "beyond the tolerance"},
		"missing, by other build":  {true, nil, "none was recorded"},
	} {
		t.Run(name, func(t *testing.T) {
			r := replay(t, tamper(t, dir, 8*second, c.otherBuild, c.change))
			if c.want == "" {
				check(t, r.Err())
			} else if err := r.Err(); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
			if r.Identical {
				t.Fatal("no difference was found")
			}
			claim(t, r, "the first difference at 8 s", r.First.Sample == 8*second)
			claim(t, r, "a tolerance only for another build", strings.Contains(r.String(), "tolerance of 0.0002 mA") == c.otherBuild)
		})
	}
}

func TestAChangedSampleIsFoundWithoutCommands(t *testing.T) {
	dir := recordedtest.Make(t, recordedtest.Script{Settings: []string{"control.arm=false"}}).Dir
	r := replay(t, recordedtest.Rewrite(t, dir, func(r runlog.Record) []runlog.Record {
		var f hw.Frame
		if r.Kind == runlog.Signal && bus.DecodeFrame(&f, r.Payload) == nil && f.Sample == 8*second {
			f.Values[0]++
			r.Payload = bus.Binary.AppendFrame(nil, &f)
		}
		return []runlog.Record{r}
	}))
	if err := r.Err(); err == nil || !strings.Contains(err.Error(), "estimates") {
		t.Errorf("got %v\n%v", err, r)
	}
}

func TestARecordingCutAnywhereReplays(t *testing.T) {
	dir := recordedtest.Make(t, recordedtest.Eventful()).Dir
	for extra := 0; extra < 400; extra += 40 { // more than a sample's records
		r := replay(t, recordedtest.Spoil(t, dir, func(data []byte) []byte { return data[:len(data)/2+extra] }))
		check(t, r.Err())
		claim(t, r, "some commands", r.Commands.Identical > 0)
		claim(t, r, "one note, about the cut", len(r.Notes) == 1)
	}
}

// Feedback changes no estimate, as long as the estimator is told of the recorded stimulation and not of the replay's.
func TestAnotherGainKeepsTheDeliveredStimulation(t *testing.T) {
	for name, script := range map[string]recordedtest.Script{"acks": recordedtest.Eventful(), "no acks": withoutAcks(recordedtest.Eventful())} {
		t.Run(name, func(t *testing.T) {
			run := recordedtest.Open(t, recordedtest.Make(t, script).Dir)
			cfg, _ := Configuration(run.Setup.Config, "")
			cfg.Control.FeedbackRadS = 0
			p, err := newPlayer(run, cfg)
			if err != nil {
				t.Fatal(err)
			}
			var stored hw.Frame
			worst := 0.0
			err = run.Records(t.Context(), func(r runlog.Record) error {
				if r.Kind == runlog.Estimate && bus.DecodeFrame(&stored, r.Payload) == nil && stored.Sample > 4*second {
					for i, phase := range p.loop.Estimate().Phase {
						worst = max(worst, math.Abs(math.Remainder(phase-stored.Values[i], 2*math.Pi)))
					}
				}
				return p.take(r)
			})
			check(t, err)
			if !(worst < 1e-4) {
				t.Errorf("phases differ by %.3g rad", worst)
			}
			claim(t, p.Result, "other outputs", p.Largest.Size >= 0.1)
			claim(t, p.Result, "no notes", p.Notes == nil)
			claim(t, p.Result, "a first difference beyond the sign of a zero", !strings.Contains(p.First.What+",", " -0,"))
			target := p.loop.Wanted()
			if target.FeedbackRadS != 0 {
				t.Errorf("the gain is %v, want the new one", target.FeedbackRadS)
			}
			if target.Names[0] != "odd" {
				t.Errorf("the clusters are %v, want the recorded change", target.Names)
			}
		})
	}
}

func TestAnotherTimingIsNotTakenForAFaultyRig(t *testing.T) {
	truth := recordedtest.Make(t, recordedtest.Eventful())
	for setting, extra := range map[string]int64{"control.baseline_s=3": second, "control.baseline_s=6": -2 * second, "control.ramp_s=1.5": second, "control.replan_s=0.3": 0} {
		r := replay(t, truth.Dir, setting)
		check(t, r.Err())
		claim(t, r, "no notes", r.Notes == nil)
		claim(t, r, "other outputs", r.DifferenceRMS > 0)
		if off := r.Replayed - truth.Commands - extra; max(off, -off) > 20 {
			t.Errorf("%s gives %d more commands than expected:\n%v", setting, off, r)
		}
	}
}

func TestARefusedRequestIsReported(t *testing.T) {
	truth := recordedtest.Make(t, recordedtest.Script{Settings: []string{"control.arm=false"}, Requests: map[int64]bus.Request{5 * second: {Op: bus.OpArm}}})
	r := replay(t, truth.Dir, "control.baseline_s=8")
	claim(t, r, "no commands", r.Replayed == 0)
	claim(t, r, "the refusal", strings.Contains(r.String(), "refuses the request to arm"))
}

func TestAFileMayHavePastedSpaces(t *testing.T) {
	file := filepath.Join(t.TempDir(), "pasted.toml")
	if err := os.WriteFile(file, []byte("control.feedback_rad_s\u00a0=\u00a02\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	r, err := try(t, recordedtest.Make(t, recordedtest.Script{}).Dir, file)
	check(t, err)
	claim(t, r, "the new gain", slices.Equal(r.Changed, []string{"control.feedback_rad_s from 4 to 2"}))
}

func TestAFileChangesOnlyItsKeys(t *testing.T) {
	dir, folder := recordedtest.Make(t, recordedtest.Script{}).Dir, t.TempDir()
	for name, text := range map[string]string{
		"other.toml": "control.feedback_rad_s = 2\n[network]\npartition = 'p.csv'\n", "p.csv": "region,cluster\n2,a\n3,a\n4,a\n",
		"typo.toml": "[control]\nfeedbak_rad_s = 2\n", "rate.toml": "signal.rate_hz = 500\n", "wide.toml": "scenario = 'alpha'\nsignal.rate_hz = 250\n",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	r, err := try(t, dir, filepath.Join(folder, "other.toml"))
	check(t, err)
	claim(t, r, "two changed keys", len(r.Changed) == 2)
	claim(t, r, "the new gain", slices.Contains(r.Changed, "control.feedback_rad_s from 4 to 2"))
	claim(t, r, "as many commands as were recorded", r.Replayed == r.Commands.Recorded)
	claim(t, r, "other commands", !r.Identical)
	for name, want := range map[string]string{"typo.toml": "did you mean", "rate.toml": "cannot change", "wide.toml": "4 regions"} {
		if _, err := try(t, dir, filepath.Join(folder, name)); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", name, err, want)
		}
	}
}
