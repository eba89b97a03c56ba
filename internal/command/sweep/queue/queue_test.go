package queue

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"entrain/bus"
	"entrain/internal/live/natsd"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func serve(t *testing.T, listen string) natsd.Server {
	s := must(natsd.Start(natsd.Options{Listen: listen, StoreDir: t.TempDir()}))
	t.Cleanup(s.Close)
	return s
}

func join(t *testing.T, url, build string) *Queue {
	conn := must(bus.Connect(url, bus.Access{}, nats.PingInterval(time.Minute), nats.Timeout(time.Minute)))
	t.Cleanup(conn.Close)
	return New(conn, build, slog.New(slog.DiscardHandler))
}

func deadline(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return ctx
}

// work runs a worker until the test ends or the function is called.
func work(t *testing.T, q *Queue, handle Handler) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		if _, err := q.Work(ctx, 1, handle); err != nil {
			t.Error(err)
		}
	})
	stop = func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return stop
}

// batch has the jobs 0 to n-1, and notes what is delivered for each.
func batch(t *testing.T, n int) (Batch, map[string]string) {
	got := map[string]string{}
	b := Batch{
		Inputs: map[string][]byte{"input": []byte("+input")},
		Encode: func(id string) ([]byte, error) { return []byte(id), nil },
		Deliver: func(id string, result []byte, lost error) error {
			if _, twice := got[id]; twice {
				t.Errorf("job %s was delivered twice", id)
			}
			got[id] = string(result)
			if lost != nil {
				got[id] = lost.Error()
			}
			return nil
		},
	}
	for i := range n {
		b.IDs = append(b.IDs, fmt.Sprint(i))
	}
	return b, got
}

func appendInput(ctx context.Context, job []byte, fetch Fetch) ([]byte, error) {
	input, err := fetch(ctx, "input")
	return append(job, input...), err
}

func submit(t *testing.T, q *Queue, n int) {
	t.Helper()
	b, got := batch(t, n)
	if err := q.Submit(deadline(t), b); err != nil {
		t.Fatal(err)
	}
	for _, id := range b.IDs {
		if got[id] != id+"+input" {
			t.Errorf("job %s gave %q", id, got[id])
		}
	}
}

func setLease(t *testing.T, q *Queue, lease time.Duration) {
	s := must(q.open(deadline(t)))
	cfg := s.consumer.CachedInfo().Config
	cfg.AckWait = lease
	must(s.jobs.UpdateConsumer(deadline(t), cfg))
}

func TestResultsOnTheServerAreNotMadeAgain(t *testing.T) {
	t.Parallel()
	url := serve(t, "127.0.0.1:0").ClientURL()
	var made atomic.Int64
	work(t, join(t, url, "v1"), func(ctx context.Context, job []byte, fetch Fetch) ([]byte, error) {
		made.Add(1)
		return appendInput(ctx, job, fetch)
	})
	work(t, join(t, url, "v2"), func(context.Context, []byte, Fetch) ([]byte, error) {
		t.Error("a worker of another build took a job")
		return []byte("wrong"), nil
	})
	submit(t, join(t, url, "v1"), 5)
	submit(t, join(t, url, "v1"), 8)
	if made.Load() != 8 {
		t.Errorf("%d jobs were done for 8 different ones", made.Load())
	}
}

func TestTheFirstResultIsKept(t *testing.T) {
	t.Parallel()
	url := serve(t, "127.0.0.1:0").ClientURL()
	q := join(t, url, "v1")
	setLease(t, q, 200*time.Millisecond)
	// The slow worker is cut off while it has the job, and comes back with a result after the other's.
	slow := join(t, url, "v1")
	held := make(chan struct{})
	resume := make(chan struct{})
	s := must(slow.open(deadline(t)))
	var late sync.WaitGroup
	late.Go(func() {
		w := &worker{Queue: slow, done: new(atomic.Int64), handle: func(context.Context, []byte, Fetch) ([]byte, error) {
			close(held)
			<-resume
			return []byte("late"), nil
		}}
		if err := w.finish(deadline(t), s, must(s.consumer.Next(jetstream.FetchMaxWait(time.Minute)))); err != nil {
			t.Error(err)
		}
	})
	late.Go(func() { <-held; work(t, join(t, url, "v1"), appendInput) })
	submit(t, q, 1)
	close(resume)
	late.Wait()
	submit(t, q, 1)
}

