package rig

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/rig/emulator"
)

// synchronise returns the lowest cluster's R in the baseline, and from 25 to 40 s.
func synchronise(t *testing.T, seed int, settings ...string) (before, after float64, status hw.Status) {
	c := closeLoop(t, pi(t, append(settings, fmt.Sprint("seed=", seed))...))
	before = slices.Min(c.run(10))
	c.run(15)
	after = slices.Min(c.run(15))
	status = c.Status().Status
	t.Logf("seed %d: R = %.3f before and %.3f after; the total was cut in %d samples and the return in %d", seed, before, after, status.Clamps.Total, status.Clamps.Return)
	if err := c.loop.Err(); err != nil {
		t.Errorf("seed %d: %v", seed, err)
	}
	return before, after, status
}

// Sixteen regions get the same total current for each as the default gives to eight.
func TestLoopThroughTheChipsSynchronises(t *testing.T) {
	long(t)
	for name, test := range map[string]struct {
		seeds    int
		settings []string
	}{
		"8 regions, AD5676R":               {5, nil},
		"16 regions, AD5679R":              {5, append(sixteenRegions(t), "total_ma=8", "rig.stimulator=ad5679r")},
		"16 regions, two AD5676R, no LDAC": {1, append(sixteenRegions(t), "total_ma=8", `rig.dac.ports=["SPI0.1", "SPI0.3"]`, "rig.dac.ldac=")},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := 1; seed <= test.seeds; seed++ {
				if before, after, _ := synchronise(t, seed, test.settings...); after < 0.95 || before > 0.8 {
					t.Errorf("seed %d: R went from %.3f to %.3f", seed, before, after)
				}
			}
		})
	}
}

// A rehearsal has the limits of a real rig, and 4 mA in all is too little for some brains of 16 regions.
func TestDefaultTotalCurrentBindsOnSixteenRegions(t *testing.T) {
	long(t)
	lowest := 1.0
	for seed := 1; seed <= 5; seed++ {
		before, after, status := synchronise(t, seed, append(sixteenRegions(t), "rig.stimulator=ad5679r")...)
		if status.Clamps.Total > 0 {
			t.Errorf("seed %d: the controller left its budget in %d samples", seed, status.Clamps.Total)
		}
		lowest = min(lowest, after)
		if meanMA := 1000 * status.Dose.ChargeC / status.Dose.ArmedS; meanMA > 4 {
			t.Errorf("seed %d: a mean of %.2f mA", seed, meanMA)
		}
		if after < 2*before {
			t.Errorf("seed %d: R went from %.3f to %.3f", seed, before, after)
		}
	}
	if lowest >= 0.95 {
		t.Errorf("every brain reached R = %.3f, so the limit did not bind", lowest)
	}
}

// The brain must be reached through the DAC's codes and the enable line, and by no other way.
func TestDisabledStageLeavesTheBrainAlone(t *testing.T) {
	long(t)
	c := closeLoop(t, pi(t, "ramp_s=2"))
	c.devices.emulated.enable.Stick()
	c.run(15)
	if r := c.run(10); slices.Min(r) > 0.8 || c.Status().Output == 0 {
		t.Errorf("R = %.3f at an output of %v", r, c.Status().Output)
	}
}

func TestRealDACDriverOnTheSimulatedSensor(t *testing.T) {
	long(t)
	c := closeLoop(t, pi(t, "ramp_s=2", "rig.sensor=simulated"))
	c.run(15)
	if r := c.run(5); slices.Min(r) < 0.95 {
		t.Errorf("R = %.3f", r)
	}
}

func TestPartialRig(t *testing.T) {
	c := closeLoop(t, pi(t, "ramp_s=2", `sensed=["c4", "", "F3", "F4", "C3", "O1"]`, `stimulated=["F4", "F3", "", "C3", "C4", "P3"]`))
	c.run(15)
	if r := c.run(10); r[0] < 0.95 || r[1] > 0.8 {
		t.Errorf("R = %.3f; only the first cluster can be reached", r)
	}
	if !strings.Contains(string(c.plan), "No region of cluster back can be stimulated") {
		t.Errorf("the plan does not say what is out of reach: %s", c.plan)
	}
	for region, sensed := range []bool{true, true, true, true, false, false, true, false} {
		if math.IsNaN(c.sample[region]) == sensed || (c.delivered[region] != 0) != (region < 4) {
			t.Errorf("region %d gives %v and gets %v", region, c.sample[region], c.delivered[region])
		}
	}
	if note := strings.Join(c.devices.net.Notes, " "); !strings.Contains(note, "4 of 4 regions in front, 0 of 4 regions in back") {
		t.Errorf("notes: %s", note)
	}
}

