package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"

	"entrain/internal/base/usage"
	"entrain/internal/live/console"
	"entrain/internal/live/service"
)

// stalledAfter is the age of a snapshot at which the loop counts as stuck.
const stalledAfter = 2 * time.Second

// web is the daemon's HTTP server.
type web struct {
	listener net.Listener
	mux      *http.ServeMux
	daemon   *Daemon
	console  *console.Console
	pulses   *pulseReader // nil without a trigger
	acks     [][]byte     // since the console last read; the loop's goroutine owns them
}

// listen returns nil if no address is configured.
func listen(d *Daemon) (*web, error) {
	address := d.setup.Config.Bus.HTTP
	if address == "" {
		return nil, nil
	}
	host, _, err := net.SplitHostPort(address)
	if err != nil || !console.IsLoopback(host) {
		return nil, usage.Errorf("--http %s: give a loopback address such as 127.0.0.1:8080, and reach it from elsewhere through a tunnel", address)
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another --http", err)
	}
	w := &web{listener: listener, mux: http.NewServeMux(), daemon: d, pulses: newPulseReader(d.setup)}
	w.console = newConsole(d, w.pulses)
	w.mux.Handle("/", w.console.Handler())
	w.mux.HandleFunc("GET /healthz", w.health)
	w.mux.Handle("GET /metrics", metrics(d))
	return w, nil
}

func (w *web) serve(ctx context.Context) error {
	w.daemon.Log.Info("serving /healthz and /metrics", "http", "http://"+w.listener.Addr().String())
	if address := w.console.URL(w.listener.Addr().String()); w.daemon.Announce != nil {
		w.daemon.Announce(address)
	} else {
		w.daemon.Log.Info("serving the console", "url", address)
	}
	server := &http.Server{Handler: console.LoopbackOnly(w.mux), ReadHeaderTimeout: 5 * time.Second, IdleTimeout: time.Minute}
	group, ctx := errgroup.WithContext(ctx)
	defer context.AfterFunc(ctx, func() { server.Close() })()
	group.Go(service.Guard(func() error { w.console.Run(ctx); return nil }))
	group.Go(func() error {
		if err := server.Serve(w.listener); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	})
	return group.Wait()
}

// health answers 200 while the daemon could stimulate or is on its way there, and else 503 with the cause.
func (w *web) health(out http.ResponseWriter, _ *http.Request) {
	snapshot := w.daemon.Snapshot()
	s := snapshot.Status
	cause := cmp.Or(s.Fault, s.RecordingTrouble, s.Problem)
	if time.Since(snapshot.At) > stalledAfter {
		cause = "the control loop is stuck"
	} else if s.Silent {
		cause = cmp.Or(cause, "no samples arrive")
	}
	if cause != "" {
		http.Error(out, cause, http.StatusServiceUnavailable)
		return
	}
	out.Header().Set("Content-Type", "text/plain; charset=utf-8")
	fmt.Fprintln(out, s.State)
}
