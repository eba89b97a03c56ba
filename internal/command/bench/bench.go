package bench

import (
	"context"
	"fmt"
	"runtime"
	"strings"
	"time"

	"entrain/bus"
	"entrain/internal/base/usage"
	"entrain/internal/base/version"
	"entrain/internal/kernel"
	"entrain/internal/loop"
)

// Options say what to measure.
type Options struct {
	Channels int
	RateHz   float64
	// Duration is how long the loop is timed, and the echo too.
	Duration time.Duration
	// Stage is told what is measured next.
	Stage func(string)
}

// Result is all that was measured.
type Result struct {
	Version  string  `json:"entrain_version"`
	Platform string  `json:"platform"`
	Cores    int     `json:"cores"`
	Kernels  string  `json:"kernels"`
	Channels int     `json:"channels"`
	RateHz   float64 `json:"rate_hz"`

	Step Step    `json:"control_step"`
	Loop Latency `json:"loop"`
	Echo Latency `json:"echo"`
	// Plans were made while the daemon ran, and LostSamples never reached it.
	Plans       int64 `json:"plans"`
	LostSamples int64 `json:"lost_samples"`
	Plant       Plant `json:"plant"`
}

// Run measures the control step, the plant and the loop over NATS, one after another.
func Run(ctx context.Context, o Options) (*Result, error) {
	if o.Channels < 3 || o.Channels > 4096 || o.Duration <= 0 || o.Duration > time.Hour {
		return nil, usage.Errorf("%d channels for %v: give 3 to 4096 channels, and a duration of up to an hour", o.Channels, o.Duration)
	}
	setup, err := newSetup(o)
	if err != nil {
		return nil, err
	}
	r := &Result{
		Version: version.String(), Platform: runtime.GOOS + "/" + runtime.GOARCH, Cores: runtime.NumCPU(), Kernels: kernel.Name(),
		Channels: o.Channels, RateHz: o.RateHz,
	}
	o.Stage("the control step")
	closed, err := newClosedLoop(ctx, setup)
	if err == nil {
		r.Step, err = closed.measure(25)
	}
	if err != nil {
		return nil, err
	}
	o.Stage("the plant")
	if r.Plant, err = measurePlant(o.Channels, min(o.Duration, time.Second)); err != nil {
		return nil, err
	}
	return r, r.measureLatency(ctx, setup, o)
}

// measureLatency times the echo before and after the daemon, never beside it, so that it has the machine to itself.
func (r *Result) measureLatency(ctx context.Context, setup *loop.Setup, o Options) error {
	server, err := bus.Serve("127.0.0.1:0", bus.Access{})
	if err != nil {
		return err
	}
	defer server.Close()
	o.Stage("a bare echo over NATS")
	before, err := timeEcho(ctx, setup, server.URL(), o.Duration/2)
	if err != nil {
		return err
	}
	o.Stage("the loop over NATS, after its baseline")
	closed, status, err := timeDaemon(ctx, setup, server.URL(), o.Duration)
	if err != nil {
		return err
	}
	o.Stage("the echo again")
	after, err := timeEcho(ctx, setup, server.URL(), o.Duration/2)
	if err != nil {
		return err
	}
	r.Loop, r.Echo = summarise(closed, framePeriod(setup)), summarise(append(before, after...), framePeriod(setup))
	r.Plans, r.LostSamples = status.Counts.Plans, status.Counts.LostSamples
	return nil
}

func (r *Result) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%d channels at %g Hz, on %s with %d cores and %s kernels\n\n", r.Channels, r.RateHz, r.Platform, r.Cores, r.Kernels)
	fmt.Fprintf(&b, "%-22s %8s %8s %8s %8s   missed deadlines\n", "Sample to command, µs", "p50", "p99", "p99.9", "max")
	for _, row := range []struct {
		name string
		Latency
	}{{"loop", r.Loop}, {"bare NATS echo", r.Echo}} {
		fmt.Fprintf(&b, "  %-20s %8.0f %8.0f %8.0f %8.0f   %d of %d\n", row.name, row.P50US, row.P99US, row.P999US, row.MaxUS, row.Missed, row.Frames)
	}
	fmt.Fprintf(&b, "  %-20s %8.2f %8.2f\n", "ratio", r.Loop.P50US/r.Echo.P50US, r.Loop.P99US/r.Echo.P99US)
	fmt.Fprintf(&b, "  The daemon was recording, made %d plans and lost %d samples.\n\n", r.Plans, r.LostSamples)
	fmt.Fprintf(&b, "Control step   %.2f µs a sample, %.1f %% of the echo's median, %g allocations\n", r.Step.MeanUS, 100*r.Step.MeanUS/r.Echo.P50US, r.Step.Allocations)
	fmt.Fprintf(&b, "Plant          %.2f µs a step with %d edges, noise and BOLD: %.0f times real time on one core\n", r.Plant.StepUS, r.Plant.Edges, 1000/r.Plant.StepUS)
	fmt.Fprintf(&b, "Textbook       %.1f µs a step, so the plant is %.0f times as fast\n", r.Plant.TextbookUS, r.Plant.SpeedUp)
	return b.String()
}
