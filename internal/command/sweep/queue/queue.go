// Package queue hands jobs to workers through NATS JetStream.
//
// A job is done at least once, and only its first result is kept. The server
// holds nothing that the submitter cannot put there again, so it may restart, or
// even lose its store.
package queue

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// What the queue keeps on the server.
const (
	jobStream     = "entrain-jobs"
	jobSubject    = "entrain.sweep.job" // then .BUILD.BATCH.ID
	resultsBucket = "entrain-results"   // keys are BUILD.ID
	inputsBucket  = "entrain-inputs"
)

const (
	// lease is how long a worker may be silent before its job goes to another.
	lease = 10 * time.Second
	// maxDeliveries keeps a job that kills its worker from killing them all for ever.
	maxDeliveries = 8
	// maxSlots is how many jobs all workers together may do at once.
	maxSlots = 20_000
	// retention bounds how long the server keeps anything.
	retention = 7 * 24 * time.Hour
	// transferTime bounds the upload or download of one input.
	transferTime = 10 * time.Minute
	// pause is the wait before trying again after trouble.
	pause = 250 * time.Millisecond
)

// Queue is the jobs and results of one build. Those of other builds on the same server stay apart.
type Queue struct {
	conn  *nats.Conn
	build string
	token string // the build, fit for a subject
	log   *slog.Logger
}

// New returns the queue of a build.
func New(conn *nats.Conn, build string, log *slog.Logger) *Queue {
	return &Queue{conn: conn, build: build, token: token(build), log: log}
}

func token(text string) string { return fmt.Sprintf("%.8x", sha256.Sum256([]byte(text))) }

// key names a job's result.
func (q *Queue) key(id string) string { return q.token + "." + id }

// store is the server's side of a queue.
type store struct {
	js       jetstream.JetStream
	jobs     jetstream.Stream
	consumer jetstream.Consumer
	results  jetstream.KeyValue
	inputs   jetstream.ObjectStore
}

// open creates what the server lacks. What it has is left as it is, so that an operator may add replicas.
func (q *Queue) open(ctx context.Context) (s *store, err error) {
	s = new(store)
	s.js, err = jetstream.New(q.conn)
	if err != nil {
		return nil, err
	}
	if _, err = s.js.AccountInfo(ctx); err != nil {
		return nil, err
	}
	s.jobs, err = s.js.Stream(ctx, jobStream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		s.jobs, err = s.js.CreateStream(ctx, jetstream.StreamConfig{
			Name: jobStream, Subjects: []string{jobSubject + ".>"}, Retention: jetstream.WorkQueuePolicy, MaxAge: retention,
		})
	}
	if err != nil {
		return nil, err
	}
	name := "workers-" + q.token
	s.consumer, err = s.jobs.Consumer(ctx, name)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		s.consumer, err = s.jobs.CreateConsumer(ctx, jetstream.ConsumerConfig{
			Durable: name, Description: "entrain " + q.build, FilterSubject: jobSubject + "." + q.token + ".>",
			AckPolicy: jetstream.AckExplicitPolicy, AckWait: lease, InactiveThreshold: retention,
			MaxAckPending: maxSlots, MaxWaiting: maxSlots,
		})
	}
	if err != nil {
		return nil, err
	}
	s.results, err = s.js.KeyValue(ctx, resultsBucket)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		s.results, err = s.js.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: resultsBucket, TTL: retention})
	}
	if err != nil {
		return nil, err
	}
	s.inputs, err = s.js.ObjectStore(ctx, inputsBucket)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		s.inputs, err = s.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: inputsBucket, TTL: retention})
	}
	return s, err
}

// final marks an error that trying again cannot mend.
type final struct{ error }

func (f final) Unwrap() error { return f.error }

// persist calls try until it succeeds, ctx ends or the trouble is final. Each
// try gets a freshly opened store, as the server may have forgotten anything,
// and a context that lasts as long as the connection.
func (q *Queue) persist(ctx context.Context, try func(context.Context, *store) error) error {
	// A server that is starting may answer before its JetStream does.
	const patience = 20
	var last string
	for refusals := 0; ; {
		linked, cancel := q.whileLinked(ctx)
		s, err := q.open(linked)
		if err == nil {
			refusals = 0
			err = try(linked, s)
		}
		cancel()
		switch {
		case err == nil || errors.As(err, new(final)):
			return err
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
			refusals++
			if refusals == patience {
				return errors.New("the NATS server has no JetStream; start it as 'nats-server -js', or embed one with 'entrain sweep --listen HOST:PORT'")
			}
		case q.conn.IsClosed():
			return fmt.Errorf("the NATS server closed the connection: %w", cmp.Or(q.conn.LastError(), err))
		case q.conn.IsConnected() && err.Error() != last && !errors.Is(err, context.Canceled):
			last = err.Error()
			q.log.Warn("trouble with the queue; trying again", "error", err)
		}
		sleep(ctx, pause)
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

// whileLinked returns a context that ends when the connection breaks, since what was asked for may then never come.
func (q *Queue) whileLinked(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	reconnects := q.conn.Stats().Reconnects
	go func() {
		for ctx.Err() == nil && q.conn.IsConnected() && q.conn.Stats().Reconnects == reconnects {
			sleep(ctx, pause)
		}
		cancel()
	}()
	return ctx, cancel
}
