package loop_test

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"entrain/bus"
	"entrain/controller"
	"entrain/controller/plan"
	"entrain/internal/config"
	"entrain/internal/loop"
)

const antiPhase = "region,cluster,phase_deg\nO1,pair,0\nFz,pair,180\n"

func writeFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func (r *fakeRig) retarget(request bus.Request) error {
	request.Op = bus.OpTarget
	if err := r.Resolve(&request, r.Wanted()); err != nil {
		return err
	}
	return r.Do(request)
}

func (r *fakeRig) wantOffsets(want ...float64) {
	r.t.Helper()
	if got := r.Status().Clusters[0].OffsetsRad; !slices.Equal(got, want) {
		r.t.Errorf("the offsets are %v, want %v", got, want)
	}
}

func TestOffsetsComeWithAPartitionAndOutlastANewGain(t *testing.T) {
	r := armed(t)
	check(t, r.retarget(bus.Request{Partition: []byte(antiPhase)}))
	r.run(0.5)
	r.wantOffsets(0, math.Pi)
	check(t, r.retarget(bus.Request{FeedbackRadS: new(6.0)}))
	r.run(0.5)
	r.wantOffsets(0, math.Pi)
	check(t, r.retarget(bus.Request{Clusters: [][]int{{0, 1}}}))
	r.run(0.5)
	r.wantOffsets()
}

func TestOffsetsThatTheGainCannotHoldAreRefusedAtOnce(t *testing.T) {
	weights := writeFile(t, "weights.csv", "O1,Fz\n0,5\n5,0\n")
	partition := writeFile(t, "partition.csv", "region,cluster\nO1,pair\nFz,pair\n")
	r := start(t, load(t, "network.weights="+weights, "network.partition="+partition))
	err := r.retarget(bus.Request{Partition: []byte(antiPhase)})
	if !errors.Is(err, plan.ErrInfeasible) {
		t.Fatalf("got %v", err)
	}
	if !strings.Contains(err.Error(), "gain above 10 rad/s") {
		t.Errorf("the error does not name the gain: %v", err)
	}
}

// withBlocks returns a setup that arms by itself, as a recording gives it back.
func withBlocks(t *testing.T, blocks ...config.Block) *loop.Setup {
	t.Helper()
	cfg := load(t, "control.arm=true").Config
	cfg.Blocks = blocks
	setup, err := loop.Load(cfg, "test")
	check(t, err)
	stored, err := json.Marshal(setup)
	check(t, err)
	read := new(loop.Setup)
	check(t, json.Unmarshal(stored, read))
	return read
}

func TestEachBlockHasItsOwnTarget(t *testing.T) {
	r := start(t, withBlocks(t,
		config.Block{Kind: config.Stimulation, DurationS: 1, Partition: writeFile(t, "anti.csv", antiPhase)},
		config.Block{Kind: config.Stimulation, DurationS: 1, FeedbackRadS: new(7.0)},
		config.Block{Kind: config.Stimulation, DurationS: 1},
	))
	for r.commands == 0 && r.sample < 3*rateHz {
		r.run(1.0 / rateHz)
	}
	r.wantOffsets(0, math.Pi) // from the first command on
	for _, gain := range []float64{7, 4} {
		r.run(1.2)
		r.wantState("armed")
		r.wantOffsets()
		if got := r.Status().FeedbackRadS; got != gain {
			t.Errorf("the gain is %g, want %g", got, gain)
		}
	}
}

func TestABadBlockTargetIsFoundBeforeTheRun(t *testing.T) {
	setup := withBlocks(t, config.Block{Kind: config.Stimulation, DurationS: 1, FeedbackRadS: new(1e4)})
	if _, err := loop.New(setup, loop.Hooks{}); err == nil || !strings.Contains(err.Error(), "the target of block 1") {
		t.Errorf("got %v", err)
	}
}

func TestARecordingFromBeforeBudgetsReplaysWithoutOne(t *testing.T) {
	stored, err := json.Marshal(load(t, "actuator=current", "limits.total_ma=1"))
	check(t, err)
	for text, want := range map[string]controller.Budget{
		string(stored): {TotalMA: 1},
		strings.Replace(string(stored), `,"budgeted":true`, "", 1): {},
	} {
		var setup loop.Setup
		check(t, json.Unmarshal([]byte(text), &setup))
		if got := setup.ControllerConfig().Budget; got != want {
			t.Errorf("the budget is %+v, want %+v", got, want)
		}
	}
}

func TestARealStimulatorHasTheDefaultBudget(t *testing.T) {
	got := load(t, "actuator=current", "rig.stimulator=ad5676r").ControllerConfig().Budget
	if want := (controller.Budget{TotalMA: 4, ReturnMA: 2}); got != want {
		t.Errorf("the budget is %+v, want %+v", got, want)
	}
}

func TestATargetBeyondTheBudgetIsAnnounced(t *testing.T) {
	r := armed(t, "actuator=current", "limits.total_ma=0.5")
	r.run(1)
	r.wantEvent("warning", "but limits.total_ma is 0.5")
}
