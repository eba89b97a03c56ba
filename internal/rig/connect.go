package rig

import (
	"context"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/internal/config"
	"entrain/internal/live/service"
)

// Connect returns a rig's link to NATS, and what ends it. A reversed rig has no
// daemon to embed a server, so unless one is named, it embeds its own.
func Connect(ctx context.Context, cfg *config.Config) (conn *nats.Conn, end func(), err error) {
	if !cfg.Rig.Reverse || cfg.Bus.Remote() != "" {
		conn, err = service.Dial(ctx, &cfg.Bus, 3*time.Second, service.StartRun)
		return conn, conn.Close, err
	}
	server, err := service.Embed(&cfg.Bus, "stimulate", "")
	if err != nil {
		return nil, nil, err
	}
	return server.ConnectAlone()
}