func waveform(seq uint64, sample int64, values ...float64) []byte {
	return bus.Binary.AppendCommand(nil, &hw.Command{
		Block: hw.Block{Sample: sample, Channels: len(values), Values: values}, Form: hw.Waveform, Run: "test", Seq: seq, Expires: sample + 1, Arm: true,
	})
}

func TestCodesFollowWiringAndTrims(t *testing.T) {
	r := mustOpen(t, pi(t, "ramp_s=0.001", `stimulated=["O2", "", "F3"]`, "codes_per_ma=-10000", "trim_codes=[5, -7]", "trim_gains=[1, 1, 1.1]"), true)
	for sample := range int64(3) {
		_ = r.Command(waveform(uint64(sample+1), sample, 0.5, 0.5, 0, 0, 0, 0, 0, -0.25))
		if err := r.Step(t.Context(), ignore); err != nil {
			t.Fatal(err)
		}
	}
	r.devices.emulated.Observe(func(o *emulator.Outputs) {
		if got, want := o.Codes(nil)[:4], []uint16{32773 + 2500, 32761, 32768 - 5500, 32768}; !slices.Equal(got, want) {
			t.Errorf("codes %v, want %v", got, want)
		}
	})
	if want := []float64{0.5, 0, 0, 0, 0, 0, 0, -0.25}; !slices.Equal(r.delivered, want) {
		t.Errorf("acknowledged %v, want %v", r.delivered, want)
	}
}

func TestLooseElectrodeFadesItsStimulation(t *testing.T) {
	long(t)
	c := closeLoop(t, pi(t, "ramp_s=2"))
	c.run(14)
	peak := func() (loose, other float64) {
		for range 200 {
			c.run(0.001)
			loose, other = max(loose, c.delivered[2]), max(other, c.delivered[0])
		}
		return loose, other
	}
	if loose, _ := peak(); loose == 0 {
		t.Fatal("the region is not stimulated to begin with")
	}
	b := c.devices.emulated
	b.Connect(func(inputs []float64, o *emulator.Outputs) error {
		err := b.senseBrain(inputs, o)
		inputs[2] = math.NaN()
		return err
	})
	c.run(3)
	loose, other := peak()
	if loose != 0 {
		t.Errorf("%v mA on the loose electrode", loose)
	}
	if other == 0 {
		t.Error("the other electrodes are off too")
	}
	if trusted := c.loop.Status().Trusted; trusted != 7 {
		t.Errorf("%d regions are trusted, want 7", trusted)
	}
}

// Someone else's controller, here a plain 10 Hz forcing, meets the brain through the converters alone.
func TestReverse(t *testing.T) {
	r := mustOpen(t, pi(t, "reverse=true", "ramp_s=1", "plant.freq_sd_hz=0.2"), true)
	b, conversions := r.devices.emulated, 0
	var locking [8]complex128
	b.Connect(func(inputs []float64, o *emulator.Outputs) error {
		conversions++
		sin, cos := math.Sincos(2 * math.Pi * 10 * float64(conversions) / 1000)
		b.measure(o)
		for i := range inputs {
			inputs[i] = 1.5 * 0.05 * cos
			if conversions > 5000 {
				locking[i] += complex(b.outputs[i]*cos, b.outputs[i]*sin) * 2 / 5000
			}
		}
		return nil
	})
	steps := func(n int) {
		for range n {
			if err := r.Step(t.Context(), ignore); err != nil {
				t.Fatal(err)
			}
		}
	}
	steps(10000)
	for i, z := range locking {
		if amplitude := math.Hypot(real(z), imag(z)); amplitude < 0.9 || amplitude > 1.1 {
			t.Errorf("output %d has an amplitude of %.3f at the forcing frequency, want 1", i+1, amplitude)
		}
	}
	s := r.Status()
	if s.Run != analogueRun {
		t.Errorf("run %q owns the brain, want the ADC", s.Run)
	}
	if s.Dose.ChargeC < 0.06 {
		t.Errorf("the brain got only %v C", s.Dose.ChargeC)
	}
	if err := r.Command(waveform(1, s.Sample+1, make([]float64, 8)...)); err == nil {
		t.Error("a command from the bus was accepted")
	}

	r.envelope.Abort("test")
	steps(2)
	if *r.Emulated() != (Emulated{EverEnabled: true, Outputs: 8}) {
		t.Errorf("after an abort: %+v", *r.Emulated())
	}
	if err := r.envelope.Reset(); err != nil {
		t.Fatal(err)
	}
	steps(100)
	if !r.Emulated().Enabled || r.Status().Fault != "" {
		t.Errorf("after a reset: %+v, fault %q", *r.Emulated(), r.Status().Fault)
	}
	b.fail("spi")
	steps(3)
	if r.Emulated().Enabled || !strings.Contains(r.Status().Fault, "signal output") {
		t.Errorf("after a bus error: %+v, fault %q", *r.Emulated(), r.Status().Fault)
	}
}

