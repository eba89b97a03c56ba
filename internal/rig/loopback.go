package rig

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"entrain/hw"
	"entrain/internal/base/usage"
)

// The test current is a square wave. Delays of up to half its half-period can be measured.
const (
	loopbackMA    = 0.1
	halfPeriodS   = 0.25
	loopbackEdges = 8
	// loopbackHalves bounds the test, which waits for the ramp and passes over edges that a stall spoils.
	loopbackHalves = 120
)

// Loopback is the way from an output back to an input.
type Loopback struct {
	Output string `json:"output"`
	Input  string `json:"input"`
	// DelayMS is from the sample at which a step is written until the input is half way there.
	DelayMS float64 `json:"delay_ms"`
	// UndeclaredMS is that, less the delay that the sensor declares.
	UndeclaredMS float64 `json:"undeclared_delay_ms"`
	VoltsPerMA   float64 `json:"volts_per_ma"`
}

// response sums what follows each edge of the wave, turned so that all edges rise.
type response struct {
	sum, count []float64 // by sample, from the edge
}

// measureLoopback drives the first wired output, through the envelope like any controller.
func (r *Rig) measureLoopback(ctx context.Context) (*Loopback, error) {
	d := r.devices
	if !hasDAC(&r.cfg.Rig) || d.reverse != nil {
		return nil, usage.Errorf("the loopback test needs a DAC that stimulates; set rig.stimulator, and not rig.reverse")
	}
	region := 0
	if d.stimulated != nil {
		region = d.stimulated[slices.IndexFunc(d.stimulated, func(region int) bool { return region >= 0 })]
	}
	output, inputs, err := r.squareWave(ctx, region)
	if err != nil {
		return nil, err
	}
	// An input that is wired to the output moves much further than it wavers.
	const clearly = 10
	best, bestSize := -1, 0.0
	for i := range inputs {
		if _, size, noise := inputs[i].step(); math.Abs(size) > max(clearly*noise, math.Abs(bestSize)) {
			best, bestSize = i, size
		}
	}
	if best < 0 {
		return nil, fmt.Errorf("loopback: no input follows the output of %s; pass that through a resistor of about 100 Ω, and wire an input across it", d.outputLabels()[region])
	}
	arrived, _, _ := inputs[best].step()
	// Where the slew limit stretches the step, time it from its middle. A written value holds for its whole sample.
	left, size, _ := output.step()
	ms := (arrived - left - 0.5) * 1000 / r.frame.RateHz
	return &Loopback{
		Output: d.outputLabels()[region], Input: r.channelName(best), DelayMS: ms,
		UndeclaredMS: ms - 1000*r.ack.SensorDelayS, VoltsPerMA: bestSize / size,
	}, nil
}

// squareWave returns the mean response to an edge, of the output as delivered and of each input.
func (r *Rig) squareWave(ctx context.Context, region int) (output response, inputs []response, err error) {
	half := max(8, int64(halfPeriodS*r.frame.RateHz))
	width := len(r.sample) + 1 // the inputs, then the output
	amplitude := min(loopbackMA, r.limits.Peak(hw.Current))
	cmd := hw.Command{Block: hw.Block{Channels: r.devices.outputs, Values: make([]float64, r.devices.outputs)}, Form: hw.Waveform, Run: "loopback", Arm: true}
	sign := func(sample int64) float64 { return float64(1 - sample/half%2*2) }
	// A window runs from one sample before an edge until two before the next.
	window := make([]float64, int(half)*width)
	sums := make([]response, width)
	first := r.latest.Load()/half + 2
	for edge, good := first, 0; good < loopbackEdges; edge++ {
		if edge-first > loopbackHalves {
			return output, nil, errors.New("loopback: the test current never flowed steadily; shorten control.ramp_s, check [limits], or quieten the machine")
		}
		for i := range window {
			window[i] = math.NaN()
		}
		for from := edge*half - 1; r.latest.Load() < from+half-1; {
			next := r.latest.Load() + 1
			cmd.Values = cmd.Values[:0]
			for k := range half / 4 { // enough to ride out a few lost samples
				cmd.Values = append(cmd.Values, make([]float64, r.devices.outputs)...)
				cmd.Row(int(k))[region] = amplitude * sign(next+k)
				if r.limits.ZeroSum { // the second electrode is the return
					cmd.Row(int(k))[1] = -amplitude * sign(next+k)
				}
			}
			cmd.Seq++
			cmd.Sample = next
			cmd.Expires = next + half/4
			_ = r.envelope.Submit(&cmd) // what was delivered is measured below
			if err := r.stepWithin(ctx); err != nil {
				return output, nil, fmt.Errorf("sensor: %w", err)
			}
			if r.ack.Fault != "" {
				return output, nil, fmt.Errorf("loopback: %s", r.ack.Fault)
			}
			if k := r.latest.Load() - from; k >= 0 && k < half {
				row := window[int(k)*width:][:width]
				copy(row, r.sample)
				row[width-1] = r.delivered[region]
			}
		}
		// The edge must have left on time, from full amplitude, and have reached it again.
		at := func(k int64) float64 { return window[int(k+1)*width-1] * sign(edge*half) }
		if at(0) < -0.999*amplitude && at(1) > at(0) && !(at(half-1) < 0.999*amplitude) {
			good++
			for i := range sums {
				sums[i].add(window[i:], width, int(half), sign(edge*half))
			}
		}
	}
	return sums[width-1], sums[:width-1], nil
}

// add takes every stride-th value, less the first.
func (r *response) add(values []float64, stride, length int, sign float64) {
	if r.sum == nil {
		r.sum = make([]float64, length)
		r.count = make([]float64, length)
	}
	for k := range length {
		if v := sign * (values[k*stride] - values[0]); !math.IsNaN(v) {
			r.sum[k] += v
			r.count[k]++
		}
	}
}

// step returns when the response is half way, in samples, its size, and how much it wavers once there.
func (r *response) step() (at, size, noise float64) {
	var samples, means []float64
	for k, n := range r.count {
		if n > 0 {
			samples, means = append(samples, float64(k)), append(means, r.sum[k]/n)
		}
	}
	if len(means) < 4 {
		return 0, 0, 0
	}
	size, noise = stat.MeanStdDev(means[len(means)/2:], nil)
	k := slices.IndexFunc(means, func(v float64) bool { return v/size >= 0.5 })
	if k < 1 {
		return 0, 0, 0
	}
	share := (size/2 - means[k-1]) / (means[k] - means[k-1])
	return samples[k-1] + share*(samples[k]-samples[k-1]), size, noise
}
