package bus

import (
	"fmt"

	"github.com/nats-io/nats.go"

	"entrain/internal/live/natsd"
)

// ErrAddress is wrapped by errors about a listening address that is malformed or unsafe.
var ErrAddress = natsd.ErrAddress

// Server is a NATS server inside this process.
type Server struct{ nats natsd.Server }

// Serve starts a server on listen, a HOST:PORT where port 0 picks a free one.
// With an empty address it serves this process only. Any host but loopback needs a token.
func Serve(listen string, access Access) (*Server, error) {
	s, err := natsd.Start(natsd.Options{Listen: listen, Token: access.Token, Risk: "stimulate", CertFile: access.CertFile, KeyFile: access.KeyFile})
	if err != nil {
		return nil, fmt.Errorf("bus: %w", err)
	}
	return &Server{s}, nil
}

// URL is where other processes reach the server.
func (s *Server) URL() string { return s.nats.ClientURL() }

// Connect is [Connect] through memory instead of a socket.
func (s *Server) Connect(extra ...nats.Option) (*nats.Conn, error) {
	return Connect("", Access{}, append(extra, s.nats.InProcess)...)
}

// Close stops the server and waits for it.
func (s *Server) Close() { s.nats.Close() }
