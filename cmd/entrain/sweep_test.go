//go:build unix

package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"entrain/internal/base/testref"
)

// TestSweepServerProcess is no test. It is 'nats-server -js' for those below, in a process that they can kill.
func TestSweepServerProcess(t *testing.T) {
	port, err := strconv.Atoi(os.Getenv("SWEEP_SERVER_PORT"))
	if err != nil {
		t.Skip("only other tests run this")
	}
	s, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: port, JetStream: true, StoreDir: "store"})
	if err != nil {
		t.Fatal(err)
	}
	s.ConfigureLogger()
	s.Start()
	s.WaitForShutdown()
}

// sweepProcess is a child whose output goes to a file.
type sweepProcess struct {
	*exec.Cmd
	tb  testing.TB
	log string
}

// sweepCluster starts processes in one folder, and kills what is left of them at the end.
type sweepCluster struct {
	tb       testing.TB
	dir, url string
}

func newSweepCluster(tb testing.TB, study string) *sweepCluster {
	c := &sweepCluster{tb: tb, dir: tb.TempDir()}
	if err := os.CopyFS(c.dir, os.DirFS(filepath.Join(testref.Root(tb), "internal/command/sweep/testdata"))); err != nil {
		tb.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(c.dir, "study.toml"), []byte(study), 0o644); err != nil {
		tb.Fatal(err)
	}
	return c
}

func (c *sweepCluster) start(dir string, env []string, name string, args ...string) *sweepProcess {
	log, err := os.CreateTemp(c.dir, "log")
	if err != nil {
		c.tb.Fatal(err)
	}
	defer log.Close()
	ctx, cancel := context.WithTimeout(c.tb.Context(), 8*time.Minute)
	p := &sweepProcess{exec.CommandContext(ctx, name, args...), c.tb, log.Name()}
	p.Dir = dir
	p.Env = append(append(os.Environ(), "TMPDIR="+c.dir), env...)
	p.Stdout = log
	p.Stderr = log
	if err := p.Start(); err != nil {
		c.tb.Fatal(err)
	}
	c.tb.Cleanup(func() {
		cancel()
		_ = p.Wait()
		if c.tb.Failed() {
			c.tb.Logf("%v:\n%s", args, p.output())
		}
	})
	return p
}

func (c *sweepCluster) serve(port string) *sweepProcess {
	self, _ := os.Executable()
	p := c.start(c.dir, []string{"SWEEP_SERVER_PORT=" + port}, self, "-test.run=^TestSweepServerProcess$")
	c.url = "nats://" + p.await(`client connections on (\S+)[\s\S]*Server is ready`)
	return p
}

func (c *sweepCluster) sweep(args ...string) *sweepProcess {
	return c.start(c.dir, nil, "entrain", append([]string{"sweep", "study.toml"}, args...)...)
}

// worker starts one in an empty folder, with a core for each job.
func (c *sweepCluster) worker(jobs string) *sweepProcess {
	p := c.start(c.tb.TempDir(), []string{"GOMAXPROCS=" + jobs}, "entrain", "worker", "--nats", c.url)
	p.await("(worker ready)")
	return p
}

func (c *sweepCluster) read(name string) []byte {
	data, _ := os.ReadFile(filepath.Join(c.dir, name))
	return data
}

// held counts the jobs that workers have taken and not finished.
func (c *sweepCluster) held() int {
	conn, err := nats.Connect(c.url, nats.Timeout(time.Minute))
	if err != nil {
		c.tb.Fatal(err)
	}
	defer conn.Close()
	js, _ := jetstream.New(conn)
	n := 0
	if stream, err := js.Stream(c.tb.Context(), "entrain-jobs"); err == nil {
		for consumer := range stream.ListConsumers(c.tb.Context()).Info() {
			n += consumer.NumAckPending
		}
	}
	return n
}

func pollSweep(tb testing.TB, what string, done func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("waited in vain for %s", what)
		}
	}
}

func (p *sweepProcess) output() string {
	data, _ := os.ReadFile(p.log)
	return string(data)
}

// await returns the pattern's first group, once the output has it.
func (p *sweepProcess) await(pattern string) string {
	var match []string
	re := regexp.MustCompile(pattern)
	pollSweep(p.tb, pattern, func() bool { match = re.FindStringSubmatch(p.output()); return match != nil })
	return match[1]
}

