package rig

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
	"entrain/internal/config"
	"entrain/internal/live/service"
)

// Connect returns a rig's link to NATS, and what ends it. A reversed rig has no
// daemon to embed a server, so unless one is named, it embeds its own.
func Connect(ctx context.Context, cfg *config.Config) (conn *nats.Conn, end func(), err error) {
	if !cfg.Rig.Reverse || cfg.Bus.Remote() != "" {
		conn, err = service.Dial(ctx, &cfg.Bus, 3*time.Second)
		return conn, func() { conn.Close() }, err
	}
	access, err := cfg.Bus.Access()
	if err != nil {
		return nil, nil, err
	}
	server, err := bus.Serve(cfg.Bus.Listen, access)
	if err != nil {
		return nil, nil, fmt.Errorf("%w; choose another bus.listen, or use a running server with --nats URL", err)
	}
	if conn, err = server.Connect(); err != nil {
		server.Close()
		return nil, nil, err
	}
	return conn, func() {
		conn.Close()
		server.Close()
	}, nil
}
