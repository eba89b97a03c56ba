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
	"entrain/internal/base/words"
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

	// Step is with the default estimator, and Steps with that and each of the others.
	Step  Step    `json:"control_step"`
	Steps []Step  `json:"control_steps"`
	Loop  Latency `json:"loop"`
	Echo  Latency `json:"echo"`
	// InProcess is timed to the stimulator's write. Like the echo's sender, its rig spins until a sample is due.
	InProcess Latency `json:"in_process"`
	// InProcessSleeping includes the time that a sleeping rig takes to wake.
	InProcessSleeping Latency `json:"in_process_sleeping"`
	// Plans were made while the daemon ran, and LostSamples never reached it.
	Plans       int64 `json:"plans"`
	LostSamples int64 `json:"lost_samples"`
	Plant       Plant `json:"plant"`
}

// Run measures the control step, the plant, and the loop over NATS and in process, one after another.
func Run(ctx context.Context, o Options) (*Result, error) {
	if o.Channels < 3 || o.Channels > 4096 || o.Duration <= 0 || o.Duration > time.Hour {
		return nil, usage.Errorf("%s for %v: give 3 to 4096 channels, and a duration of up to an hour", words.Count(o.Channels, "channel"), o.Duration)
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
	for _, method := range []string{"auto", "tracker", "echt", "fitted"} {
		step, err := measureStep(ctx, setup, method)
		if err != nil {
			return nil, err
		}
		r.Steps = append(r.Steps, step)
	}
	r.Step = r.Steps[0]
	o.Stage("the plant")
	r.Plant, err = measurePlant(o.Channels, min(o.Duration/10, time.Second/2))
	if err != nil {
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
	setup.Config.Bus.URL = server.URL()
	o.Stage("a bare echo over NATS")
	before, err := timeEcho(ctx, setup, server.URL(), 0, o.Duration/2)
	if err != nil {
		return err
	}
	o.Stage("the loop over NATS, after its baseline")
	closed, status, err := timeDaemon(ctx, setup, o.Duration)
	if err != nil {
		return err
	}
	o.Stage("the echo again")
	after, err := timeEcho(ctx, setup, server.URL(), 0, o.Duration/2)
	if err != nil {
		return err
	}
	o.Stage("the loop in process, after its baseline")
	sleeping, spinning, err := timeInProcess(ctx, setup, o.Duration/2)
	if err != nil {
		return err
	}
	period := framePeriod(setup)
	r.Loop = summarise(closed, period)
	r.Echo = summarise(append(before, after...), period)
	r.InProcess = summarise(spinning, period)
	r.InProcessSleeping = summarise(sleeping, period)
	r.Plans, r.LostSamples = status.Counts.Plans, status.Counts.LostSamples
	return nil
}

func (r *Result) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%d channels at %g Hz, on %s with %d cores and %s kernels\n\n", r.Channels, r.RateHz, r.Platform, r.Cores, r.Kernels)
	heading := func(text string) {
		fmt.Fprintf(&b, "%-22s %8s %8s %8s %8s   missed deadlines\n", text, "p50", "p99", "p99.9", "max")
	}
	row := func(name string, l Latency) {
		fmt.Fprintf(&b, "  %-20s %8.0f %8.0f %8.0f %8.0f   %d of %d\n", name, l.P50US, l.P99US, l.P999US, l.MaxUS, l.Missed, l.Frames)
	}
	heading("Sample to command, µs")
	row("loop", r.Loop)
	row("bare NATS echo", r.Echo)
	fmt.Fprintf(&b, "  %-20s %8.0f %8.0f\n", "difference", r.Loop.P50US-r.Echo.P50US, r.Loop.P99US-r.Echo.P99US)
	fmt.Fprintf(&b, "  %-20s %8.2f %8.2f\n", "ratio", r.Loop.P50US/r.Echo.P50US, r.Loop.P99US/r.Echo.P99US)
	fmt.Fprintf(&b, "  The daemon was recording, made %s and lost %s.\n\n", words.Count(int(r.Plans), "plan"), words.Count(int(r.LostSamples), "sample"))
	heading("Sample to write, µs")
	row("in process, sleeping", r.InProcessSleeping)
	row("in process, spinning", r.InProcess)
	fmt.Fprintf(&b, "  %-20s %8.2f %8.2f\n\n", "spinning over echo", r.InProcess.P50US/r.Echo.P50US, r.InProcess.P99US/r.Echo.P99US)
	fmt.Fprintf(&b, "%-22s %8s   allocations\n", "Control step, mean", "µs")
	for _, s := range r.Steps {
		fmt.Fprintf(&b, "  %-20s %8.2f   %g\n", s.Method, s.MeanUS, s.Allocations)
	}
	fmt.Fprintf(&b, "\n%s", r.Plant)
	return b.String()
}

func (p Plant) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%-22s %29s %29s\n", "Plant, mean µs for 1 ms", "with BOLD", "without BOLD")
	fmt.Fprintf(&b, "  %-21s%s\n", words.Count(p.Edges, "edge"), strings.Repeat("     plant edge list  speed-up", 2))
	for _, m := range p.Models {
		fmt.Fprintf(&b, "  %-21s", m.Name)
		for _, s := range []Speed{m.WithBOLD, m.WithoutBOLD} {
			fmt.Fprintf(&b, " %9.2f %9.1f %9.1f", s.StepUS, s.EdgeListUS, s.SpeedUp)
		}
		b.WriteString("\n")
	}
	fmt.Fprintf(&b, "  A Kuramoto loop over all pairs, connected or not, takes %.1f µs with BOLD: %.0f times as long.\n", p.TextbookUS, p.SpeedUp)
	return b.String()
}
