package rig

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"

	"github.com/nats-io/nats.go"

	"entrain/bus"
)

// Controller is a controller in the rig's own process.
type Controller interface {
	// Connect opens a connection to its server.
	Connect(context.Context) (*nats.Conn, error)
	// Take runs it on a message, and returns the command that answers that, if any.
	Take(topic bus.Topic, message []byte) (command []byte)
	// AtOnce reports whether a command starts at the sample that it answers, and not at the next.
	AtOnce() bool
	// Written follows each sample, once the output is set.
	Written()
	// Unprompted has the commands that answer no message.
	Unprompted() <-chan []byte
}

// ServeDirectly is [Rig.Serve] for a controller in the same process. Samples and commands
// pass by a call, and go to NATS afterwards, for observers. No command is taken from there.
func (r *Rig) ServeDirectly(ctx context.Context, c Controller, log *slog.Logger) error {
	conn, err := c.Connect(ctx)
	if err != nil {
		return errors.Join(err, r.Close())
	}
	defer conn.Close()
	err = r.serve(ctx, conn, log, c)
	return errors.Join(err, r.Close())
}

// direct carries messages between the rig and a Controller.
type direct struct {
	controller Controller
	observers  Publish
	// held has the present sample's messages, since waking NATS first would delay the write.
	held []heldMessage

	mu    sync.Mutex // offer is for one goroutine at a time
	offer func(command []byte)
}

type heldMessage struct {
	topic bus.Topic
	data  []byte
}

func (r *Rig) newDirect(c Controller, observers Publish, log *slog.Logger) *direct {
	r.atOnce = c.AtOnce()
	return &direct{controller: c, observers: observers, offer: r.commandHandler(log)}
}

// announce sends a message that must keep its place before the first frame or after the last.
func (d *direct) announce(topic bus.Topic, message []byte) {
	d.publish(topic, message)
	d.tellObservers()
}

func (d *direct) tellObservers() {
	for _, m := range d.held {
		d.observers(m.topic, m.data)
	}
	d.held = d.held[:0]
}

// step is one Step of the rig, with the controller's part in it.
func (d *direct) step(ctx context.Context, r *Rig) error {
	err := r.Step(ctx, d.publish)
	d.tellObservers()
	d.controller.Written()
	return err
}

func (d *direct) publish(topic bus.Topic, message []byte) {
	d.hold(topic, message)
	command := d.controller.Take(topic, message)
	if len(command) > 0 {
		d.submit(command)
		d.hold(bus.Command, command)
	}
}

func (d *direct) hold(topic bus.Topic, message []byte) {
	n := len(d.held)
	d.held = slices.Grow(d.held, 1)[:n+1]
	d.held[n].topic = topic
	d.held[n].data = append(d.held[n].data[:0], message...)
}

func (d *direct) submit(command []byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.offer(command)
}

// takeUnprompted lets a release act while the sensor is silent.
func (d *direct) takeUnprompted(command []byte) {
	d.submit(command)
	d.observers(bus.Command, command)
}