func (p *sweepProcess) signal(s syscall.Signal) *sweepProcess {
	if err := p.Process.Signal(s); err != nil {
		p.tb.Fatal(err)
	}
	return p
}

// ends waits for an exit status, which is -1 after a kill.
func (p *sweepProcess) ends(status int) {
	p.tb.Helper()
	_ = p.Wait()
	if p.ProcessState.ExitCode() != status {
		p.tb.Fatalf("%v: %v, want status %d", p.Args, p.ProcessState, status)
	}
}

func TestSweepSurvivesKillsAndGivesTheLocalTable(t *testing.T) {
	if testing.Short() {
		t.Skip("400 runs")
	}
	t.Parallel()
	c := newSweepCluster(t, `scenario = "tiny.toml"
seeds = 25
vary = [{key = "mode", values = ["off", "once", "replan", "feedback"]}, {key = "plant.delay_ms", values = [0, 10]}]`)
	runs := func() int { return bytes.Count(c.read("queued/journal.jsonl"), []byte("\n")) }
	reach := func(n int) { pollSweep(t, fmt.Sprint(n, " results"), func() bool { return runs() >= n }) }

	natsServer := c.serve("-1")
	doomed, survivor := c.worker("3"), c.worker("1")
	sweep := c.sweep("--nats", c.url, "--out", "queued")

	// The survivor holds one job at most, so the doomed worker dies with others.
	reach(20)
	pollSweep(t, "a worker in the middle of its jobs", func() bool {
		doomed.signal(syscall.SIGSTOP)
		if c.held() >= 3 {
			return true
		}
		doomed.signal(syscall.SIGCONT)
		return false
	})
	doomed.signal(syscall.SIGKILL).ends(-1)

	// The survivor is paused around each kill, so that it does not finish the work meanwhile.
	reach(60)
	survivor.signal(syscall.SIGSTOP)
	natsServer.signal(syscall.SIGKILL).ends(-1)
	before := runs()
	survivor.signal(syscall.SIGCONT)
	c.serve(c.url[strings.LastIndex(c.url, ":")+1:])

	reach(before + 20)
	survivor.signal(syscall.SIGSTOP)
	sweep.signal(syscall.SIGKILL).ends(-1)
	if !strings.Contains(sweep.output(), "reconnected") || runs() >= 200 {
		t.Fatalf("the sweep was not disturbed, with %d runs done", runs())
	}
	survivor.signal(syscall.SIGCONT)
	c.sweep("--nats", c.url, "--out", "queued").ends(0)
	survivor.signal(syscall.SIGTERM).ends(0)

	c.sweep("--out", "local").ends(0)
	if n := bytes.Count(c.read("local/results.csv"), []byte(",ok,")); n != 200 || runs() != 200 {
		t.Errorf("%d local runs are sound, and the journal has %d; want 200 of each", n, runs())
	}
	for _, name := range []string{"results.csv", "summary.csv"} {
		if local, queued := c.read("local/"+name), c.read("queued/"+name); !bytes.Equal(local, queued) {
			t.Errorf("%s differs:\n%s\n%s", name, local, queued)
		}
	}
}

// BenchmarkWorkers times a whole sweep, from start to report, on one worker of one core and then on two.
func BenchmarkWorkers(b *testing.B) {
	var took [2]time.Duration
	for b.Loop() {
		for i := range took {
			c := newSweepCluster(b, "seeds = 24\nset.sim.duration_s = 30")
			processes := []*sweepProcess{c.serve("-1")}
			for range i + 1 {
				processes = append(processes, c.worker("1"))
			}
			start := time.Now()
			c.sweep("--nats", c.url).ends(0)
			took[i] += time.Since(start)
			for _, p := range processes {
				p.signal(syscall.SIGKILL).ends(-1)
			}
		}
	}
	b.ReportMetric(took[0].Seconds()/float64(b.N), "s/one-worker")
	b.ReportMetric(took[1].Seconds()/float64(b.N), "s/two-workers")
	b.ReportMetric(float64(took[0])/float64(took[1]), "speed-up")
}