func TestALongJobKeepsItsLease(t *testing.T) {
	t.Parallel()
	url := serve(t, "127.0.0.1:0").ClientURL()
	q := join(t, url, "v1")
	setLease(t, q, 500*time.Millisecond)
	renewals := must(q.conn.SubscribeSync("$JS.ACK.>"))
	work(t, join(t, url, "v1"), func(ctx context.Context, job []byte, fetch Fetch) ([]byte, error) {
		for range 3 {
			if m, err := renewals.NextMsgWithContext(ctx); err != nil || string(m.Data) != "+WPI" {
				t.Errorf("got %v, %v in place of a renewal", m, err)
			}
		}
		return appendInput(ctx, job, fetch)
	})
	submit(t, q, 1)
}

func TestAJobThatNoWorkerFinishesIsGivenUp(t *testing.T) {
	t.Parallel()
	url := serve(t, "127.0.0.1:0").ClientURL()
	q := join(t, url, "v1")
	setLease(t, q, 300*time.Millisecond)
	stop := work(t, join(t, url, "v1"), func(ctx context.Context, job []byte, fetch Fetch) ([]byte, error) {
		if string(job) == "1" {
			return nil, errors.New("out of space")
		}
		return appendInput(ctx, job, fetch)
	})
	b, got := batch(t, 3)
	if err := q.Submit(deadline(t), b); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(got["1"], "no worker finished it") {
		t.Fatalf("the job that nobody finishes gave %q", got["1"])
	}
	if got["2"] != "2+input" {
		t.Fatalf("the other job gave %q", got["2"])
	}
	stop()
	work(t, join(t, url, "v1"), appendInput)
	submit(t, q, 3)
}

func TestAServerThatLosesItsStoreIsFilledAgain(t *testing.T) {
	t.Parallel()
	first := serve(t, "127.0.0.1:0")
	url := first.ClientURL()
	var once sync.Once
	work(t, join(t, url, "v1"), func(ctx context.Context, job []byte, fetch Fetch) ([]byte, error) {
		if string(job) == "3" {
			once.Do(func() {
				first.Close()
				serve(t, strings.TrimPrefix(url, "nats://"))
			})
		}
		return appendInput(ctx, job, fetch)
	})
	submit(t, join(t, url, "v1"), 8)
}

func TestAnInterruptedBatchIsWithdrawn(t *testing.T) {
	t.Parallel()
	q := join(t, serve(t, "127.0.0.1:0").ClientURL(), "v1")
	ctx, cancel := context.WithCancel(deadline(t))
	b, _ := batch(t, 6)
	b.Encode = func(id string) ([]byte, error) {
		if id == "5" {
			cancel()
		}
		return []byte(id), nil
	}
	if err := q.Submit(ctx, b); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	if state := must(q.open(deadline(t))).jobs.CachedInfo().State; state.Msgs != 0 || state.LastSeq < 5 {
		t.Errorf("%d of %d jobs are still on the queue", state.Msgs, state.LastSeq)
	}
}

func TestAServerWithoutJetStreamIsNamed(t *testing.T) {
	t.Parallel()
	plain := must(bus.Serve("127.0.0.1:0", bus.Access{}))
	defer plain.Close()
	b, _ := batch(t, 1)
	if err := join(t, plain.URL(), "v1").Submit(deadline(t), b); err == nil || !strings.Contains(err.Error(), "nats-server -js") {
		t.Errorf("got %v", err)
	}
}

func TestServeHoldsClientsToItsToken(t *testing.T) {
	t.Parallel()
	s := must(natsd.Start(natsd.Options{Listen: "localhost:0", StoreDir: t.TempDir(), Token: "secret"}))
	defer s.Close()
	if _, err := bus.Connect(s.ClientURL(), bus.Access{}, nats.Timeout(time.Minute)); !errors.Is(err, nats.ErrAuthorization) {
		t.Errorf("without the token: %v", err)
	}
	must(bus.Connect(s.ClientURL(), bus.Access{Token: "secret"}, nats.Timeout(time.Minute))).Close()
	if _, err := natsd.Start(natsd.Options{Listen: strings.TrimPrefix(s.ClientURL(), "nats://"), StoreDir: t.TempDir()}); err == nil || !strings.Contains(err.Error(), "listening") {
		t.Errorf("on a port in use: %v", err)
	}
}
