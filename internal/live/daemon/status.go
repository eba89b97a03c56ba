package daemon

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
	"entrain/internal/live/service"
	"entrain/internal/run/runlog"
)

const (
	// deviceFresh is how long the rig's status counts as current.
	deviceFresh = 2 * time.Second
	logEvery    = 5 * time.Second
)

// Snapshot is the daemon's state at one moment. It is never changed.
type Snapshot struct {
	At     time.Time
	Status bus.ControllerStatus
}

// Snapshot returns the latest snapshot, without waiting for the loop.
func (d *Daemon) Snapshot() *Snapshot { return d.snapshot.Load() }

// takeSnapshot runs with the loop.
func (d *Daemon) takeSnapshot(now time.Time) {
	s := d.loop.Status()
	s.Recording = d.Dir
	if d.watch.ended {
		s.Ramp = 0 // the rig has closed its output
	}
	s.MeasuredRateHz = d.watch.rate.Hz
	s.Silent = d.silent(now)
	if d.watch.trouble != nil {
		s.RecordingTrouble = d.watch.trouble.Error()
	}
	if device := d.device.Load(); device != nil && now.Sub(device.at) < deviceFresh {
		s.Rig = &device.status
	}
	if device := d.device.Load(); device != nil && s.Current != nil {
		s.Current.LimitMA = device.status.TotalLimitMA
	}
	d.snapshot.Store(&Snapshot{At: now, Status: s})
	select {
	case d.fresh <- struct{}{}:
	default:
	}
}

type deviceStatus struct {
	status bus.RigStatus
	at     time.Time
}

func (d *Daemon) noteDevice(m *nats.Msg) {
	s := deviceStatus{at: time.Now()}
	if err := json.Unmarshal(m.Data, &s.status); err != nil {
		return
	}
	d.device.Store(&s)
	d.recorder.Add(runlog.Device, m.Data)
}

// publishStatus feeds systemd's watchdog too. Snapshots come from the loop, so that stops if the loop does.
func (d *Daemon) publishStatus(ctx context.Context) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-d.fresh:
			d.outbox.PublishJSON(d.subject(bus.Status), d.Snapshot().Status)
			service.Alive(ctx)
			if err := d.outbox.Err(); err != nil {
				return err
			}
		}
	}
}

// announce runs with the loop. An event that finds the queue full is still in the recording.
func (d *Daemon) announce(e bus.ControllerEvent) {
	select {
	case d.events <- e:
	default:
	}
}

func (d *Daemon) logEvents(ctx context.Context) error {
	ticker := time.NewTicker(logEvery)
	defer ticker.Stop()
	for ctx.Err() == nil || len(d.events) > 0 {
		select {
		case <-ctx.Done():
		case <-ticker.C:
			d.logStatus(d.Snapshot().Status)
		case e := <-d.events:
			d.showEvent(e)
			d.outbox.PublishJSON(d.subject(bus.Event), e)
			level := map[string]slog.Level{"fault": slog.LevelError, "warning": slog.LevelWarn}[e.Kind]
			d.Log.Log(ctx, level, e.Kind+": "+e.Text, "sample", e.Sample, "time_s", fmt.Sprintf("%.3f", e.TimeS))
		}
	}
	return nil
}

func (d *Daemon) logStatus(s bus.ControllerStatus) {
	switch {
	case s.Problem != "":
		d.Log.Warn(s.Problem)
	case s.Silent:
		d.Log.Info("waiting for samples; start 'entrain rig'", "nats", d.URL(), "subject", d.subject(bus.Signal))
	default:
		var synchrony []float64
		for _, c := range s.Clusters {
			synchrony = append(synchrony, c.Synchrony)
		}
		d.Log.Info("controller", "state", s.State, "synchrony", fmt.Sprintf("%.3f", synchrony), "effort_rad_s", fmt.Sprintf("%.2f", s.EffortRadS))
	}
}
