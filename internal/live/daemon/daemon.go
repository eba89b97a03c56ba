// Package daemon runs the controller in real time: it adds NATS, the wall clock,
// the slow loop's goroutine, the recording and the operator to package loop.
//
// The goroutine that has the rig's messages takes turns at the loop with one for requests. All that could
// block, such as the disk, the log and the network's other subjects, is on others, and is dropped rather than waited for.
package daemon

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"entrain/bus"
	"entrain/internal/live/service"
	"entrain/internal/loop"
	"entrain/internal/run/runlog"
)

// Options are what a daemon needs beside its setup.
type Options struct {
	// Dir is the run's folder, which must not hold a recording yet.
	Dir string
	// Duration is when to ramp down and end. Zero is never.
	Duration time.Duration
	Log      *slog.Logger
	// Announce gets the console's address, with its token, in place of the log. It may be nil.
	Announce func(console string)
	// InProcess says that the rig is in this process and calls [Daemon.Take]. No sample is then taken from NATS.
	InProcess bool
}

// Daemon is a controller that is connected and ready to run.
type Daemon struct {
	Options
	setup    *loop.View
	loop     *loop.Loop
	server   *service.Server // nil with a separate one
	conn     *nats.Conn
	outbox   *service.Outbox // for whatever must not wait on conn
	recorder *runlog.Writer
	web      *web // nil without HTTP
	work     func(*loop.Work)

	commandSubject string

	topics   map[string]bus.Topic // of the subjects in messages
	messages chan *nats.Msg       // signals and acknowledgements, in their order on the wire
	requests chan *nats.Msg
	calls    chan func() // to be run with the loop
	jobs     chan *loop.Work
	events   chan bus.ControllerEvent
	fresh    chan struct{} // there is a new snapshot
	played   chan struct{} // the rig has played its recording to the end
	stopped  chan struct{} // the loop takes no more calls

	snapshot atomic.Pointer[Snapshot]
	device   atomic.Pointer[deviceStatus]

	// mu guards the loop and these. Nothing that can block is done under it.
	mu        sync.Mutex
	direct    *direct // nil unless the rig is in this process
	answering bool    // answerRig is running the loop
	closed    bool    // the loop takes no more input
	watch     watch
	plan      []byte // the latest
	ending    bool
	broken    error // of the slow loop's goroutine
}

// NewRunName returns a name that no other run has.
func NewRunName() string { return strings.ToLower(rand.Text()[:10]) }

// Start checks the setup, joins or starts NATS and begins the recording. The caller must call Run.
func Start(ctx context.Context, setup *loop.Setup, o Options) (*Daemon, error) {
	return start(ctx, setup, o, func() (*runlog.Writer, error) { return runlog.Create(o.Dir) })
}

func start(ctx context.Context, setup *loop.Setup, o Options, record func() (*runlog.Writer, error)) (_ *Daemon, err error) {
	setup = new(*setup)
	setup.AtOnce = o.InProcess && setup.MayAnswerAtOnce()
	setup.HoldWeights = large(setup.Network)
	// A trial, so that a bad setup leaves no recording behind.
	if _, err := loop.New(setup, loop.Hooks{}); err != nil {
		return nil, err
	}
	d := &Daemon{
		Options: o, setup: setup.View(), work: (*loop.Work).Run, watch: watch{sample: -1},
		messages: make(chan *nats.Msg, 1<<16), requests: make(chan *nats.Msg, 64), calls: make(chan func()),
		jobs: make(chan *loop.Work, 1), events: make(chan bus.ControllerEvent, 1024), fresh: make(chan struct{}, 1),
		played: make(chan struct{}), stopped: make(chan struct{}),
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, d.close())
		}
	}()
	if err := d.join(ctx); err != nil {
		return nil, err
	}
	if d.web, err = listen(d); err != nil {
		return nil, err
	}
	if d.recorder, err = record(); err != nil {
		return nil, err
	}
	if large(setup.Network) {
		d.recorder.Prepare(giveWay)
	} else {
		d.recorder.Prepare(allowInterruption)
	}
	d.commandSubject = d.subject(bus.Command)
	send := d.sendOverNATS
	if o.InProcess {
		d.direct = &direct{unprompted: make(chan struct{}, 1)}
		send = d.direct.send
	}
	d.loop, err = loop.New(setup, loop.Hooks{Send: send, Record: d.record, Event: d.announce})
	if err != nil {
		return nil, err
	}
	d.takeSnapshot(time.Now())
	return d, d.subscribe()
}

func (d *Daemon) subject(t bus.Topic) string { return t.Of(d.setup.Config.Bus.Rig) }

