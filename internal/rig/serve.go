package rig

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/words"
	"entrain/internal/live/service"
)

const (
	statusEvery = 200 * time.Millisecond
	logEvery    = 2 * time.Second
	// queued messages may wait. Commands that waited long are stale, and the envelope rejects them.
	queued = 4096
	// rateTolerance is how far a sensor may be from its nominal rate while there is real output.
	rateTolerance = 0.1
)

// Summary is how a rig's run ended.
type Summary struct {
	bus.RigStatus
	// Synchrony has each cluster's true order parameter, for a simulated brain.
	Synchrony []float64 `json:"true_synchrony,omitempty"`
}

func (s Summary) String() string {
	text := fmt.Sprintf("The rig gave %s (%.1f s), and its output is now zero.\n%s", words.Count(s.Sample+1, "sample"), float64(s.Sample+1)/s.RateHz, s.RigStatus)
	if s.Synchrony != nil {
		text += fmt.Sprintf("true R    %.3f\n", s.Synchrony)
	}
	return text
}

func (r *Rig) summary() Summary {
	s := Summary{RigStatus: r.Status()}
	if b := r.Brain(); b != nil {
		s.Synchrony = b.Synchrony()
	}
	return s
}

// Serve runs the rig in real time until ctx or the sensor ends. However it
// ends, a panic included, the rig is closed and its output is zero.
func (r *Rig) Serve(ctx context.Context, conn *nats.Conn, log *slog.Logger) (Summary, error) {
	err := r.serve(ctx, conn, log, nil)
	return r.summary(), errors.Join(err, r.Close())
}

// serve takes its commands from NATS unless there is a controller in the process.
func (r *Rig) serve(ctx context.Context, conn *nats.Conn, log *slog.Logger, controller Controller) error {
	name := r.cfg.Bus.Rig
	taken, err := service.Taken(conn, bus.Operate.Of(name))
	if err != nil {
		return err
	}
	if taken {
		return fmt.Errorf("another rig named %q is already running; end it, or choose another --rig", name)
	}
	service.Watch(conn, log, func() { r.abortIfArmed("the link to NATS broke") })
	shielded, unshield := context.WithCancel(context.WithoutCancel(ctx))
	defer unshield()
	service.Shield(shielded, r.envelope.Abort)

	outbox := service.NewOutbox(conn)
	defer conn.FlushTimeout(time.Second) //nolint:errcheck // the link may be gone
	defer outbox.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	group, ctx := errgroup.WithContext(ctx)
	handlers := map[bus.Topic]func(*nats.Msg){
		bus.Operate: func(m *nats.Msg) { outbox.PublishJSON(m.Reply, r.answer(m.Data)) },
		bus.Plan: func(m *nats.Msg) {
			if err := r.Plan(m.Data); err != nil {
				log.Warn("structural plan", "error", err)
			}
		},
	}
	publish := r.publisher(outbox)
	step := func() error { return r.Step(ctx, publish) }
	announce := publish
	if controller == nil {
		offer := r.commandHandler(log)
		handlers[bus.Command] = func(m *nats.Msg) { offer(m.Data) }
	} else {
		link := r.newDirect(controller, publish, log)
		step = func() error { return link.step(ctx, r) }
		announce = link.announce
		group.Go(service.Guard(func() error { return receive(ctx, controller.Unprompted(), link.takeUnprompted) }))
	}
	for topic, handle := range handlers {
		// Subscribing before the first frame means that no answer to it is missed.
		messages := make(chan *nats.Msg, queued)
		sub, err := conn.ChanSubscribe(topic.Of(name), messages)
		if err != nil {
			return err
		}
		defer sub.Unsubscribe() //nolint:errcheck // the connection may be gone
		group.Go(service.Guard(func() error { return receive(ctx, messages, handle) }))
	}
	// Once it says that it runs, an abort must reach it.
	if err := conn.Flush(); err != nil {
		return fmt.Errorf("subscribing: %w", err)
	}
	r.publishStatus(announce, r.Status()) // so that the labels come before the first frame
	group.Go(service.Guard(func() error { return r.report(ctx, outbox, log) }))
	group.Go(service.Guard(func() error {
		defer cancel()
		return r.stream(ctx, step, announce, log)
	}))
	log.Info("rig running", "rig", name, "sensor", r.cfg.Rig.Sensor, "channels", len(r.sample), "rate_hz", r.frame.RateHz)
	service.Ready(ctx)

	<-ctx.Done()
	err = r.envelope.Close() // before waiting for a sensor that may be stuck
	service.Stopping(ctx)
	return errors.Join(group.Wait(), err)
}

