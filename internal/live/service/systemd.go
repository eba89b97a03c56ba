package service

import (
	"context"

	systemd "github.com/coreos/go-systemd/v22/daemon"
)

type mutedKey struct{}

// Muted returns a context under which systemd hears nothing. It is for a part that
// runs beside the main one, and must not feed the watchdog when that is stuck.
func Muted(ctx context.Context) context.Context { return context.WithValue(ctx, mutedKey{}, true) }

// Ready tells systemd that the service has started.
func Ready(ctx context.Context) { notify(ctx, systemd.SdNotifyReady) }

// Alive feeds systemd's watchdog.
func Alive(ctx context.Context) { notify(ctx, systemd.SdNotifyWatchdog) }

// Stopping tells systemd that the service is on its way out.
func Stopping(ctx context.Context) { notify(ctx, systemd.SdNotifyStopping) }

// notify does nothing without systemd.
func notify(ctx context.Context, state string) {
	if ctx.Value(mutedKey{}) == nil {
		_, _ = systemd.SdNotify(false, state) // systemd acts on the silence
	}
}
