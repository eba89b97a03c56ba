package rig

import (
	"math"
	"slices"
	"strings"
	"testing"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/config"
	"entrain/internal/loop"
)

func TestLabelsMustNotContradictPositions(t *testing.T) {
	channels := []string{"O1", "O2", "Pz"}
	for _, regions := range []string{"1 2 3", "O1 02 Pz"} {
		if err := checkPositions(channels, strings.Fields(regions)); err != nil {
			t.Errorf("%s: %v", regions, err)
		}
	}
	err := checkPositions(channels, []string{"Pz", "02", "O1"})
	if err == nil || !strings.Contains(err.Error(), `no channel "02"`) {
		t.Errorf("got %v, want the misspelt name", err)
	}
}

// playing configures a rig that plays a recording at 250 Hz to regions of these names.
func playing(t *testing.T, file, regions string, settings ...string) *config.Config {
	t.Helper()
	partition := writeFile(t, "clusters.csv", "channel,cluster\n"+strings.ReplaceAll(regions, " ", ",all\n")+",all\n")
	base := []string{
		"network.weights=none", "network.partition=" + partition, "signal.rate_hz=250", "baseline_s=4",
		"rig.sensor=recording", "rig.recording.file=" + file, "rig.recording.rate_hz=250",
	}
	return configure(t, "", append(base, settings...)...)
}

func TestPaddedColumnsAreJoinedByLabel(t *testing.T) {
	file := writeFile(t, "eeg.csv", "O1_,O2_,F3_,F4_\n"+strings.Repeat("1.5,2.5,3.5,4.5\n", 10))
	r := mustOpen(t, playing(t, file, "F3 F4 O1 O2"), true)
	if err := r.Step(t.Context(), func(bus.Topic, []byte) {}); err != nil {
		t.Fatal(err)
	}
	if want := []float64{3.5, 4.5, 1.5, 2.5}; !slices.Equal(r.sample, want) {
		t.Errorf("the sample is %v, want %v", r.sample, want)
	}
	regions := []string{"F3", "F4", "O1", "O2"}
	if got, want := r.Labels(), (bus.Labels{Sensors: regions, Inputs: []int{2, 3, 0, 1}, Outputs: regions}); !got.Equal(want) {
		t.Errorf("the rig says %+v, want %+v", got, want)
	}
}

func TestAMisspeltSensedRegionDoesNotSwapChannels(t *testing.T) {
	file := writeFile(t, "eeg.csv", "Fz,O1\n"+strings.Repeat("1.5,2.5\n", 10))
	cfg := playing(t, file, "O1 Fzz", `sensed=["O1", "Fzz"]`)
	_, err := Open(t.Context(), cfg, load(t, cfg).Network, true)
	if err == nil || !strings.Contains(err.Error(), `no channel "Fzz"`) {
		t.Errorf("got %v, want the misspelt name", err)
	}
}

// The file's channels are M1, O1, O2, F3 and F4. All carry an artefact at 12.3 Hz, and M1 nothing else.
func TestTheReferenceIsTheSensorsChannel(t *testing.T) {
	const file = "testdata/mastoid-first.edf"
	mapFile := writeFile(t, "map.csv", "region,F4,O2,O1,F3\nO2,0,1,0,0\nO1,0,0,1,0\nF4,1,0,0,0\nF3,0,0,0,1\n")
	for name, cfg := range map[string]*config.Config{
		"by number":            playing(t, file, "F3 F4 O1 O2 M1", "reference_channels=[1]"),
		"by label":             playing(t, file, "F3 F4 O1 O2 M1", `reference_channels=["m1"]`),
		"by number, no region": playing(t, file, "F3 F4 O1 O2", "reference_channels=[1]"),
		"by label, no region":  playing(t, file, "F3 F4 O1 O2", `reference_channels=["M1"]`),
		"beside a map":         playing(t, file, "F3 F4 O1 O2", `reference_channels=["M1"]`, "signal.map="+mapFile),
	} {
		t.Run(name, func(t *testing.T) {
			r := mustOpen(t, cfg, true)
			l, err := loop.New(load(t, cfg), loop.Hooks{})
			if err != nil {
				t.Fatal(err)
			}
			l.Labels(r.Labels())
			var slow loop.Inline
			toLoop := func(topic bus.Topic, message []byte) {
				if topic == bus.Signal {
					l.Signal(message, false)
					slow.Turn(l)
				}
			}
			for range 6 * 250 {
				if err := r.Step(t.Context(), toLoop); err != nil {
					t.Fatal(err)
				}
			}
			for region, want := range []float64{9, 10.5, 10, 11} {
				if hz := l.Estimate().Rate[region] / (2 * math.Pi); !(math.Abs(hz-want) < 0.15) {
					t.Errorf("region %d is at %.2f Hz, want %g; %s", region, hz, want, l.Status().Problem)
				}
			}
		})
	}
}

func TestACommandOfTheWrongWidthIsNotWalked(t *testing.T) {
	d := devices{stimulated: config.Wiring{0}, outputs: 2}
	cmd := hw.Command{Block: hw.Block{Channels: 3, Values: []float64{1, 2, 3}}}
	d.dropUnwired(&cmd)
	if !slices.Equal(cmd.Values, []float64{1, 2, 3}) {
		t.Errorf("its values became %v", cmd.Values)
	}
}
