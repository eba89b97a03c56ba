package bench

import (
	"context"
	"time"

	"entrain/internal/config"
	"entrain/internal/live/daemon"
	"entrain/internal/loop"
	"entrain/internal/rig"
	"entrain/internal/rig/pace"
)

// writeTimer times the stimulator's writes: first with the rig sleeping between samples, then spinning.
type writeTimer struct {
	samples int64 // in a frame
	warmUp  int64 // frames to let pass after the first write
	next    int64 // the first frame that is not timed yet, or -1 before any write
	us      []float64
	done    chan struct{}
}

// written times a frame whose last sample has been answered. That also answers the earlier frames that had no write.
func (t *writeTimer) written(sample int64, sensor *pace.Sensor) {
	now := time.Now()
	if (sample+1)%t.samples != 0 || len(t.us) == cap(t.us) {
		return
	}
	frame := sample / t.samples
	if t.next < 0 {
		t.next = frame + t.warmUp
	}
	for ; t.next <= frame && len(t.us) < cap(t.us); t.next++ {
		t.us = append(t.us, micros(now.Sub(sensor.Due((t.next+1)*t.samples-1))))
	}
	sensor.Spin = len(t.us) >= cap(t.us)/2
	if len(t.us) == cap(t.us) {
		sensor.Spin = false
		close(t.done)
	}
}

// timeInProcess runs the daemon and the rig as 'entrain run --devices' does, for a duration with each way of waiting.
func timeInProcess(ctx context.Context, setup *loop.Setup, duration time.Duration) (sleeping, spinning []float64, err error) {
	period := framePeriod(setup)
	frames := max(1, int(duration/period))
	t := &writeTimer{
		samples: int64(setup.Config.FrameSamples()), warmUp: int64(config.Seconds(setup.Config.Control.RampS) / period), next: -1,
		us: make([]float64, 0, 2*frames), done: make(chan struct{}),
	}
	r, err := rig.OpenTimed(ctx, setup.Config, setup.Network, t.written)
	if err != nil {
		return nil, nil, err
	}
	defer r.Close()
	_, err = runDaemon(ctx, setup, true, func(ctx context.Context, d *daemon.Daemon) error {
		serving, stop := context.WithCancel(ctx)
		defer stop()
		go func() {
			select {
			case <-t.done:
				stop()
			case <-serving.Done():
			}
		}()
		if err := r.ServeDirectly(serving, d, d.Log); err != nil {
			return err
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, nil, err
	}
	return t.us[:frames], t.us[frames:], nil
}
