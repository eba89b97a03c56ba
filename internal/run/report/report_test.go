package report

import (
	"html"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"entrain/bus"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/run/recorded/recordedtest"
	"entrain/internal/run/runlog"
)

const second = recordedtest.RateHz

// write makes a run's report, and checks that it says some things.
func write(t *testing.T, dir string, says ...string) *Summary {
	t.Helper()
	s, err := Write(t.Context(), recordedtest.Open(t, dir), "")
	if err != nil {
		t.Fatal(err)
	}
	page, _ := os.ReadFile(s.Report)
	if strings.Contains(string(page), "<img src=x") {
		t.Error("a region's name became markup")
	}
	text := html.UnescapeString(string(page))
	for _, want := range says {
		if !strings.Contains(text, want) {
			t.Errorf("the report does not say %q", want)
		}
	}
	return s
}

func TestTheDoseIsTheRigsOwn(t *testing.T) {
	script := recordedtest.Eventful()
	script.Lose = nil
	truth := recordedtest.Make(t, script)
	s := write(t, truth.Dir, "What was asked", "What happened", "At what dose", "With what faults", "How to repeat it",
		"<img src=x onerror=alert(1)>", "=yeux fermés", "<td>odd</td>", "Small-gain test", `download="stimulation.svg"`, `download="while-armed.svg"`, "baseline_s = 4")
	if want := 1000 * truth.Rig.Dose.ChargeC; !(math.Abs(s.ChargeMC/want-1) < 1e-6) {
		t.Errorf("the charge is %v mC, want %v", s.ChargeMC, want)
	}
	if math.Abs(s.DeliveredS-6.5) > 0.1 {
		t.Errorf("delivery lasted %v s", s.DeliveredS)
	}
	if want := s.ChargeMC / s.DeliveredS; math.Abs(s.Current.MeanMA/want-1) > 1e-9 {
		t.Errorf("the mean total current is %v mA, and the charge gives %v", s.Current.MeanMA, want)
	}
	if !s.Complete {
		t.Error("the run is not complete")
	}
	if s.Faults != 0 {
		t.Errorf("there are %d faults", s.Faults)
	}
}

func TestSynchronyIsOfTheTargetInForce(t *testing.T) {
	script := recordedtest.Eventful()
	delete(script.Requests, 10*second)
	s, err := gather(t.Context(), recordedtest.Open(t, recordedtest.Make(t, script).Dir))
	if err != nil || len(s.targets) != 2 {
		t.Fatalf("%d targets, %v", len(s.targets), err)
	}
	for _, target := range s.targets {
		if curve := target.order.Series(0, "").Y; last(curve) < 0.9 {
			t.Errorf("cluster %s ends at R = %.2f", target.Names[0], last(curve))
		}
	}
	m := s.during
	if m.At(0, 2) < max(0.5, m.At(0, 1)) {
		t.Errorf("the mean cosine is %.2f inside a new cluster, and %.2f inside an old one", m.At(0, 2), m.At(0, 1))
	}
	if math.Abs(m.At(1, 1)-1) > 1e-12 {
		t.Errorf("a region agrees with itself at %v", m.At(1, 1))
	}
}

func TestTheControllerCountsTheSameCurrent(t *testing.T) {
	s, err := gather(t.Context(), recordedtest.Open(t, recordedtest.Make(t, recordedtest.Script{}).Dir))
	if err != nil {
		t.Fatal(err)
	}
	got, want := s.Status.Current, s.totalCurrent()
	if !(math.Abs(got.MeanMA/want.MeanMA-1) < 1e-3) || got.PeakMA != want.PeakMA {
		t.Errorf("the last status has %v, and the acknowledgements %v", got, want)
	}
}

func TestNewOffsetsAreScored(t *testing.T) {
	script := recordedtest.Script{Requests: map[int64]bus.Request{6 * second: {Op: bus.OpTarget, OffsetsRad: []float64{0, math.Pi, 0, 0}}}}
	write(t, recordedtest.Make(t, script).Dir, "(+180°)")
}

func TestShamAndFaultsAreTold(t *testing.T) {
	s := write(t, recordedtest.Make(t, recordedtest.Script{
		Settings: []string{"control.actuator=shift"},
		Blocks:   []config.Block{{Kind: config.Sham, DurationS: 3}, {Kind: config.Stimulation, DurationS: 4}},
		Requests: map[int64]bus.Request{9 * second: {Op: bus.OpAbort, Text: "a lead came off"}},
		Lose:     func(_ bus.Topic, sample int64) bool { return sample == 700 },
	}).Dir, "a lead came off", "1 fault", "1 lost sample", "sham 3 s, stimulation 4 s", "peak (Hz)")
	if math.Abs(s.ShamS-3) > 0.1 {
		t.Errorf("sham lasted %v s", s.ShamS)
	}
	if math.Abs(s.DeliveredS-2) > 0.1 {
		t.Errorf("delivery lasted %v s", s.DeliveredS)
	}
	if s.ChargeMC != 0 || s.Unit != "Hz" {
		t.Errorf("a shift has %v mC, and the unit %s", s.ChargeMC, s.Unit)
	}
}

func TestRunsWithLittleInThem(t *testing.T) {
	dir := recordedtest.Make(t, recordedtest.Script{Lose: func(topic bus.Topic, _ int64) bool { return topic == bus.Ack }}).Dir
	write(t, dir, "what it delivered is unknown", "assumed to be delivered")
	s := write(t, recordedtest.Rewrite(t, dir, func(r runlog.Record) []runlog.Record {
		if r.Kind != runlog.Setup {
			return nil
		}
		return []runlog.Record{r}
	}), "Nothing was delivered", "before the controller had estimated a phase", "stops before the run's end")
	if s.Complete {
		t.Error("a run without an end is complete")
	}
	// Only a report is replaced.
	write(t, filepath.Dir(s.Report))
	if _, err := Write(t.Context(), recordedtest.Open(t, dir), filepath.Join(dir, runlog.FileName)); !usage.Is(err) {
		t.Errorf("writing over the recording gave %v", err)
	}
}