func TestBadWiringIsExplained(t *testing.T) {
	for settings, want := range map[string]string{
		"rig.lines.enable=":                                 "needs an enable line",
		"rig.lines.stop=gpio17":                             "two jobs",
		`rig.dac.ports=["SPI0.0"]`:                          "two jobs",
		"rig.dac.ports=[]":                                  "needs rig.dac.ports",
		"drdy=":                                             "rig.adc.drdy",
		"safe_code=0":                                       "rig.dac.safe_code",
		"codes_per_ma=0":                                    "codes_per_ma is not set",
		"codes_per_ma=20000":                                "reaches only ±1.638 mA",
		"safe_code=60000":                                   "reaches only",
		"trim_gains=[0]":                                    "output 1 is trimmed",
		"trim_codes=[0,0,0,0,0,0,0,0,0]":                    "more trims",
		"signal.rate_hz=600":                                "cannot sample at 600Hz",
		"rig.adc.gain=3":                                    "no gain of 3",
		"rig.adc.spi_hz=8000000":                            "at most 4MHz",
		"rig.adc.spi_hz=100000":                             "cannot carry",
		"rig.dac.spi_hz=30000000":                           "readback at 30MHz",
		"actuator=shift":                                    "currents only",
		"reverse=true;rig.sensor=simulated":                 "needs both chips",
		"fault=stop;rig.lines.stop=":                        "no such part",
		"priority=100":                                      "from 0 to 99",
		"network.weights=;network.partition=":               "66 regions, but the DAC has 8",
		`sensed=["F3","f3"]`:                                "twice",
		`stimulated=["F33"]`:                                `no region "F33" (did you mean "F3"?)`,
		`sensed=[""]`:                                       "names no region",
		`sensed=["F3","","","","","","","","F4"]`:           "the ADC has 8 inputs",
		"rig.sensor=lsl":                                    "real time only",
		"rig.sensor=recording":                              "give --recording",
		"rig.sensor=recording;rig.stimulator=simulated":     "no simulated brain",
		"rig.sensor=recording;recording.rate_hz=500;file=$": "has 2 channels and the network 8",
	} {
		settings = strings.ReplaceAll(settings, "$", writeFile(t, "two.csv", "a,b\n1,2\n3,4\n5,6\n"))
		cfg := pi(t, strings.Split(strings.ReplaceAll(settings, "recording.rate", "rig.recording.rate"), ";")...)
		net, err := cfg.LoadNetwork()
		if err != nil {
			t.Fatal(err)
		}
		_, err = Open(t.Context(), cfg, net, true)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", settings, err, want)
			continue
		}
		if !usage.Is(err) {
			t.Errorf("%s: %v is not marked as bad input", settings, err)
		}
		if strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: more than one line: %v", settings, err)
		}
	}
}

func TestRecordingIsJoinedByLabel(t *testing.T) {
	file := writeFile(t, "eeg.csv", "Cz,o2..,O1..\n1,2,3\n4,5,6\n7,8,9\n1,1,1\n")
	r := mustOpen(t, configure(t, "", "rig.sensor=recording", "rig.recording.file="+file, "rig.recording.rate_hz=250", `sensed=["O1", "O2"]`), true)
	if err := r.Step(t.Context(), ignore); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(r.sample, []float64{3, 2}) {
		t.Errorf("sample %v, want 3 and 2", r.sample)
	}
}

func TestHostErrorsNameTheRemedy(t *testing.T) {
	known := []string{"/dev/spidev0.0"}
	for want, err := range map[string]error{
		"group that owns /dev/spidev*":     explainPort("SPI0.0", fmt.Errorf("sysfs-spi: open /dev/spidev0.0: permission denied"), known),
		"enable SPI":                       explainPort("SPI0.0", fmt.Errorf("spireg: no port found"), nil),
		"this computer has /dev/spidev0.0": explainPort("SPI3.0", fmt.Errorf(`spireg: can't open unknown port: "SPI3.0"`), known),
		"usually gpio":                     explainPin("GPIO17", 0),
		"gpioinfo":                         explainPin("GPIO99", 54),
	} {
		if !strings.Contains(err.Error(), want) {
			t.Errorf("%v lacks %q", err, want)
		}
	}
}
