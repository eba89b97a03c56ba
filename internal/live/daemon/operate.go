package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"entrain/bus"
	"entrain/controller"
	"entrain/controller/plan"
	"entrain/internal/base/usage"
	"entrain/internal/live/service"
)

// rigPatience is how long the rig has to answer.
const rigPatience = time.Second

var errEnded = errors.New("the run has ended")

// answerRequests serves the control subject. Requests keep their order, except
// that a target, which takes as long as planning, never holds up an abort.
func (d *Daemon) answerRequests(ctx context.Context) error {
	slow, ctx := errgroup.WithContext(ctx)
	slow.SetLimit(1)
	for {
		var m *nats.Msg
		select {
		case <-ctx.Done():
			return slow.Wait()
		case m = <-d.requests:
		}
		req, err := bus.DecodeRequest[bus.Request](m.Data)
		switch {
		case err != nil:
			d.reply(m, usage.Wrap(err))
		case req.Op == bus.OpTarget:
			started := slow.TryGo(service.Guard(func() error {
				err := d.do(&req)
				d.reply(m, err, req.Notes...)
				return nil
			}))
			if !started {
				d.reply(m, errors.New("another target is being checked; try again"))
			}
		default:
			d.reply(m, d.Do(req))
		}
	}
}

func (d *Daemon) reply(m *nats.Msg, err error, notes ...string) {
	reply := bus.Reply[bus.ControllerStatus]{Status: d.Snapshot().Status, Infeasible: errors.Is(err, plan.ErrInfeasible), Invalid: usage.Is(err)}
	reply.Notes = notes
	if err != nil {
		reply.Error = err.Error()
	}
	d.outbox.PublishJSON(m.Reply, reply)
}

// Do carries out an operator's request, from any goroutine. Snapshot shows its result.
func (d *Daemon) Do(req bus.Request) error { return d.do(&req) }

// do also completes the request.
func (d *Daemon) do(req *bus.Request) error {
	if err := d.prepare(req); err != nil {
		return err
	}
	err := errEnded
	d.call(func() {
		now := time.Now()
		err = d.mayArm(now)
		if req.Op != bus.OpArm || err == nil {
			err = d.loop.Do(*req)
		}
		d.takeSnapshot(now)
	})
	if req.Op == bus.OpAbort && err == nil {
		return d.confirmAbort(*req)
	}
	return err
}

// confirmAbort lets the answer to an abort show the output as the rig reports it afterwards.
func (d *Daemon) confirmAbort(req bus.Request) error {
	if d.device.Load() == nil {
		return nil // a rig of another make has the release, and says nothing
	}
	if err := d.Operate(bus.RigRequest{Op: req.Op, Text: req.Text}); err != nil {
		return fmt.Errorf("the controller has stopped, but %w; check that the output is off", err)
	}
	d.call(func() { d.takeSnapshot(time.Now()) })
	return nil
}

// prepare does the part of a request that must not be on the control path.
func (d *Daemon) prepare(req *bus.Request) error {
	switch req.Op {
	case bus.OpAbort:
		d.outbox.PublishJSON(d.subject(bus.Operate), bus.RigRequest{Op: req.Op, Text: req.Text})
	case bus.OpReset:
		// A rig of another make may not answer, and then has nothing to reset.
		if err := d.Operate(bus.RigRequest{Op: req.Op, NewDose: req.NewDose}); !errors.Is(err, errNoRig) || req.NewDose {
			return err
		}
	case bus.OpTarget:
		var wanted controller.Target
		running := d.call(func() { wanted = d.loop.Wanted() })
		if !running {
			return errEnded
		}
		err := d.loop.Resolve(req, wanted)
		if errors.Is(err, plan.ErrInfeasible) {
			return err
		}
		return usage.Wrap(err)
	}
	return nil
}

func (d *Daemon) mayArm(now time.Time) error {
	switch {
	case d.ending:
		return errEnded
	case d.watch.trouble != nil:
		return fmt.Errorf("cannot arm while the run cannot be recorded: %w", d.watch.trouble)
	case d.silent(now):
		return errors.New("cannot arm while no samples arrive; start 'entrain rig'")
	case now.Sub(d.watch.resumedAt) < d.watchdog():
		// The request may have waited out the same stall, and its sender have given up.
		return errors.New("cannot arm so soon after a silence; try again")
	}
	return nil
}

var errNoRig = errors.New("no rig answers")

// Operate passes a request on to the rig.
func (d *Daemon) Operate(req bus.RigRequest) error {
	data, err := json.Marshal(req)
	if err != nil {
		return err
	}
	d.outbox.Drain() // a reset must not overtake an abort
	m, err := d.conn.Request(d.subject(bus.Operate), data, rigPatience)
	if err != nil {
		return errNoRig
	}
	var reply bus.Reply[bus.RigStatus]
	if err := json.Unmarshal(m.Data, &reply); err != nil {
		return fmt.Errorf("rig: %w", err)
	}
	d.device.Store(&deviceStatus{reply.Status, time.Now()})
	if reply.Error != "" {
		return fmt.Errorf("rig: %s", reply.Error)
	}
	return nil
}
