package faults

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"

	"entrain/bus"
	"entrain/internal/run/runlog"
)

const secret = "sesame"

// startEmbedded starts a controller on its own server.
func (l *lab) startEmbedded(args ...string) {
	l.startController(args...)
	l.url = l.controller.says(`nats=(\S+)`)
}

// keptSecret looks through the processes' output and every file that they wrote.
func (l *lab) keptSecret(processes ...*process) {
	l.tb.Helper()
	for _, p := range processes {
		if strings.Contains(p.text(), secret) || strings.Contains(p.text(), "#token=") {
			l.tb.Errorf("%v shows the secret", p.cmd.Args)
		}
	}
	files := 0
	err := filepath.WalkDir(l.dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files++
			if strings.Contains(contents(path), secret) {
				l.tb.Errorf("%s holds the secret", path)
			}
		}
		return err
	})
	if err != nil || files == 0 {
		l.tb.Errorf("%d files, error %v", files, err)
	}
}

// contents returns a file's text. That of a recording is packed, and must be read record by record.
func contents(path string) string {
	if filepath.Base(path) != runlog.FileName {
		return string(must(os.ReadFile(path)))
	}
	r := must(runlog.Open(path))
	defer r.Close()
	var text strings.Builder
	for record, err := r.Next(); !errors.Is(err, io.EOF); record, err = r.Next() {
		text.Write(must(record, err).Payload)
	}
	return text.String()
}

func TestAViewerCanNeitherArmNorCommand(t *testing.T) {
	t.Parallel()
	l := newLab(t, shipped)
	for _, role := range []string{"rig", "controller", "operator", "viewer"} {
		l.env = append(l.env, "ENTRAIN_"+strings.ToUpper(role)+"_PASSWORD="+secret+role)
	}
	l.startServer("-c", "../../../examples/nats-server.conf")
	as := func(role string) string { return strings.Replace(l.url, "//", "//"+role+":"+secret+role+"@", 1) }
	l.watch(as("operator"), bus.Access{})
	l.startRig("--nats", as("rig"))
	l.startController("--nats", as("controller"))
	l.controller.says("state: ready")

	shown := []*process{l.rig, l.controller}
	try := func(p *process, code int, pattern string) {
		t.Helper()
		p.exits(code, pattern)
		shown = append(shown, p)
	}
	try(l.ctl("status"), 1, "check the token, credentials or password")
	try(l.ctl("status", "--nats", as("viewer")), 0, "state +ready")
	for _, op := range []string{"arm", "abort", "reset"} {
		try(l.ctl(op, "--nats", as("viewer")), 1, "may not "+op)
	}
	try(l.side("run", "--nats", as("viewer")), 1, "Permissions Violation")
	try(l.side("rig", "--nats", as("viewer")), 1, "Permissions Violation")
	for role, topics := range map[string][]bus.Topic{"viewer": {bus.Command, bus.Signal, bus.Ack, bus.Control, bus.Operate}, "operator": {bus.Command, bus.Signal}} {
		for _, topic := range topics {
			conn := must(bus.Connect(as(role), bus.Access{}))
			_ = conn.Publish(topic.Of("default"), []byte("arm"))
			_ = conn.Flush()
			if !errors.Is(conn.LastError(), nats.ErrPermissionViolation) {
				t.Errorf("the %s may publish on %s", role, topic)
			}
			conn.Close()
		}
	}
	s := l.rigStatus()
	if s.Dose.ArmedS > 0 {
		t.Errorf("the rig was armed for %v s", s.Dose.ArmedS)
	}
	if s.Rejected.Malformed > 0 {
		t.Error("a command reached the rig")
	}
	if state := l.status().State; state != "ready" {
		t.Errorf("the controller is %s, want ready", state)
	}

	l.stimulate()
	try(l.ctl("abort", "--nats", as("operator")), 0, "output +0 mA")
	l.controller.signal(syscall.SIGTERM)
	l.controller.exits(0, "")
	if text := l.rig.text() + l.controller.text(); strings.Contains(text, "Violation") {
		t.Error("a role lacks a permission that it needs")
	}
	l.keptSecret(shown...)
}

func TestTheEmbeddedServerTakesATokenAndTLS(t *testing.T) {
	t.Parallel()
	l, keys := newLab(t, shipped), t.TempDir()
	web := httptest.NewTLSServer(nil) // for its certificate, which is valid for loopback
	web.Close()
	pair := web.TLS.Certificates[0]
	cert := write(filepath.Join(keys, "cert.pem"), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]}))
	key := write(filepath.Join(keys, "key.pem"), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(pair.PrivateKey))}))
	token := write(filepath.Join(keys, "token"), []byte(secret+"\r\n"))

	l.side("run", "--tls-cert", cert).exits(2, "give both")
	l.side("run", "--token-file", "absent").exits(2, "absent")
	l.startEmbedded("--token-file", token, "--tls-cert", cert, "--tls-key", key)
	l.ctl("status", "--tls-ca", cert).exits(1, "check the token")
	l.ctl("status", "--token-file", token).exits(1, "certificate.*--tls-ca")
	l.env = []string{"ENTRAIN_NATS_TOKEN=" + secret}
	l.startRig("--nats", l.url, "--tls-ca", cert)
	l.watch(l.url, bus.Access{Token: secret, CAFile: cert})
	l.stimulate()

	// The embedded server dies with its controller.
	l.controller.kill()
	l.rigFaults("the link")
	l.keptSecret(l.controller, l.rig)
}

