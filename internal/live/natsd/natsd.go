// Package natsd embeds a NATS server, for the control loop and for the queue of sweeps.
package natsd

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// ErrAddress is wrapped by errors about a listening address that is malformed or unsafe.
var ErrAddress = errors.New("cannot listen there")

// Options describe a server.
type Options struct {
	// Listen is a HOST:PORT, where port 0 picks a free one. Empty serves this process only.
	Listen string
	// Token is needed for any host but loopback. Risk says what a stranger could do without one.
	Token, Risk       string
	CertFile, KeyFile string
	// StoreDir turns JetStream on.
	StoreDir string
}

// Server is a running server.
type Server struct {
	*server.Server
	token string
}

// Start returns a server that is ready for connections.
func Start(o Options) (s Server, err error) {
	opts := &server.Options{
		NoSigs: true, Authorization: o.Token, DontListen: o.Listen == "", Host: "127.0.0.1", MaxPayload: 8 << 20,
		JetStream: o.StoreDir != "", StoreDir: o.StoreDir,
	}
	if o.Listen != "" {
		if opts.Host, opts.Port, err = o.address(); err != nil {
			return s, err
		}
	}
	if o.CertFile != "" {
		if opts.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{CertFile: o.CertFile, KeyFile: o.KeyFile}); err != nil {
			return s, err
		}
	}
	if s.Server, err = server.NewServer(opts); err != nil {
		return s, err
	}
	s.token = o.Token
	fatal := make(fatalLog, 1)
	s.SetLogger(fatal, false, false)
	s.Start()
	for deadline := time.Now().Add(time.Minute); !s.ReadyForConnections(10 * time.Millisecond); {
		if time.Now().After(deadline) {
			fatal.Fatalf("the embedded server did not start")
		}
		if len(fatal) > 0 {
			s.Close()
			return Server{}, errors.New(<-fatal)
		}
	}
	return s, nil
}

func (o Options) address() (string, int, error) {
	host, portText, _ := net.SplitHostPort(o.Listen)
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil {
		return "", 0, fmt.Errorf("%w: %q is not HOST:PORT", ErrAddress, o.Listen)
	}
	if host == "localhost" {
		host = "127.0.0.1"
	}
	if ip, _ := netip.ParseAddr(host); !ip.IsLoopback() && o.Token == "" {
		return "", 0, fmt.Errorf("%w: %s is not loopback, so anyone who reaches it could %s; set a token", ErrAddress, o.Listen, o.Risk)
	}
	if port == 0 {
		return host, server.RANDOM_PORT, nil
	}
	return host, int(port), nil
}

// InProcess is the option with which a client connects through memory instead of a socket.
func (s Server) InProcess(o *nats.Options) error {
	o.InProcessServer = s.Server
	o.Token = s.token
	return nil
}

// Close stops the server, and returns once its store is written.
func (s Server) Close() {
	s.Shutdown()
	s.WaitForShutdown()
}

// fatalLog keeps the server's first fatal message, and drops all else.
type fatalLog chan string

func (l fatalLog) Fatalf(format string, v ...any) {
	select {
	case l <- fmt.Sprintf(format, v...):
	default:
	}
}

func (fatalLog) Noticef(string, ...any) {}
func (fatalLog) Warnf(string, ...any)   {}
func (fatalLog) Errorf(string, ...any)  {}
func (fatalLog) Debugf(string, ...any)  {}
func (fatalLog) Tracef(string, ...any)  {}
