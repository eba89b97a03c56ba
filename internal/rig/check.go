package rig

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"

	"entrain/bus"
	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/config"
	"entrain/internal/files/network"
)

// Report is what a check found.
type Report struct {
	Emulated bool `json:"emulated"`
	// Devices has a line for each that answered.
	Devices []string `json:"devices"`
	// Problems must be mended before a run. Warnings may do harm.
	Problems []string  `json:"problems"`
	Warnings []string  `json:"warnings"`
	Timing   *Timing   `json:"timing,omitempty"`
	Loopback *Loopback `json:"loopback,omitempty"`

	first error
}

// Timing is how the sensor kept time.
type Timing struct {
	Samples     int     `json:"samples"`
	LostSamples int64   `json:"lost_samples"`
	RateHz      float64 `json:"measured_rate_hz"`
	// Lateness is how long after the earliest of them the frames came, against a line fitted to their times.
	MedianLateUS float64 `json:"lateness_p50_us"`
	P99LateUS    float64 `json:"lateness_p99_us"`
	MaxLateUS    float64 `json:"lateness_max_us"`
	// SafeUS is how long an abort takes to lower the lines and write every safe code.
	SafeUS float64 `json:"abort_us"`
}

// Check opens the devices and samples for a while, with the output disabled. With
// withLoopback it then sends a small test current, to time its way back to the sensor.
func Check(ctx context.Context, cfg *config.Config, net *network.Network, duration time.Duration, withLoopback bool) *Report {
	d := selectDevices(cfg, net, false)
	d.loopback = withLoopback
	problems := d.open(ctx)
	report := &Report{Emulated: d.emulated != nil, Devices: append([]string{}, d.opened...), Problems: []string{}, Warnings: []string{}}
	if problems != nil {
		report.problem(problems...)
		return report
	}
	r, err := assemble(d)
	if err != nil {
		report.problem(err, d.close())
		return report
	}
	defer func() { report.problem(r.Close()) }()
	info := r.sensor.Info()
	report.Devices = append(report.Devices, fmt.Sprintf("sensor: %s at %g Hz, with %.3g ms of delay of its own", cfg.Rig.Sensor, info.RateHz, 1000*info.Delay.Seconds()))
	for _, err := range tune(cfg.Rig.Realtime) {
		report.warn("%v", err)
	}
	report.advise(d)
	if err := r.listen(ctx, report, duration, withLoopback); err != nil {
		report.problem(err)
		return report
	}
	if withLoopback && len(report.Problems) == 0 {
		report.Loopback, err = r.measureLoopback(ctx)
		report.problem(err)
	}
	start := time.Now()
	r.envelope.Abort("the check has ended")
	report.Timing.SafeUS = microseconds(time.Since(start).Seconds())
	return report
}

// problem adds the errors that are not nil.
func (c *Report) problem(errs ...error) {
	for _, err := range errs {
		if err == nil {
			continue
		}
		c.Problems = append(c.Problems, err.Error())
		if c.first == nil {
			c.first = err
		}
	}
}

func (c *Report) warn(format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
}

// Err returns nil if the check found no problem.
func (c *Report) Err() error {
	if c.first == nil || errors.Is(c.first, context.Canceled) {
		return c.first
	}
	err := errors.New("the check failed; mend the problems that it lists")
	if usage.Is(c.first) {
		return usage.Wrap(err)
	}
	return err
}

func (c *Report) advise(d *devices) {
	l := d.cfg.Rig.Lines
	if reverseMayDriveCurrent(&d.cfg.Rig) {
		c.warn("real chips would be refused: %v", errCurrentSource)
	}
	if d.strict() && l.Stop == "" {
		c.warn("there is no emergency stop; name its line in rig.lines.stop")
	}
	if d.strict() && l.Heartbeat == "" && hasDAC(&d.cfg.Rig) {
		c.warn("nothing will cut the output if this process is killed or the host hangs; wire a watchdog to rig.lines.heartbeat")
	}
	if d.strict() && !hasTrigger(&d.cfg.Rig) && d.cfg.HasTrigger() {
		c.warn("trigger.region is set, but no pulse can leave; set rig.lines.trigger, [rig.serial] or [rig.outlet]")
	}
}

func ignore(bus.Topic, []byte) {}

