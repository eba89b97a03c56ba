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
	// Take runs it on a message.
	Take(topic bus.Topic, message []byte)
	// Commands returns those made since the last call, oldest first. They are valid until the next.
	Commands() [][]byte
	// AtOnce reports whether a command starts at the sample that it answers, and not at the next.
	AtOnce() bool
	// Written follows each sample, once the output is set.
	Written()
	// Unprompted signals a command that answers no message.
	Unprompted() <-chan struct{}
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

	// mu is held from fetching commands until they are offered, which keeps their order.
	mu    sync.Mutex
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
	d.mu.Lock()
	defer d.mu.Unlock()
	d.controller.Take(topic, message)
	for _, command := range d.controller.Commands() {
		d.offer(command)
		d.hold(bus.Command, command)
	}
}

func (d *direct) hold(topic bus.Topic, message []byte) {
	n := len(d.held)
	d.held = slices.Grow(d.held, 1)[:n+1]
	d.held[n].topic = topic
	d.held[n].data = append(d.held[n].data[:0], message...)
}

// takeUnprompted lets a release act while the sensor is silent.
func (d *direct) takeUnprompted(struct{}) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, command := range d.controller.Commands() {
		d.offer(command)
		d.observers(bus.Command, command)
	}
}
