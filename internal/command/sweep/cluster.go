package sweep

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"entrain/bus"
	"entrain/internal/base/version"
	"entrain/internal/base/words"
	"entrain/internal/command/sweep/queue"
	"entrain/internal/config"
	"entrain/internal/live/service"
)

// linkOptions make a connection more patient than a control loop's: inputs are large, and every core is busy.
func linkOptions() []nats.Option {
	return []nats.Option{nats.PingInterval(5 * time.Second), nats.FlusherTimeout(time.Minute), nats.ReconnectWait(250 * time.Millisecond), nats.Timeout(10 * time.Second)}
}

// dial connects to a separate server. With wait, one that is not there yet may come at any time.
func dial(ctx context.Context, b *config.Bus, wait bool, log *slog.Logger) (*nats.Conn, error) {
	const remedy = "start 'nats-server -js', or embed one with --listen HOST:PORT"
	if !wait {
		return service.Dial(ctx, b, time.Second, remedy, linkOptions()...)
	}
	conn, err := service.Dial(ctx, b, 0, remedy, linkOptions()...)
	if !errors.Is(err, service.ErrNoServer) {
		return conn, err
	}
	log.Info("waiting for a NATS server", "url", bus.Redact(b.ServerURL()))
	return service.Dial(ctx, b, math.MaxInt64, remedy, linkOptions()...)
}

// link connects to the sweep's server, which it starts unless there is a URL. The function undoes both.
func (s *sweep) link(ctx context.Context) (*nats.Conn, func(), error) {
	if s.Bus.URL != "" {
		conn, err := dial(ctx, s.Bus, false, s.Log)
		return conn, conn.Close, err
	}
	store := filepath.Join(s.Dir, ".jetstream")
	server, err := service.Embed(s.Bus, "read the inputs and forge results", store)
	if err != nil {
		return nil, nil, err
	}
	s.Log.Info("serving the queue", "url", server.ClientURL())
	conn, end, err := server.ConnectAlone(linkOptions()...)
	return conn, func() {
		end()
		os.RemoveAll(store) // the journal has all that is needed to resume
	}, err
}

func (s *sweep) runOnQueue(ctx context.Context) error {
	conn, unlink, err := s.link(ctx)
	if err != nil {
		return err
	}
	defer unlink()
	service.Watch(conn, s.Log, func() {})

	jobs := map[string]job{}
	batch := queue.Batch{Inputs: s.inputs, Encode: func(id string) ([]byte, error) { return json.Marshal(jobs[id]) }}
	for _, r := range s.pending {
		jobs[r.name] = r.job
		batch.IDs = append(batch.IDs, r.name)
	}
	batch.Deliver = func(id string, data []byte, lost error) error {
		var r result
		if lost == nil {
			lost = json.Unmarshal(data, &r)
		}
		if lost != nil {
			r = result{Status: statusFailed, Error: lost.Error()}
		}
		r.ID = id
		return s.accept(r, lost == nil)
	}

	q := queue.New(conn, version.Build(), s.Log)
	group, ctx := errgroup.WithContext(ctx)
	ctx, finished := context.WithCancel(ctx)
	defer finished()
	if s.Jobs > 0 {
		group.Go(func() error {
			_, err := q.Work(ctx, s.Jobs, handle)
			return err
		})
	}
	group.Go(func() error {
		defer finished()
		return q.Submit(ctx, batch)
	})
	return group.Wait()
}

// handle makes the run that a message asks for.
func handle(ctx context.Context, message []byte, fetch queue.Fetch) ([]byte, error) {
	var j job
	if err := json.Unmarshal(message, &j); err != nil || j.Version != formatVersion {
		return nil, errors.New("the message is not a job that this entrain knows")
	}
	r, err := j.run(ctx, fetch)
	if err != nil {
		return nil, err
	}
	return json.Marshal(r)
}

// Shift is what a worker did before it was stopped.
type Shift struct {
	Runs int `json:"runs"`
}

func (s Shift) String() string { return fmt.Sprintf("Made %s.\n", words.Count(s.Runs, "run")) }

// Work makes runs for any sweep of this build on the server, until ctx ends.
// It makes that many jobs at once, or for zero one for each core.
func Work(ctx context.Context, b *config.Bus, jobs int, log *slog.Logger) (Shift, error) {
	conn, err := dial(ctx, b, true, log)
	if errors.Is(err, context.Canceled) {
		return Shift{}, nil
	}
	if err != nil {
		return Shift{}, err
	}
	defer conn.Close()
	service.Watch(conn, log, func() {})
	jobs = cmp.Or(jobs, runtime.GOMAXPROCS(0))
	log.Info("worker ready", "url", bus.Redact(b.ServerURL()), "jobs", jobs, "build", version.Build())
	runs, err := queue.New(conn, version.Build(), log).Work(ctx, jobs, handle)
	return Shift{runs}, err
}