// listen steps the rig, which no command reaches, and judges the samples and their times.
func (r *Rig) listen(ctx context.Context, report *Report, duration time.Duration, mayBeFlat bool) error {
	var indices, times []float64
	frame := int64(r.cfg.FrameSamples())
	channels := make([]extremes, len(r.sample))
	timing := &Timing{}
	for start := time.Now(); len(times) < 3 || time.Since(start) < duration; timing.Samples++ {
		if err := r.stepWithin(ctx); err != nil {
			return fmt.Errorf("sensor: %w", err)
		}
		if index := r.latest.Load(); (index+1)%frame == 0 {
			indices, times = append(indices, float64(index)), append(times, time.Since(start).Seconds())
		}
		for i, v := range r.sample {
			channels[i].add(v)
		}
	}
	offset, period := stat.LinearRegression(indices, times, nil, false)
	for i := range times {
		times[i] -= offset + period*indices[i]
	}
	slices.Sort(times)
	late := func(p float64) float64 { return microseconds(stat.Quantile(p, stat.Empirical, times, nil) - times[0]) }
	timing.RateHz = 1 / period
	timing.LostSamples = r.lost.Load()
	timing.MedianLateUS = late(0.5)
	timing.P99LateUS = late(0.99)
	timing.MaxLateUS = late(1)
	report.Timing = timing
	report.judgeTiming(r.cfg)
	report.judgeChannels(r, channels, mayBeFlat || r.cfg.Rig.Reverse)
	if r.devices.lines.Stopped() {
		report.problem(errors.New("the emergency stop is pressed, or its circuit is open; its line must be held high"))
	} else if fault := r.envelope.Status().Fault; fault != "" {
		report.problem(errors.New(fault))
	}
	return nil
}

// stepWithin is Step for a sensor that might wait for ever. In reverse, it keeps the DAC silent.
func (r *Rig) stepWithin(ctx context.Context) error {
	const patience = 5 * time.Second
	ctx, cancel := context.WithTimeoutCause(ctx, patience, fmt.Errorf("no sample came for %v", patience))
	defer cancel()
	r.listening = true
	if err := r.Step(ctx, ignore); ctx.Err() == nil {
		return err
	}
	return context.Cause(ctx)
}

func microseconds(seconds float64) float64 { return math.Round(seconds * 1e6) }

type extremes struct {
	low, high     float64
	valid, absent int
}

func (e *extremes) add(v float64) {
	if math.IsNaN(v) {
		e.absent++
		return
	}
	e.valid++
	if e.valid == 1 {
		e.low = v
		e.high = v
	}
	e.low = min(e.low, v)
	e.high = max(e.high, v)
}

func (c *Report) judgeTiming(cfg *config.Config) {
	t := c.Timing
	if t.LostSamples > 0 {
		c.warn("the rig lost %s; lower the rate, quieten the machine, or set rig.realtime.priority", words.Count(t.LostSamples, "sample"))
	}
	if t.MaxLateUS > 1000*cfg.Limits.HoldMS/2 {
		c.warn("a frame was %.1f ms late, which is longer than a command lasts; set rig.realtime.priority", t.MaxLateUS/1000)
	}
	if rate := cfg.Signal.RateHz; math.Abs(t.RateHz/rate-1) > 0.03 {
		c.warn("samples came at %.1f Hz, not at %g Hz; check the sensor's clock", t.RateHz, rate)
	}
}

func (c *Report) judgeChannels(r *Rig, channels []extremes, mayBeFlat bool) {
	var absent, flat []string
	for i, e := range channels {
		switch {
		case !r.devices.sensed.Has(i):
		case e.absent > e.valid:
			absent = append(absent, r.channelName(i))
		case e.low == e.high && !mayBeFlat:
			flat = append(flat, r.channelName(i))
		}
	}
	if absent != nil {
		c.warn("no valid signal from %s; an electrode is off, or the input clips", strings.Join(absent, ", "))
	}
	if flat != nil {
		c.warn("a flat signal from %s; check the wiring", strings.Join(flat, ", "))
	}
}

func (r *Rig) channelName(i int) string {
	if labels := r.devices.sensorLabels; labels != nil {
		return labels[i]
	}
	if labels := r.devices.net.Labels; r.cfg.Signal.Map == "" && len(labels) == len(r.sample) {
		return labels[i]
	}
	return "channel " + strconv.Itoa(i+1)
}

func (c *Report) String() string {
	var b strings.Builder
	line := func(head, format string, args ...any) {
		fmt.Fprintf(&b, "%-9s %s\n", head, fmt.Sprintf(format, args...))
	}
	if c.Emulated {
		line("board", "emulated")
	}
	for _, text := range c.Devices {
		line("ok", "%s", text)
	}
	if t := c.Timing; t != nil {
		line("rate", "%.1f Hz over %s, with %d lost", t.RateHz, words.Count(t.Samples, "sample"), t.LostSamples)
		line("lateness", "median %.0f µs, 99th percentile %.0f µs, worst %.0f µs", t.MedianLateUS, t.P99LateUS, t.MaxLateUS)
		line("abort", "%.0f µs until the output is safe", t.SafeUS)
	}
	if l := c.Loopback; l != nil {
		line("loopback", "%.2f ms from the output of %s to the input of %s, at %.3g V/mA", l.DelayMS, l.Output, l.Input, l.VoltsPerMA)
		line("", "the sensor declares %.2f ms, so set control.delay_ms to %.2f, plus any delay of the tissue", l.DelayMS-l.UndeclaredMS, max(0, l.UndeclaredMS))
	}
	for _, text := range c.Warnings {
		line("warning", "%s", text)
	}
	for _, text := range c.Problems {
		line("PROBLEM", "%s", text)
	}
	return b.String()
}
