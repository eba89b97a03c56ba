package queue

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Batch is a set of jobs.
type Batch struct {
	// IDs are different, and fit for a subject. Equal IDs stand for equal jobs, in any batch.
	IDs    []string
	Encode func(id string) ([]byte, error)
	// Inputs are what jobs may fetch. Equal keys stand for equal content.
	Inputs map[string][]byte
	// Deliver is called once for each job: with its result, or with why no worker could give one.
	Deliver func(id string, result []byte, lost error) error
}

// submission is a batch under way.
type submission struct {
	*Queue
	Batch
	subject string
	waiting map[string]bool
	hinted  bool
}

// Submit queues a batch and waits for all its results. If ctx ends first, the jobs that remain are withdrawn.
func (q *Queue) Submit(ctx context.Context, b Batch) error {
	u := &submission{Queue: q, Batch: b, waiting: map[string]bool{}}
	u.subject = jobSubject + "." + q.token + "." + token(strings.Join(b.IDs, " ")) + "."
	for _, id := range b.IDs {
		u.waiting[id] = true
	}
	var jobs jetstream.Stream
	err := q.persist(ctx, func(ctx context.Context, s *store) error {
		jobs = s.jobs
		return u.collect(ctx, s)
	})
	if jobs != nil {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
		defer cancel()
		_ = jobs.Purge(ctx, jetstream.WithPurgeSubject(u.subject+"*")) // if not, they are done for the next sweep
	}
	return err
}

// collect takes the results that the server has, queues the other jobs, and takes their results.
func (u *submission) collect(ctx context.Context, s *store) error {
	watcher, err := s.results.Watch(ctx, u.key("*"), jetstream.IgnoreDeletes())
	if err != nil {
		return err
	}
	defer func() {
		_ = watcher.Stop()
		go func() { // its callback may be blocked on a full channel
			for range watcher.Updates() {
			}
		}()
	}()
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for quiet := 0; len(u.waiting) > 0 && err == nil; {
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case entry, open := <-watcher.Updates():
			quiet = 0
			switch {
			case !open:
				err = context.Canceled
			case entry == nil: // the end of the earlier results
				err = u.enqueue(ctx, s)
			default:
				err = u.take(ctx, s, entry)
			}
		case <-tick.C:
			quiet++
			if quiet%5 == 0 {
				err = u.survey(ctx, s)
			}
		}
	}
	return err
}

// take delivers a result. An empty one says that the workers gave up.
func (u *submission) take(ctx context.Context, s *store, entry jetstream.KeyValueEntry) error {
	id := strings.TrimPrefix(entry.Key(), u.key(""))
	if !u.waiting[id] {
		return nil
	}
	var lost error
	if len(entry.Value()) == 0 {
		lost = fmt.Errorf("no worker finished it in %d attempts; see their logs and their memory, and sweep again", maxDeliveries)
		if err := s.results.Delete(ctx, entry.Key()); err != nil {
			return err
		}
	}
	delete(u.waiting, id)
	if err := u.Deliver(id, entry.Value(), lost); err != nil {
		return final{err}
	}
	return nil
}

// enqueue stores the inputs, and the waiting jobs that are not on the queue.
func (u *submission) enqueue(ctx context.Context, s *store) error {
	for key, data := range u.Inputs {
		info, err := s.inputs.GetInfo(ctx, key)
		if errors.Is(err, jetstream.ErrObjectNotFound) || err == nil && time.Since(info.ModTime) > time.Hour {
			transfer, cancel := context.WithTimeout(ctx, transferTime)
			_, err = s.inputs.PutBytes(transfer, key, data)
			cancel()
		}
		if err != nil {
			return fmt.Errorf("storing an input: %w", err)
		}
	}
	info, err := s.jobs.Info(ctx, jetstream.WithSubjectFilter(u.subject+"*"))
	if err != nil {
		return err
	}
	for _, id := range u.IDs {
		if !u.waiting[id] || info.State.Subjects[u.subject+id] > 0 {
			continue
		}
		message, err := u.Encode(id)
		if err != nil {
			return final{err}
		}
		if _, err := s.js.Publish(ctx, u.subject+id, message); err != nil {
			return err
		}
	}
	return nil
}

// survey looks into why no results come.
func (u *submission) survey(ctx context.Context, s *store) error {
	info, err := s.consumer.Info(ctx)
	switch {
	case err != nil:
		return err
	case info.NumPending == 0 && info.NumAckPending == 0:
		return errors.New("jobs or results have gone from the server")
	case info.NumWaiting == 0 && info.NumAckPending == 0 && !u.hinted:
		u.hinted = true
		u.log.Info("no worker has joined; start 'entrain worker --nats URL' from the same build", "build", u.build)
	}
	return nil
}
