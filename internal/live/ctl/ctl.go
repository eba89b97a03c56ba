// Package ctl operates a running controller and rig over NATS.
package ctl

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
	"entrain/controller/plan"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/live/service"
)

const (
	patience = 3 * time.Second
	// planPatience is for a target, which is planned before it is accepted.
	planPatience = time.Minute
)

// errAbsent is wrapped when nobody answers.
var errAbsent = errors.New("no answer")

// Result is a controller's status, or only the rig's when no controller answers.
type Result struct {
	*bus.ControllerStatus
	// RigAlone is set instead of Status.
	RigAlone *bus.RigStatus `json:"rig_alone,omitempty"`
	// Notes say what of a target's partition went unused.
	Notes []string `json:"notes,omitempty"`
}

func (r Result) String() string {
	if r.ControllerStatus == nil {
		return "state     no controller answers\n" + r.RigAlone.String()
	}
	var notes strings.Builder
	for _, note := range r.Notes {
		fmt.Fprintln(&notes, "Note:", note)
	}
	return notes.String() + r.ControllerStatus.String()
}

// client is a connection to one rig's subjects.
type client struct {
	conn *nats.Conn
	rig  string
}

// Do sends a request. Abort and reset also work on a rig whose controller is gone or stuck.
func Do(ctx context.Context, b *config.Bus, req bus.Request) (Result, error) {
	if err := bus.CheckRigName(b.Rig); err != nil {
		return Result{}, usage.Wrap(err)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	conn, err := service.Dial(ctx, b, 0, remedy(req.Op, service.StartRun), nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
		if errors.Is(err, nats.ErrPermissionViolation) {
			cancel(fmt.Errorf("these credentials may not %s: %w", req.Op, err))
		}
	}))
	if err != nil {
		return Result{}, err
	}
	defer conn.Close()
	result, err := client{conn, b.Rig}.do(ctx, req)
	if errors.Is(err, errAbsent) {
		err = unanswered(b, req.Op)
	}
	if err != nil {
		return Result{}, cmp.Or(context.Cause(ctx), err)
	}
	return result, nil
}

// remedy returns the usual advice, unless the operator wants the output off: starting a controller is no way to that.
func remedy(op, usual string) string {
	if op != bus.OpAbort && op != bus.OpStop {
		return usual
	}
	return "the " + op + " did not reach the rig. Without commands it zeroes its output by itself, within limits.hold_ms (50 ms by default), and an armed rig then faults. " +
		"To be sure, press its emergency stop, or interrupt 'entrain rig' (Ctrl-C, or 'systemctl stop entrain-rig'). " +
		"'ctl abort' reaches it without a controller if both name the same --rig and a separate server with --nats URL"
}

func unanswered(b *config.Bus, op string) error {
	who := "no controller answers"
	if op == bus.OpAbort {
		who = "neither a controller nor a device answers"
	}
	return fmt.Errorf("%s for the rig %q at %s; %s", who, b.Rig, bus.Redact(b.ServerURL()), remedy(op, "start 'entrain run', or check --rig"))
}

func (c client) do(ctx context.Context, req bus.Request) (Result, error) {
	if req.Op == bus.OpStatus {
		return c.listen(ctx)
	}
	direct := bus.RigRequest{Op: req.Op, Text: req.Text, NewDose: req.NewDose}
	if req.Op == bus.OpAbort {
		// This does not wait for the controller. If it fails, so does the request below.
		data, _ := json.Marshal(direct)
		_ = c.conn.Publish(bus.Operate.Of(c.rig), data)
	}
	wait := patience
	if req.Op == bus.OpTarget {
		wait = planPatience
	}
	status, notes, err := ask[bus.ControllerStatus](ctx, c.conn, bus.Control.Of(c.rig), req, wait)
	if !errors.Is(err, errAbsent) || req.Op != bus.OpAbort && req.Op != bus.OpReset {
		return Result{ControllerStatus: status, Notes: notes}, err
	}
	rig, _, err := ask[bus.RigStatus](ctx, c.conn, bus.Operate.Of(c.rig), direct, patience)
	return Result{RigAlone: rig}, err
}

func ask[S any](ctx context.Context, conn *nats.Conn, subject string, req any, wait time.Duration) (status *S, notes []string, err error) {
	data, err := json.Marshal(req)
	if err != nil {
		return nil, nil, usage.Wrap(err)
	}
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	m, err := conn.RequestWithContext(ctx, subject, data)
	if errors.Is(err, nats.ErrNoResponders) || errors.Is(err, context.DeadlineExceeded) {
		return nil, nil, errAbsent
	}
	if err != nil {
		return nil, nil, err
	}
	var reply bus.Reply[S]
	err = json.Unmarshal(m.Data, &reply)
	switch {
	case err != nil:
		return nil, nil, fmt.Errorf("the answer on %s is not entrain's: %w", subject, err)
	case reply.Infeasible:
		return nil, nil, infeasible(reply.Error)
	case reply.Invalid:
		return nil, nil, usage.Wrap(errors.New(reply.Error))
	case reply.Error != "":
		return nil, nil, errors.New(reply.Error)
	}
	return &reply.Status, reply.Notes, nil
}

// infeasible is plan.ErrInfeasible in the daemon's words.
type infeasible string

func (e infeasible) Error() string { return string(e) }
func (infeasible) Unwrap() error   { return plan.ErrInfeasible }

// listen waits for the next published status. It sends nothing, so a viewer may use it.
func (c client) listen(ctx context.Context) (Result, error) {
	messages := make(chan *nats.Msg, 64)
	for _, topic := range []bus.Topic{bus.Status, bus.Device} {
		if _, err := c.conn.ChanSubscribe(topic.Of(c.rig), messages); err != nil {
			return Result{}, err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, patience/2)
	defer cancel()
	var result Result
	for {
		select {
		case m := <-messages:
			if m.Subject == bus.Status.Of(c.rig) {
				result = Result{ControllerStatus: new(bus.ControllerStatus)}
				return result, json.Unmarshal(m.Data, result.ControllerStatus)
			}
			if err := json.Unmarshal(m.Data, &result.RigAlone); err != nil {
				return Result{}, err
			}
		case <-ctx.Done():
			if result.RigAlone == nil {
				return result, errAbsent
			}
			return result, nil
		}
	}
}
