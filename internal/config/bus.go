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

// Bus is the [bus] table.
type Bus struct {
	Rig             string `toml:"rig" default:"default" comment:"Name in the subjects entrain.<rig>.*."`
	URL             string `toml:"url" comment:"NATS server. Empty: run embeds one, and rig and ctl look for it at the listening address."`
	Listen          string `toml:"listen" default:"127.0.0.1:4222" comment:"Address of the embedded server. Any but loopback needs a token."`
	Encoding        string `toml:"encoding" default:"binary" choices:"binary json" comment:"What this side sends: binary or json. Both are always understood."`
	TokenFile       string `toml:"token_file" file:"local" comment:"File that holds a token. ENTRAIN_NATS_TOKEN serves too."`
	CredentialsFile string `toml:"credentials_file" file:"local" comment:"NATS .creds file."`
	CAFile          string `toml:"ca_file" file:"local" comment:"Authority to trust for TLS."`
	CertFile        string `toml:"cert_file" file:"local" comment:"This side's TLS certificate: the embedded server's, or else the client's."`
	KeyFile         string `toml:"key_file" file:"local" comment:"That certificate's key."`
	HTTP            string `toml:"http" default:"127.0.0.1:0" comment:"Loopback address of the daemon's web pages. Port 0 picks one; empty is none."`
}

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
	a.Token = strings.TrimSpace(text)
	if err != nil || a.Token == "" {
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
