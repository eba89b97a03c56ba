package queue

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"
)

// Fetch returns one of a batch's inputs.
type Fetch func(ctx context.Context, key string) ([]byte, error)

// Handler does a job, and returns its result, which is not empty. After an error the job is tried again.
type Handler func(ctx context.Context, job []byte, fetch Fetch) ([]byte, error)

// Work does up to slots jobs at once until ctx ends, and returns how many it
// finished. A job that is under way then goes back on the queue.
func (q *Queue) Work(ctx context.Context, slots int, handle Handler) (int, error) {
	var done atomic.Int64
	group, groupCtx := errgroup.WithContext(ctx)
	for range slots {
		w := &worker{Queue: q, handle: handle, done: &done}
		group.Go(func() error {
			return q.persist(groupCtx, func(linked context.Context, s *store) error { return w.serve(groupCtx, linked, s) })
		})
	}
	err := group.Wait()
	if ctx.Err() != nil {
		_ = q.conn.FlushTimeout(time.Second) // else the lease returns the jobs
		err = nil
	}
	return int(done.Load()), err
}

// worker does one job at a time.
type worker struct {
	*Queue
	handle Handler
	done   *atomic.Int64
}

// serve takes jobs while linked lasts. A job that has begun outlasts it.
func (w *worker) serve(ctx, linked context.Context, s *store) error {
	for linked.Err() == nil {
		// Only one job is asked for, so that none waits here while another worker is idle.
		wait, cancel := context.WithTimeout(linked, 3*time.Second)
		message, err := s.consumer.Next(jetstream.FetchContext(wait))
		cancel()
		if err == nil {
			err = w.do(ctx, s, message)
		} else if errors.Is(err, nats.ErrTimeout) || errors.Is(err, context.DeadlineExceeded) {
			continue
		}
		if err != nil {
			return err
		}
	}
	return linked.Err()
}

func (w *worker) do(ctx context.Context, s *store, message jetstream.Msg) error {
	held, release := context.WithCancel(ctx)
	go renew(held, message, s.consumer.CachedInfo().Config.AckWait)
	err := w.finish(ctx, s, message)
	release()
	switch {
	case err == nil:
		return message.Ack()
	case ctx.Err() != nil:
		_ = message.Nak() // else its lease runs out
	}
	// After other trouble the lease is left to run out. That gives a server time to recover.
	return err
}

// renew tells the server that the job is still being done.
func renew(ctx context.Context, message jetstream.Msg, lease time.Duration) {
	for sleep(ctx, lease/5); ctx.Err() == nil; sleep(ctx, lease/5) {
		_ = message.InProgress() // at worst the job is done twice
	}
}

// finish sees to it that the server has a result for the job.
func (w *worker) finish(ctx context.Context, s *store, message jetstream.Msg) error {
	id := message.Subject()[strings.LastIndexByte(message.Subject(), '.')+1:]
	if _, err := s.results.Get(ctx, w.key(id)); !errors.Is(err, jetstream.ErrKeyNotFound) {
		return err
	}
	about, err := message.Metadata()
	if err != nil {
		return err
	}
	var result []byte
	if about.NumDelivered <= maxDeliveries {
		if about.NumDelivered > 1 {
			w.log.Info("redoing an unfinished job", "job", id, "attempt", about.NumDelivered)
		}
		result, err = w.handle(ctx, message.Data(), w.fetcher(s))
		if err != nil {
			return err
		}
		w.done.Add(1)
	}
	keep := func(ctx context.Context, s *store) error {
		if _, err := s.results.Create(ctx, w.key(id), result); !errors.Is(err, jetstream.ErrKeyExists) {
			return err
		}
		return nil
	}
	if keep(ctx, s) == nil {
		return nil
	}
	return w.persist(ctx, keep) // a finished run is worth waiting for the server
}

func (w *worker) fetcher(s *store) Fetch {
	return func(ctx context.Context, key string) ([]byte, error) {
		ctx, unlink := w.whileLinked(ctx)
		defer unlink()
		ctx, cancel := context.WithTimeout(ctx, transferTime)
		defer cancel()
		// A download that has stalled heeds its context's deadline, but not its cancelling.
		var data []byte
		ended := make(chan error, 1)
		go func() {
			var err error
			data, err = s.inputs.GetBytes(ctx, key)
			ended <- err
		}()
		select {
		case err := <-ended:
			return data, err
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