// systemd collects what a service tells it.
func (l *lab) systemd() (told func(state string)) {
	dir := must(os.MkdirTemp("", "")) // a test's own folder can be too long for a socket's name
	socket := must(net.ListenPacket("unixgram", filepath.Join(dir, "notify")))
	l.tb.Cleanup(func() { socket.Close(); os.RemoveAll(dir) })
	l.env = []string{"NOTIFY_SOCKET=" + socket.LocalAddr().String()}
	log := &process{tb: l.tb}
	go func() {
		buffer := make([]byte, 100)
		for n, _, err := socket.ReadFrom(buffer); err == nil; n, _, err = socket.ReadFrom(buffer) {
			_, _ = log.Write(buffer[:n])
		}
	}()
	return func(state string) { l.tb.Helper(); log.says(state) }
}

func TestAServiceFromStartToEnd(t *testing.T) {
	t.Parallel()
	l := newLab(t, shipped)
	controllerTold := l.systemd()
	l.startEmbedded("--out", "first")
	controllerTold("READY=1.*(WATCHDOG=1){3}")
	if code, body := l.get("/healthz"); code != http.StatusServiceUnavailable || !strings.Contains(body, "no samples") {
		t.Errorf("health without a rig: %d %s", code, body)
	}
	l.ctl("arm").exits(1, "start 'entrain rig'")
	l.side("run", "--out", "first").exits(2, "ever overwritten")

	rigTold := l.systemd()
	l.startRig("--nats", l.url, "--set", "peak_ma=0.05")
	rigTold("READY=1.*(WATCHDOG=1){3}")
	l.watch(l.url, bus.Access{})
	l.stimulate()
	l.ctl("mark", "eyes", "closed").exits(0, `state +armed`)
	l.controller.says("marker: eyes closed")
	l.ctl("target", "--feedback", "2", "--json").exits(0, `"state": "armed"`)
	l.controller.says("target: .* 2 rad/s")
	l.ctl("target", write(filepath.Join(l.dir, "bad.csv"), []byte("region,cluster\nZ9,a\n"))).exits(2, "Z9")
	l.ctl("status").exits(0, `clamped +peak \d+`)
	if code, body := l.get("/healthz"); code != http.StatusOK || body != "armed\n" {
		t.Errorf("health while armed: %d %s", code, body)
	}
	_, metrics := l.get("/metrics")
	for _, line := range []string{`entrain_state\{state="armed"\} 1`, `entrain_synchrony\{cluster="front"\} [01]`, `entrain_frames_total [1-9]`, `entrain_rig_clamps_total\{limit="peak"\} [1-9]`, `go_goroutines`} {
		if !regexp.MustCompile("(?m)^" + line).MatchString(metrics) {
			t.Errorf("no %s in\n%s", line, metrics)
		}
	}

	l.controller.signal(syscall.SIGTERM)
	l.controller.exits(0, `(?s)rig +idle.*output +0 mA`)
	controllerTold("STOPPING=1")
	l.rig.signal(syscall.SIGINT)
	l.rig.exits(0, `rig +idle`)
	rigTold("STOPPING=1")
	if l.recorded("first")[runlog.End] != 1 {
		t.Error("the recording has no end")
	}
}

func TestTwoProcessesReachSynchrony(t *testing.T) {
	t.Parallel()
	l := newLab(t, shipped)
	l.startEmbedded("--arm")
	l.startRig("--nats", l.url)
	l.rig.says(`true_synchrony="\[(0\.9[5-9]\d|1\.000) (0\.9[5-9]\d|1\.000)\]`)
}

func TestATimedRunRampsDownAndReportsAFault(t *testing.T) {
	t.Parallel()
	l := newLab(t, shipped)
	aborted := l.side("run", "--devices", "--duration", "6s")
	l.url = aborted.says(`nats=(\S+)`)
	l.ctl("abort").exits(0, "fault")
	l.startController("--devices", "--arm", "--duration", "6s")
	aborted.exits(1, "the run ended in a fault: aborted by the operator")
	l.controller.exits(0, `(?s)state +(ready|baseline);.*rig +idle`)
	if text := l.controller.text(); slices.Contains(strings.Fields(text), "level=ERROR") {
		t.Error("an orderly end logged an error")
	}
}
