package config

import (
	"cmp"
	"net"
	"os"
	"strings"

	"entrain/bus"
	"entrain/internal/base/usage"
	"entrain/internal/files/format"
)

// Access gathers the credentials, from their files and from ENTRAIN_NATS_TOKEN.
func (b *Bus) Access() (bus.Access, error) {
	a := bus.Access{Token: strings.TrimSpace(os.Getenv("ENTRAIN_NATS_TOKEN")), CredentialsFile: b.CredentialsFile, CAFile: b.CAFile, CertFile: b.CertFile, KeyFile: b.KeyFile}
	if (a.CertFile == "") != (a.KeyFile == "") {
		return a, usage.Errorf("a TLS certificate needs its key, and a key its certificate; give both --tls-cert and --tls-key")
	}
	for _, path := range []string{a.CredentialsFile, a.CAFile, a.CertFile, a.KeyFile} {
		if path == "" {
			continue
		}
		if _, err := format.ReadFile(path); err != nil {
			return a, err
		}
	}
	if b.TokenFile == "" {
		return a, nil
	}
	data, err := format.ReadFile(b.TokenFile)
	if err != nil {
		return a, err
	}
	text, err := format.DecodeText(data)
	if a.Token = strings.TrimSpace(text); err != nil || a.Token == "" {
		return a, usage.Errorf("%s holds no token; write one line of text into it", b.TokenFile)
	}
	return a, nil
}

// Remote returns the URL of a separate server, from the configuration or from ENTRAIN_NATS_URL, or "".
func (b *Bus) Remote() string { return cmp.Or(b.URL, os.Getenv("ENTRAIN_NATS_URL")) }

// ServerURL returns where a client finds the server, separate or embedded.
func (b *Bus) ServerURL() string {
	address := b.Listen
	if host, port, err := net.SplitHostPort(address); err == nil && (host == "" || net.ParseIP(host).IsUnspecified()) {
		address = "127.0.0.1:" + port
	}
	return cmp.Or(b.Remote(), "nats://"+address)
}
