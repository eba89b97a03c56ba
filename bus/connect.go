package bus

import (
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

// Access is how one side proves itself to the other. The zero value is an open
// connection. A user name and password go in the URL.
type Access struct {
	Token string
	// CredentialsFile is a NATS .creds file, for clients only.
	CredentialsFile string
	// CAFile is the authority that a client trusts.
	CAFile string
	// CertFile and KeyFile are this side's TLS certificate.
	CertFile, KeyFile string
}

const malformedURL = "the URL is malformed; percent-encode special characters in its password or token"

// Connect opens a connection fit for a control loop. It reconnects for ever and
// notices a dead link within seconds. While it is down, publishing fails rather
// than being buffered, so that no old command is sent later. extra options apply last.
func Connect(url string, access Access, extra ...nats.Option) (*nats.Conn, error) {
	if secretEndsHost(url) {
		return nil, fmt.Errorf("bus: cannot connect to %s: %s", Redact(url), malformedURL)
	}
	options := []nats.Option{
		nats.ReconnectBufSize(-1), // zero would select the default of 8 MiB
		nats.MaxReconnects(-1),
		nats.ReconnectWait(100 * time.Millisecond),
		nats.PingInterval(time.Second),
		nats.MaxPingsOutstanding(3),
		nats.FlusherTimeout(time.Second),
		nats.ReconnectOnFlusherError(),
		nats.IgnoreDiscoveredServers(), // talk only to the servers that the user named
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}),
	}
	if access.Token != "" {
		options = append(options, nats.Token(access.Token))
	}
	if access.CredentialsFile != "" {
		options = append(options, nats.UserCredentials(access.CredentialsFile))
	}
	if access.CAFile != "" {
		options = append(options, nats.RootCAs(access.CAFile))
	}
	if access.CertFile != "" {
		options = append(options, nats.ClientCert(access.CertFile, access.KeyFile))
	}
	conn, err := nats.Connect(url, append(options, extra...)...)
	if err != nil {
		return nil, fmt.Errorf("bus: cannot connect to %s: %w", Redact(url), redacted{err, url})
	}
	return conn, nil
}

// secretEndsHost reports whether a secret has a character that ends a URL's host,
// so that what precedes it would be looked up as one.
func secretEndsHost(urls string) bool {
	for url := range strings.SplitSeq(urls, ",") {
		if _, rest, ok := strings.Cut(url, "://"); ok {
			url = rest
		}
		if at := strings.LastIndex(url, "@"); at >= 0 && strings.ContainsAny(url[:at], "/?#") {
			return true
		}
	}
	return false
}

// Redact removes user names, passwords and tokens from a list of NATS URLs.
func Redact(urls string) string {
	var kept []string
	// A password may hold a comma, so whatever precedes an @ and has no scheme of its own goes with it.
	for part := range strings.SplitSeq(urls, ",") {
		at := strings.LastIndex(part, "@")
		if at < 0 {
			kept = append(kept, part)
			continue
		}
		for !strings.Contains(part[:at], "://") && len(kept) > 0 {
			before := kept[len(kept)-1] + ","
			kept = kept[:len(kept)-1]
			part = before + part
			at += len(before)
		}
		scheme := ""
		if end := strings.Index(part[:at], "://"); end >= 0 {
			scheme = part[:end+3]
		}
		kept = append(kept, scheme+part[at+1:])
	}
	return strings.Join(kept, ",")
}

// redacted hides an error's text when it is a complaint that quotes a URL with a secret.
type redacted struct {
	err error
	url string
}

func (r redacted) Unwrap() error { return r.err }

func (r redacted) Error() string {
	if text := r.err.Error(); !strings.Contains(r.url, "@") || !strings.HasPrefix(text, "parse ") {
		return text
	}
	return malformedURL
}
