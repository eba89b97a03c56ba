package faults

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// patience is how long anything may take on a busy machine.
const patience = time.Minute

// binaries is where the builds go.
var binaries string

// TestMain is nats-server's main when the test binary is started under that name.
func TestMain(m *testing.M) {
	if os.Args[0] == "nats-server" {
		s := must(server.NewServer(must(server.ConfigureOptions(flag.NewFlagSet("", flag.ExitOnError), os.Args[1:], nil, nil, nil))))
		s.ConfigureLogger()
		s.Start()
		s.WaitForShutdown()
		return
	}
	binaries = must(os.MkdirTemp("", "entrain-faults"))
	defer os.RemoveAll(binaries)
	m.Run()
}

func build(name string, flags ...string) string {
	path := filepath.Join(binaries, name)
	args := append(append([]string{"build", "-buildvcs=false", "-ldflags=-s -w", "-o", path}, flags...), "entrain/cmd/entrain")
	if out, err := exec.Command("go", args...).CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, out))
	}
	return path
}

// shipped is entrain as users get it.
var shipped = sync.OnceValue(func() string { return build("entrain") })

// sabotaged is entrain with two lines added at build time. While a file named "panic" is in its working
// folder the planner panics, and while one named "silence" is, the simulated sensor hangs.
var sabotaged = sync.OnceValue(func() string {
	overlay := map[string]string{}
	for file, patch := range map[string]struct{ function, imports, line string }{
		"../../../controller/plan/planner.go": {`\) Plan\(`, `import fault "os"`, `if _, err := fault.Stat("panic"); err == nil { panic("sabotage") }`},
		"../../../hw/simulated/simulated.go": {
			`sensor\) Read\(`, `import (fault "os"; nap "time")`, `for _, err := fault.Stat("silence"); err == nil; _, err = fault.Stat("silence") { nap.Sleep(1e7) }`,
		},
	} {
		source := must(os.ReadFile(file))
		patched := regexp.MustCompile(`(?m)^func .*`+patch.function+`.*\{$`).ReplaceAll(source, []byte("$0\n"+patch.line))
		if bytes.Equal(source, patched) {
			panic(file + " no longer has the function to sabotage")
		}
		patched = regexp.MustCompile(`(?m)^package .*$`).ReplaceAll(patched, []byte("$0\n"+patch.imports))
		overlay[must(filepath.Abs(file))] = write(filepath.Join(binaries, filepath.Base(file)), patched)
	}
	return build("sabotaged", "-overlay", write(filepath.Join(binaries, "overlay.json"), must(json.Marshal(map[string]any{"Replace": overlay}))))
})

func write(path string, data []byte) string {
	if err := os.WriteFile(path, data, 0o600); err != nil {
		panic(err)
	}
	return path
}

func await(tb testing.TB, what string, done func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting for %s", what)
		}
	}
}

// process is a child whose output is kept, and shown if the test fails.
type process struct {
	tb     testing.TB
	cmd    *exec.Cmd
	exited chan struct{}
	mu     sync.Mutex
	output bytes.Buffer
}

func start(tb testing.TB, cmd *exec.Cmd) *process {
	tb.Helper()
	p := &process{tb: tb, cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout = p
	cmd.Stderr = p
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := cmd.Start(); err != nil {
		tb.Fatal(err)
	}
	go func() {
		_ = cmd.Wait() // ProcessState has the outcome
		close(p.exited)
	}()
	tb.Cleanup(func() {
		p.kill()
		if tb.Failed() {
			tb.Logf("%s\n%s", strings.Join(cmd.Args, " "), p.text())
		}
	})
	return p
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(b)
}

func (p *process) text() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// says waits for a pattern in the output, and returns its last group.
func (p *process) says(pattern string) string {
	p.tb.Helper()
	var found []string
	re := regexp.MustCompile(pattern)
	await(p.tb, pattern, func() bool { found = re.FindStringSubmatch(p.text()); return found != nil })
	return found[len(found)-1]
}

func (p *process) signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) }

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

// exits checks the exit status, and that the output matches a pattern.
func (p *process) exits(code int, pattern string) {
	p.tb.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.tb.Fatalf("%v does not end", p.cmd.Args)
	}
	if got := p.cmd.ProcessState.ExitCode(); got != code || !regexp.MustCompile(pattern).MatchString(p.text()) {
		p.tb.Fatalf("%v: exit status %d, want %d with %q", p.cmd.Args, got, code, pattern)
	}
}

// cable forwards TCP on loopback. While it is locked it passes nothing, and closes nothing.
type cable struct {
	sync.RWMutex
	url string
}

func newCable(tb testing.TB, url string) *cable {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	tb.Cleanup(func() { listener.Close() })
	c := &cable{url: "nats://" + listener.Addr().String()}
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			far, err := net.Dial("tcp", strings.TrimPrefix(url, "nats://"))
			if err != nil {
				near.Close()
				continue
			}
			go c.carry(near, far)
			go c.carry(far, near)
		}
	}()
	return c
}

func (c *cable) carry(from io.Reader, to io.WriteCloser) {
	defer to.Close()
	buffer := make([]byte, 1<<16)
	for n, err := from.Read(buffer); err == nil; n, err = from.Read(buffer) {
		c.RLock()
		_, _ = to.Write(buffer[:n]) // the other direction notices a closed end
		c.RUnlock()
	}
}