func (d *Daemon) join(ctx context.Context) (err error) {
	b := &d.setup.Config.Bus
	if b.Remote() == "" {
		if d.server, err = service.Embed(b, "stimulate", ""); err != nil {
			return err
		}
	}
	// Without a buffer, whoever publishes a command writes it, and need not wake the client's flusher first.
	d.conn, err = d.connect(ctx, nats.WriteBufferSize(1))
	if err != nil {
		return err
	}
	d.outbox = service.NewOutbox(d.conn)
	taken, err := service.Taken(d.conn, d.subject(bus.Control))
	if taken {
		return fmt.Errorf("another controller already serves the rig %q; end it, or choose another --rig", b.Rig)
	}
	return err
}

// Connect opens another connection to the daemon's server, for a rig in the same process.
func (d *Daemon) Connect(ctx context.Context) (*nats.Conn, error) { return d.connect(ctx) }

func (d *Daemon) connect(ctx context.Context, options ...nats.Option) (*nats.Conn, error) {
	if d.server != nil {
		return d.server.Connect(options...)
	}
	return service.Dial(ctx, &d.setup.Config.Bus, 2*time.Second, "start it, or leave out --nats to embed one", options...)
}

// URL is where rigs and clients reach the server, without secrets.
func (d *Daemon) URL() string {
	if d.server != nil {
		return d.server.ClientURL()
	}
	return bus.Redact(d.setup.Config.Bus.Remote())
}

func (d *Daemon) subscribe() error {
	d.topics = map[string]bus.Topic{}
	if !d.InProcess {
		// The labels in a device message must keep their place among the frames.
		for _, topic := range []bus.Topic{bus.Signal, bus.Ack, bus.Structure, bus.Marker, bus.Device} {
			d.topics[d.subject(topic)] = topic
		}
	}
	for subject := range d.topics {
		if _, err := d.conn.ChanSubscribe(subject, d.messages); err != nil {
			return err
		}
	}
	if _, err := d.conn.ChanSubscribe(d.subject(bus.Control), d.requests); err != nil {
		return err
	}
	if _, err := d.conn.Subscribe(d.subject(bus.Device), d.noteDevice); err != nil {
		return err
	}
	service.Watch(d.conn, d.Log, func() {
		d.call(func() { d.abortIfEngaged("the link to NATS broke") })
	})
	return d.conn.Flush()
}

// Run controls until ctx ends or the duration is over, and returns the last status. However
// it ends, the stimulator is released. Each function in beside runs for as long, and its error ends the run.
func (d *Daemon) Run(ctx context.Context, beside ...func(context.Context) error) (bus.ControllerStatus, error) {
	d.Log.Info("controller running", "run", d.setup.Run, "nats", d.URL(), "rig", d.setup.Config.Bus.Rig, "recording", d.Dir)
	if large(d.setup.Network) {
		restoreThreads := addThreads()
		defer restoreThreads()
	}
	// The others outlive the loop, so that its last command and events get out.
	others, stopOthers := context.WithCancel(context.WithoutCancel(ctx))
	ctx, stop := context.WithCancel(ctx)
	var group errgroup.Group
	tasks := []func(context.Context) error{d.answerRig, d.answerRequests, d.publishStatus, d.logEvents}
	for _, task := range beside {
		tasks = append(tasks, func(ctx context.Context) error { return task(service.Muted(ctx)) })
	}
	if d.web != nil {
		tasks = append(tasks, d.web.serve)
	}
	for _, task := range tasks {
		group.Go(func() error {
			defer stop()
			return service.Guard(func() error { return task(others) })()
		})
	}
	go d.slowLoop() // not waited for: a planner that hangs must not keep the process alive
	service.Ready(ctx)

	err := service.Guard(func() error { return d.control(ctx) })()
	close(d.stopped)
	service.Stopping(ctx)
	d.outbox.Drain()
	_ = d.conn.FlushTimeout(time.Second) // a release that is lost leaves the rig to its watchdog
	status := d.Snapshot().Status
	if status.Rig != nil {
		status.Rig = d.awaitRelease()
	}
	if status.Rig != nil {
		final, _ := json.Marshal(status.Rig) // it came as JSON
		d.recorder.Add(runlog.Device, final)
	}
	stop()
	stopOthers()
	return status, errors.Join(err, group.Wait(), d.close())
}

// awaitRelease returns the rig's status once it has let go of this run, or nil if it does not
// answer. An embedded server that ended sooner would look to the rig like a broken link.
func (d *Daemon) awaitRelease() *bus.RigStatus {
	for deadline := time.Now().Add(rigPatience); ; time.Sleep(5 * time.Millisecond) {
		if d.Operate(bus.RigRequest{Op: bus.OpStatus}) != nil {
			return nil
		}
		if s := &d.device.Load().status; s.Run != d.setup.Run || time.Now().After(deadline) {
			return s
		}
	}
}

func (d *Daemon) close() (err error) {
	if d.web != nil {
		d.web.listener.Close()
	}
	if d.outbox != nil {
		d.outbox.Close()
	}
	d.conn.Close()
	if d.server != nil {
		d.server.Close()
	}
	if d.recorder != nil {
		if err := d.recorder.Close(); err != nil {
			return fmt.Errorf("the recording is incomplete: %w", err)
		}
	}
	return nil
}
