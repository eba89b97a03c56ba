package bench

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/config"
	"entrain/internal/live/daemon"
	"entrain/internal/loop"
	"entrain/internal/rig/pace"
)

// Where the sample index lies in a binary frame, and in a binary command with no run.
const frameSampleAt, commandSampleAt = 12, 29

// timeEcho times a bare subscriber that gets the same messages as the daemon, and answers
// each frame with a ready-made command of the same size. It first keeps its core busy for the time work.
func timeEcho(ctx context.Context, setup *loop.Setup, url string, work, duration time.Duration) ([]float64, error) {
	conn, err := bus.Connect(url, bus.Access{})
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	n := len(setup.Network.Labels)
	name := setup.Config.Bus.Rig
	samples := uint64(setup.Config.FrameSamples())
	answer := bus.Binary.AppendCommand(nil, &hw.Command{Block: hw.Block{Channels: n, Values: make([]float64, 3*n)}, Form: hw.Tone, Run: setup.Run})
	signals, commands := bus.Signal.Of(name), bus.Command.Of(name)
	messages, done := make(chan *nats.Msg, 1<<16), make(chan struct{})
	defer close(done)
	for _, subject := range []string{bus.Ack.Of(name), signals} {
		if _, err := conn.ChanSubscribe(subject, messages); err != nil {
			return nil, err
		}
	}
	go func() {
		for {
			select {
			case <-done:
				return
			case m := <-messages:
				if m.Subject == signals {
					if work > 0 {
						_ = pace.Spin(ctx, time.Now().Add(work)) // the sender notices the context's end
					}
					binary.LittleEndian.PutUint64(answer[commandSampleAt+len(setup.Run):], binary.LittleEndian.Uint64(m.Data[frameSampleAt:])+samples)
					_ = conn.Publish(commands, answer) // the sender notices
				}
			}
		}
	}()
	if err := conn.Flush(); err != nil {
		return nil, err
	}
	return roundTrips(ctx, setup, url, false, 200*time.Millisecond, duration)
}

// timeDaemon times the real daemon at full output, while it replans and records.
func timeDaemon(ctx context.Context, setup *loop.Setup, duration time.Duration) (us []float64, status bus.ControllerStatus, err error) {
	status, err = runDaemon(ctx, setup, false, func(ctx context.Context, _ *daemon.Daemon) (err error) {
		us, err = roundTrips(ctx, setup, setup.Config.Bus.URL, true, config.Seconds(setup.Config.Control.RampS), duration)
		return err
	})
	return us, status, err
}

// runDaemon runs a daemon for as long as a function plays its rig. A fault ends that function's context.
func runDaemon(ctx context.Context, setup *loop.Setup, inProcess bool, play func(context.Context, *daemon.Daemon) error) (status bus.ControllerStatus, err error) {
	dir, err := os.MkdirTemp("", "entrain-bench")
	if err != nil {
		return status, err
	}
	defer os.RemoveAll(dir)
	d, err := daemon.Start(ctx, setup, daemon.Options{Dir: dir, Log: slog.New(slog.DiscardHandler), InProcess: inProcess})
	if err != nil {
		return status, err
	}
	status, err = d.Run(ctx, func(ctx context.Context) error {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		go cancelOnFault(ctx, d, cancel)
		return play(ctx, d)
	})
	if status.Fault != "" && errors.Is(err, context.Canceled) {
		err = fmt.Errorf("the daemon did not keep up: %s", status.Fault)
	}
	return status, err
}

func cancelOnFault(ctx context.Context, d *daemon.Daemon, cancel func()) {
	for d.Snapshot().Status.Fault == "" {
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Second):
		}
	}
	cancel()
}
