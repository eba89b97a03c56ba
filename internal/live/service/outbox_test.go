package service

import (
	"net"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
)

// gatedDialer makes each dial wait, with the connection's lock held, for a turn.
type gatedDialer struct{ waiting, turn chan struct{} }

func (g gatedDialer) Dial(network, address string) (net.Conn, error) {
	g.waiting <- struct{}{}
	<-g.turn
	return net.Dial(network, address)
}

func connect(t *testing.T, options ...nats.Option) *nats.Conn {
	t.Helper()
	server, err := bus.Serve("127.0.0.1:0", bus.Access{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	conn, err := bus.Connect(server.URL(), bus.Access{}, options...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	return conn
}

func TestOutboxNeitherWaitsForAReconnectNorSendsAfterIt(t *testing.T) {
	dialer := gatedDialer{waiting: make(chan struct{}, 1), turn: make(chan struct{}, 1)}
	dialer.turn <- struct{}{}
	conn := connect(t, nats.SetCustomDialer(dialer))
	<-dialer.waiting
	inbox, err := conn.SubscribeSync("test")
	if err != nil {
		t.Fatal(err)
	}
	outbox := NewOutbox(conn)
	defer outbox.Close()

	if err := conn.ForceReconnect(); err != nil {
		t.Fatal(err)
	}
	<-dialer.waiting
	for range 2 * outboxLength {
		outbox.Publish("test", []byte("old"))
	}
	close(dialer.turn)
	outbox.Drain()
	outbox.Publish("test", []byte("new"))

	m, err := inbox.NextMsg(time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	if string(m.Data) != "new" {
		t.Errorf("the first message to arrive is %q", m.Data)
	}
}

func TestOutboxSaysWhyItCannotGoOn(t *testing.T) {
	for want, cause := range map[string]func(*nats.Conn) []byte{
		"too large": func(conn *nats.Conn) []byte { return make([]byte, conn.MaxPayload()+1) },
		"closed the link": func(conn *nats.Conn) []byte {
			conn.Close()
			return nil
		},
	} {
		conn := connect(t)
		outbox := NewOutbox(conn)
		outbox.Publish("test", cause(conn))
		outbox.Close()
		if err := outbox.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}
