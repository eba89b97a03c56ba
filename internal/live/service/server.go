package service

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/live/natsd"
)

// ErrNoServer is wrapped when nothing listens where the server should be.
var ErrNoServer = errors.New("no NATS server")

// StartRun is the usual remedy for [ErrNoServer].
const StartRun = "start 'entrain run', which embeds one, or name a running one with --nats URL"

// Dial connects to the configured server. One that is not there yet gets some
// time to start, after which the error ends with the remedy.
func Dial(ctx context.Context, b *config.Bus, patience time.Duration, remedy string, options ...nats.Option) (*nats.Conn, error) {
	access, err := b.Access()
	if err != nil {
		return nil, err
	}
	start := time.Now()
	for {
		conn, err := bus.Connect(b.ServerURL(), access, options...)
		waited := time.Since(start)
		switch {
		case errors.Is(err, nats.ErrAuthorization):
			return nil, fmt.Errorf("%w; check the token, credentials or password", err)
		case errors.As(err, new(x509.UnknownAuthorityError)):
			return nil, fmt.Errorf("%w; name its authority with --tls-ca FILE", err)
		case !errors.Is(err, nats.ErrNoServers):
			return conn, err
		case waited >= patience:
			return nil, fmt.Errorf("%w at %s; %s", ErrNoServer, bus.Redact(b.ServerURL()), remedy)
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(50*time.Millisecond + min(waited/10, 200*time.Millisecond)):
		}
	}
}

// Server is a NATS server inside this process.
type Server struct{ natsd.Server }

// Embed starts a server at the configured address. risk says what a stranger
// could do there without a token. A storeDir turns JetStream on.
func Embed(b *config.Bus, risk, storeDir string) (*Server, error) {
	access, err := b.Access()
	if err != nil {
		return nil, err
	}
	server, err := natsd.Start(natsd.Options{
		Listen: b.Listen, Token: access.Token, Risk: risk, CertFile: access.CertFile, KeyFile: access.KeyFile, StoreDir: storeDir,
	})
	if errors.Is(err, natsd.ErrAddress) {
		return nil, usage.Errorf("--listen (bus.listen): %w", err)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; choose another --listen (bus.listen), or use a running server with --nats URL", err)
	}
	return &Server{server}, nil
}

// Connect connects through memory.
func (s *Server) Connect(options ...nats.Option) (*nats.Conn, error) {
	return bus.Connect("", bus.Access{}, append(options, s.InProcess)...)
}

// ConnectAlone connects the server's only user in this process. end closes both,
// and the server is closed too if the connection fails.
func (s *Server) ConnectAlone(options ...nats.Option) (conn *nats.Conn, end func(), err error) {
	conn, err = s.Connect(options...)
	if err != nil {
		s.Close()
		return nil, nil, err
	}
	return conn, func() {
		conn.Close()
		s.Close()
	}, nil
}
