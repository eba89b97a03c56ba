package queue

import (
	"github.com/nats-io/nats.go"

	"entrain/bus"
	"entrain/internal/live/natsd"
)

// Server is a NATS server with JetStream inside this process.
type Server struct {
	natsd.Server
	token string
}

// Serve starts a server on listen, a HOST:PORT where port 0 picks a free one,
// with its store in dir. Any host but loopback needs a token.
func Serve(listen, dir string, access bus.Access) (*Server, error) {
	s, err := natsd.Start(natsd.Options{
		Listen: listen, Token: access.Token, Risk: "read the inputs and forge results",
		CertFile: access.CertFile, KeyFile: access.KeyFile, StoreDir: dir,
	})
	if err != nil {
		return nil, err
	}
	return &Server{s, access.Token}, nil
}

// URL is where workers reach the server.
func (s *Server) URL() string { return s.ClientURL() }

// Connect connects through memory.
func (s *Server) Connect(extra ...nats.Option) (*nats.Conn, error) {
	return bus.Connect("", bus.Access{Token: s.token}, append(extra, nats.InProcessServer(s.Server))...)
}
