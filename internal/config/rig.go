package config

import (
	"entrain/hw/lsl"
	"entrain/hw/triggerbox"
	"entrain/internal/files/recording"
)

// Rig is the [rig] table.
type Rig struct {
	Sensor       string   `toml:"sensor" default:"simulated" choices:"simulated recording lsl ads1299" comment:"simulated, recording, lsl or ads1299."`
	Stimulator   string   `toml:"stimulator" choices:"simulated none ad5676r ad5679r" optional:"true" comment:"simulated, none, ad5676r or ad5679r. Empty: simulated with the simulated sensor, and else none."`
	Sensed       []string `toml:"sensed" comment:"The region on each of the sensor's channels, with \"\" for one that is unused. Empty: all, in order."`
	Stimulated   []string `toml:"stimulated" comment:"The same for the stimulator. A region must be sensed too, to be stimulated."`
	Emulate      bool     `toml:"emulate" comment:"Put emulators, wired to the simulated brain, in place of the chips and the lines, and leave the serial box and the LSL outlet closed. sim always does."`
	Reverse      bool     `toml:"reverse" comment:"Be the brain for another controller: play it out of the DAC, and take stimulation from the ADC."`
	FrameSamples int      `toml:"frame_samples" range:"0:1e5" comment:"Samples in a frame. 0: a millisecond's worth."`
	DoseFile     string   `toml:"dose_file" file:"local" comment:"Keeps the dose across restarts. Empty: a file per rig in the user's state folder, for real stimulators only."`

	Recording Playback          `toml:"recording" comment:"A recording, played in real time as the sensor."`
	LSL       lsl.Config        `toml:"lsl" comment:"A Lab Streaming Layer stream as the sensor."`
	ADC       ADC               `toml:"adc" comment:"ADS1299 chips. They sample at signal.rate_hz."`
	DAC       DAC               `toml:"dac" comment:"AD5676R or AD5679R chips."`
	Lines     Lines             `toml:"lines" comment:"GPIO lines, by names such as GPIO17. Low is the safe level of each."`
	Serial    triggerbox.Config `toml:"serial" comment:"A trigger box on a serial port, which gets each pulse's code."`
	Outlet    lsl.OutletConfig  `toml:"outlet" comment:"A Lab Streaming Layer outlet, which gets each pulse's code as a marker."`
	Markers   lsl.MarkersConfig `toml:"markers" comment:"A Lab Streaming Layer stream of markers, which the controller records as events."`
	Emulator  Emulator          `toml:"emulator" comment:"The emulated board."`
	Realtime  Realtime          `toml:"realtime" comment:"Scheduling of the whole process, on Linux. What is refused gives a warning."`
}

// Playback is the [rig.recording] table.
type Playback struct {
	File string `toml:"file" file:"local" comment:"FILE or FILE:VARIABLE."`
	recording.Options
}

// ADC is the [rig.adc] table.
type ADC struct {
	Ports           []string `toml:"ports" comment:"An SPI port for each chip, such as SPI0.0."`
	DRDY            string   `toml:"drdy" comment:"The line on the first chip's DRDY."`
	SPIHz           int      `toml:"spi_hz" default:"4000000" comment:"SPI clock, at most 4 MHz."`
	Gain            int      `toml:"gain" default:"24" comment:"1, 2, 4, 6, 8, 12 or 24."`
	CommonReference bool     `toml:"common_reference" comment:"Measure each input against SRB1, not against its own negative pin."`
	Bias            bool     `toml:"bias" comment:"Drive the bias electrode."`
	LeadOff         bool     `toml:"lead_off" comment:"Detect loose electrodes, and fade their stimulation out."`
	VoltsPerMA      float64  `toml:"volts_per_ma" default:"0.05" comment:"In reverse: the input voltage that stands for 1 mA."`
}

// DAC is the [rig.dac] table.
type DAC struct {
	Ports           []string  `toml:"ports" comment:"An SPI port for each chip, such as SPI0.1."`
	LDAC            string    `toml:"ldac" comment:"The line on every chip's LDAC. Empty: that pin is tied high."`
	SPIHz           int       `toml:"spi_hz" default:"10000000" comment:"SPI clock."`
	SafeCode        int       `toml:"safe_code" comment:"The code at which the board gives no current. There is no default: it is often 32768."`
	CodesPerMA      float64   `toml:"codes_per_ma" comment:"Change of code for 1 mA, negative if the board inverts. There is no default."`
	DoubleGain      bool      `toml:"double_gain" comment:"Set the gain bit of an AD5676R that has no GAIN pin, for a full scale of 5 V."`
	TrimCodes       []int     `toml:"trim_codes" comment:"Added to the safe code, for each output from the first."`
	TrimGains       []float64 `toml:"trim_gains" comment:"Factor on the change of code, for each output from the first."`
	CodesPerUnit    float64   `toml:"codes_per_unit" default:"8192" comment:"In reverse: change of code for a signal of 1, which is the rhythm's amplitude."`
	NoCurrentSource bool      `toml:"no_current_source" comment:"States that no current source is attached. With codes_per_ma set, rig.reverse needs this, since no current limit applies to the signal that it plays."`
}

// Lines is the [rig.lines] table.
type Lines struct {
	Enable    string `toml:"enable" comment:"Output, high while the stimulator may deliver. A DAC that stimulates needs it."`
	Stop      string `toml:"stop" comment:"Input, held high by a normally closed emergency stop."`
	Heartbeat string `toml:"heartbeat" comment:"Output for an external watchdog. It changes with each sample, unless there is a fault."`
	Trigger   string `toml:"trigger" comment:"Output, high for one sample at the phase that [trigger] asks for."`
}

// Emulator is the [rig.emulator] table.
type Emulator struct {
	SignalUV float64 `toml:"signal_uv" default:"20" comment:"Amplitude of the rhythm at the ADC."`
	Fault    string  `toml:"fault" choices:"stop spi drdy" optional:"true" comment:"A failure to rehearse: stop (the emergency stop), spi (the DAC's bus) or drdy (it sticks). Empty: none."`
	FaultAtS float64 `toml:"fault_at_s" comment:"When it happens."`
}

// Realtime is the [rig.realtime] table.
type Realtime struct {
	Priority   int   `toml:"priority" comment:"Real-time priority from 1 to 99. 0: ordinary scheduling."`
	CPUs       []int `toml:"cpus" comment:"Run on these CPUs only, counted from 0. Empty: any."`
	LockMemory bool  `toml:"lock_memory" comment:"Keep the process out of swap."`
	Spin       bool  `toml:"spin" comment:"Wait for each sample without sleeping, which takes a whole core. For a simulated brain or a recording."`
}

// FrameSamples returns the number of samples in a frame.
func (c *View) FrameSamples() int {
	if c.Rig.FrameSamples > 0 {
		return c.Rig.FrameSamples
	}
	return max(1, int(c.Signal.RateHz/1000))
}