func (r *Rig) abortIfArmed(cause string) {
	if r.envelope.Status().Run != "" {
		r.envelope.Abort(cause)
	}
}

func receive[M any](ctx context.Context, messages <-chan M, handle func(M)) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case m := <-messages:
			handle(m)
		}
	}
}

// commandHandler explains refusals, at most once a second. Stale commands are only counted, since any stall causes them.
func (r *Rig) commandHandler(log *slog.Logger) func(message []byte) {
	var quietUntil time.Time
	return func(message []byte) {
		err := r.Command(message)
		if err != nil && !errors.Is(err, hw.ErrStale) && time.Now().After(quietUntil) {
			quietUntil = time.Now().Add(time.Second)
			go log.Warn("command refused", "cause", strings.TrimPrefix(err.Error(), "hw: ")) // a log can block
		}
	}
}

func (r *Rig) answer(message []byte) (reply bus.Reply[bus.RigStatus]) {
	req, err := bus.DecodeRequest[bus.RigRequest](message)
	if err == nil {
		err = r.Operate(req)
	}
	reply.Status = r.Status()
	if err != nil {
		reply.Error = err.Error()
	}
	return reply
}

// publisher drops messages while the link is down, and the controller sees the gap.
func (r *Rig) publisher(outbox *service.Outbox) Publish {
	subjects := map[bus.Topic]string{}
	for _, topic := range []bus.Topic{bus.Signal, bus.Ack, bus.Structure, bus.Marker, bus.Command, bus.Device} {
		subjects[topic] = topic.Of(r.cfg.Bus.Rig)
	}
	return func(topic bus.Topic, message []byte) { outbox.Publish(subjects[topic], message) }
}

func (r *Rig) stream(ctx context.Context, step func() error, announce Publish, log *slog.Logger) error {
	for {
		err := step()
		switch {
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, io.EOF):
			log.Info("the source has ended")
			r.publishStatus(announce, r.Status())
			return nil
		case err != nil:
			return fmt.Errorf("sensor: %w", err)
		}
	}
}

// checkRate guards the envelope's sums of charge and time, which count samples at the nominal rate.
func (r *Rig) checkRate(meter *service.RateMeter, now time.Time) {
	meter.Note(now, r.latest.Load())
	if r.devices.physical() && meter.Off(r.frame.RateHz, rateTolerance) {
		r.abortIfArmed(fmt.Sprintf("the sensor gives %.4g samples a second, not %g, so the charge is miscounted; correct its rate", meter.Hz, r.frame.RateHz))
	}
}

func (r *Rig) publishStatus(publish Publish, s bus.RigStatus) {
	message, err := json.Marshal(bus.DeviceMessage{RigStatus: s, Labels: r.Labels()})
	if err == nil {
		publish(bus.Device, message)
	}
}

// report publishes the status, and logs it now and then and whenever the owner or the fault changes.
func (r *Rig) report(ctx context.Context, outbox *service.Outbox, log *slog.Logger) error {
	publish := r.publisher(outbox)
	var last bus.RigStatus
	var meter service.RateMeter
	nextLog := time.Now().Add(logEvery)
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(statusEvery):
		}
		if err := outbox.Err(); err != nil {
			return err
		}
		r.checkRate(&meter, time.Now())
		s := r.Status()
		r.publishStatus(publish, s)
		service.Alive(ctx)
		switch {
		case s.Fault != last.Fault && s.Fault != "":
			log.Error("fault: the output is zero until 'entrain ctl reset'", "cause", s.Fault, "output", s.Output)
		case s.Run != last.Run || s.Fault != last.Fault || time.Now().After(nextLog):
			args := []any{"armed", s.Run != "", "output", fmt.Sprintf("%.3g", s.Output)}
			if b := r.Brain(); b != nil {
				args = append(args, "true_synchrony", fmt.Sprintf("%.3f", b.Synchrony()))
			}
			log.Info("rig", args...)
			nextLog = time.Now().Add(logEvery)
		}
		last = s
	}
}
