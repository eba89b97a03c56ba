package bus_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
)

func serve(t *testing.T, listen string, access bus.Access) *bus.Server {
	t.Helper()
	s, err := bus.Serve(listen, access)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

func TestNothingIsBufferedAcrossAReconnect(t *testing.T) {
	s := serve(t, "127.0.0.1:0", bus.Access{})
	down, up := make(chan bool, 4), make(chan bool, 4)
	url := s.URL()
	conn, err := bus.Connect(url, bus.Access{},
		nats.DisconnectErrHandler(func(*nats.Conn, error) { down <- true }), nats.ReconnectHandler(func(*nats.Conn) { up <- true }))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	subject := bus.Command.Of("default")
	sub, _ := conn.SubscribeSync(subject)
	s.Close()
	<-down
	if err := conn.Publish(subject, []byte("old")); err == nil {
		t.Error("a command was accepted while the link was down")
	}
	serve(t, strings.TrimPrefix(url, "nats://"), bus.Access{})
	<-up
	_ = conn.Publish(subject, []byte("new"))
	if m := must(sub.NextMsg(time.Minute)); string(m.Data) != "new" {
		t.Errorf("the first message after the reconnect is %q", m.Data)
	}
}

func TestOnlyLoopbackIsOpen(t *testing.T) {
	for _, listen := range []string{"0.0.0.0:0", ":0", "[::]:0", "4222", "127.0.0.1:http"} {
		// Were the guard gone, the missing certificate would still keep the server from listening.
		if _, err := bus.Serve(listen, bus.Access{CertFile: "absent", KeyFile: "absent"}); !errors.Is(err, bus.ErrAddress) {
			t.Errorf("%s: error %v", listen, err)
		}
	}
}

func TestBusyPortIsNamed(t *testing.T) {
	taken := strings.TrimPrefix(serve(t, "localhost:0", bus.Access{}).URL(), "nats://")
	if _, err := bus.Serve(taken, bus.Access{}); err == nil || !strings.Contains(err.Error(), taken) {
		t.Errorf("error %v", err)
	}
}

func TestTokenAndTLS(t *testing.T) {
	cert, key := selfSigned(t)
	s := serve(t, "127.0.0.1:0", bus.Access{Token: "s3cret", CertFile: cert, KeyFile: key})
	for access, ok := range map[bus.Access]bool{
		{Token: "s3cret", CAFile: cert}: true, {Token: "wrong", CAFile: cert}: false, {CAFile: cert}: false, {Token: "s3cret"}: false,
	} {
		conn, err := bus.Connect(s.URL(), access)
		if (err == nil) != ok {
			t.Errorf("%+v: error %v", access, err)
		}
		conn.Close()
	}
	conn, err := s.Connect()
	if err != nil {
		t.Fatalf("in process: %v", err)
	}
	conn.Close()
}

func selfSigned(t *testing.T) (certFile, keyFile string) {
	t.Helper()
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true,
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, _ := x509.MarshalPKCS8PrivateKey(private)
	certFile, keyFile = filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	if err := errors.Join(err,
		os.WriteFile(certFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), 0o600),
		os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600)); err != nil {
		t.Fatal(err)
	}
	return certFile, keyFile
}

func TestSecretsStayOutOfErrors(t *testing.T) {
	for url, want := range map[string]string{
		"nats://me:s3cret@127.0.0.1:1":                   "nats://127.0.0.1:1",
		"nats://127.0.0.1:1/s3cret@127.0.0.1:1":          "nats://127.0.0.1:1",
		"s3cret@127.0.0.1:1":                             "127.0.0.1:1",
		"nats://me:s3cret%zz@127.0.0.1:1":                "nats://127.0.0.1:1",
		"nats://s3cret@127.0.0.1:1,tls://s3cret@[::1]:1": "nats://127.0.0.1:1,tls://[::1]:1",
	} {
		if got := bus.Redact(url); got != want {
			t.Errorf("%s is redacted to %s", url, got)
		}
		if _, err := bus.Connect(url, bus.Access{}); err == nil || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: error %v", url, err)
		}
	}
	if _, err := bus.Connect("nats://127.0.0.1:1/rest@127.0.0.1:1", bus.Access{}); err == nil || !strings.Contains(err.Error(), "percent-encode") {
		t.Errorf("a token with a slash was taken for a host: %v", err)
	}
	if got := bus.Redact("nats://me:s3,cret@127.0.0.1:1"); got != "nats://127.0.0.1:1" {
		t.Errorf("a password with a comma became %s", got)
	}
}
