package console_test

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"entrain/internal/config"
	"entrain/internal/live/daemon"
	"entrain/internal/loop"
	"entrain/internal/rig"
)

const (
	markupRegion  = "<img src=x onerror=alert(1)>"
	markupCluster = "<b>rear</b>"
)

// live is a daemon and a simulated rig, in real time over an embedded NATS server.
type live struct {
	url    string
	daemon *daemon.Daemon
	rig    *rig.Rig
	// stopRig and stop may be repeated.
	stopRig, stop func()
}

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// smallBrain has twelve weakly coupled regions in two clusters, and limits that outlast a busy machine's stalls.
func smallBrain(t *testing.T) *config.Config {
	t.Helper()
	var weights, labels, partition strings.Builder
	for i := range 12 {
		fmt.Fprintln(&weights, strings.Repeat("0.02,", i)+"0"+strings.Repeat(",0.02", 11-i))
		label := fmt.Sprint("region", i)
		if i == 0 {
			label = markupRegion
		}
		fmt.Fprintln(&labels, label)
		fmt.Fprintf(&partition, "%s,%s\n", label, []string{"front", markupCluster}[i/6])
	}
	cfg, err := config.Scenario("alpha")
	must(t, err)
	cfg.Network.Weights = write(t, "weights.csv", weights.String())
	cfg.Network.Labels = write(t, "labels.csv", "label\n"+labels.String())
	cfg.Network.Partition = write(t, "partition.csv", "region,cluster\n"+partition.String())
	cfg.Bus.Listen = ""
	cfg.Signal.RateHz = 200
	cfg.Rig.FrameSamples = 2
	cfg.Control.BaselineS = 6
	cfg.Control.RampS = 1
	cfg.Limits.HoldMS = 1000
	cfg.Limits.WatchdogMS = 15000
	return cfg
}

func startLive(t *testing.T) *live {
	t.Helper()
	return startLiveWith(t, smallBrain(t))
}

func startLiveWith(t *testing.T, cfg *config.Config) *live {
	t.Helper()
	t.Setenv("ENTRAIN_NATS_URL", "")
	log := slog.New(slog.DiscardHandler)
	setup, err := loop.Load(cfg, "test")
	must(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	rigCtx, cancelRig := context.WithCancel(ctx)
	var running sync.WaitGroup
	l := &live{stopRig: cancelRig, stop: func() { cancel(); running.Wait() }}
	announced := make(chan string, 1)
	dir := t.TempDir()
	t.Cleanup(l.stop)

	l.rig, err = rig.Open(ctx, cfg, setup.Network, false)
	must(t, err)
	l.daemon, err = daemon.Start(ctx, setup, daemon.Options{Dir: dir, Log: log, Announce: func(url string) { announced <- url }})
	must(t, err)
	conn, err := l.daemon.Connect(ctx)
	must(t, err)
	running.Go(func() {
		if _, err := l.daemon.Run(ctx); err != nil {
			t.Error(err)
		}
	})
	running.Go(func() {
		defer conn.Close()
		if _, err := l.rig.Serve(rigCtx, conn, log); err != nil {
			t.Error(err)
		}
	})
	l.url = <-announced
	return l
}

// until polls for something that the page cannot vouch for.
func until(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !condition(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never true: %s", what)
		}
	}
}

// TestOperateALiveLoop is one operator's session. Each part goes on from where the last one ended.
func TestOperateALiveLoop(t *testing.T) {
	b := openTab(t)
	l := startLive(t)
	for _, part := range []struct {
		name string
		run  func(*tab, *live)
	}{
		{"another site cannot act", visitAnotherSite},
		{"without the token it only shows", viewOnly},
		{"names stay text", readNames},
		{"arming brings synchrony", arm},
		{"the layout fits", resize},
		{"the brain recovers", disturb},
		{"the target changes", retarget},
		{"abort zeroes the output", abort},
		{"the keyboard does it all", useKeyboard},
		{"stale data looks stale", goStale},
	} {
		if !t.Run(part.name, func(t *testing.T) { b.t = t; part.run(b, l) }) {
			break
		}
	}
	b.t = t
	b.checkNoErrors()
}

// visitAnotherSite opens a page from another port, which even knows the token.
func visitAnotherSite(b *tab, l *live) {
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<!doctype html><title>other</title>") }))
	defer site.Close()
	base, token, _ := strings.Cut(l.url, "#token=")
	b.do(chromedp.Navigate(site.URL))
	outcomes := eval[[]string](b, fmt.Sprintf(`(await Promise.allSettled([
		fetch(%[1]q + "console/control", {method: "POST", headers: {Authorization: "Bearer %[2]s"}, body: '{"op": "abort"}'}),
		fetch(%[1]q + "console/control", {method: "POST", mode: "no-cors", body: '{"op": "abort"}'}),
		fetch(%[1]q + "console/view"),
	])).map((r) => r.status)`, base, token))
	if fault := l.daemon.Snapshot().Status.Fault; fault != "" {
		b.t.Errorf("another site caused the fault %q", fault)
	}
	if outcomes[0] != "rejected" || outcomes[2] != "rejected" {
		b.t.Errorf("the requests were %v", outcomes)
	}
	b.do(chromedp.Navigate(base))
	b.wait(`text("#view-only")`)
	b.mu.Lock()
	b.messages = nil // the browser's complaints about that site
	b.mu.Unlock()
}

func viewOnly(b *tab, l *live) {
	b.do(chromedp.Reload())
	b.wait(`text("#state") === "Ready" && text("#view-only") && $("#arm").disabled && text(".brand").includes("not a medical device")`)
	b.click("#abort")
	b.wait(`text("#refusal").includes("token") && text("#state") === "Ready"`)
	b.click("#dismiss")
	b.wait(fmt.Sprintf(`(location.href = %q, true)`, l.url))
	b.wait(`!text("#view-only") && location.hash === ""`)
	b.do(chromedp.Reload())
	b.wait(`reachable("#arm")`)
}

func readNames(b *tab, _ *live) {
	b.click("summary")
	b.wait(fmt.Sprintf(`text("#regions td") === %q && all("#dials b")[1].textContent === %q`, markupRegion, markupCluster))
	b.click("#target")
	b.wait(fmt.Sprintf(`text("#members span") === %q && all("img").length === 1`, markupRegion))
	b.click("#target-dialog .cancel")
	b.click("summary")
}

// block is the mean opacity, signed by colour, of a quarter of the live matrix.
const block = `((x, y) => {
	const copy = new OffscreenCanvas(12, 12).getContext("2d");
	copy.drawImage($("#live"), 0, 0);
	const {data} = copy.getImageData(x, y, 6, 6);
	return data.reduce((sum, alpha, k) => k % 4 === 3 ? sum + Math.sign(data[k - 3] - data[k - 1]) * alpha : sum, 0) / 36 / 255;
})`

func arm(b *tab, l *live) {
	b.wait(`orders().every((r) => r < 0.6) && text("#output") === "0.00 mA" && all("#checks tr").length >= 4`)
	b.click("#arm")
	b.wait(`text("#arm-facts").includes("up to 2 mA") && document.activeElement.textContent === "Cancel"`)
	if s := l.daemon.Snapshot().Status; s.State != "ready" {
		b.t.Fatalf("the state is %s before the confirmation", s.State)
	}
	b.confirm("#arm-confirm")
	b.wait(`text("#state") === "Armed" && orders().every((r) => r > 0.95) && parseFloat(text("#output")) > 0`)
	b.wait(block + `(0, 0) > 0.7 && ` + block + `(6, 6) > 0.7 && Math.abs(` + block + `(0, 6)) < 0.5`)
	until(b.t, "the brain itself is in synchrony", func() bool { r := l.rig.Brain().Synchrony(); return min(r[0], r[1]) > 0.9 })
}

func resize(b *tab, _ *live) {
	for _, size := range [][2]int64{{768, 1024}, {1024, 768}, {390, 800}, {1920, 1080}, {1366, 768}} {
		b.do(chromedp.EmulateViewport(size[0], size[1]))
		b.wait(`document.documentElement.scrollWidth <= innerWidth && all("section").every((s) => s.scrollWidth <= s.clientWidth)`)
		b.wait(`(scrollTo(0, 1e5), reachable("#abort") && reachable("#stop"))`)
	}
}

func disturb(b *tab, l *live) {
	// The history is the server's, so it holds the dip even if this browser was too busy to draw it. A small cluster may be missed by chance.
	const dipped = `await fetch("console/view").then((r) => r.json()).then(({points, events}) => {
		const kicked = events.find((e) => e.text.startsWith("kick"))?.time_s;
		return points.some((p) => p.time_s >= kicked && Math.min(...p.synchrony) < 0.85);
	})`
	until(b.t, "a kick shows", func() bool {
		b.click("#kick")
		time.Sleep(time.Second)
		return eval[bool](b, dipped)
	})
	b.click("#lesion")
	b.wait(fmt.Sprintf(`choose("#lesion-cluster", %q)`, markupCluster))
	b.confirm("#lesion-confirm")
	b.wait(fmt.Sprintf(`text("#events").includes("lesion: weights inside " + %q + " times 0.01")`, markupCluster))
	b.wait(`text("#events").includes("kick: phases scattered by 2 rad") && orders().every((r) => r > 0.95)`)
	until(b.t, "the brain has recovered", func() bool { r := l.rig.Brain().Synchrony(); return min(r[0], r[1]) > 0.9 })
}

func retarget(b *tab, l *live) {
	b.click("#target")
	b.wait(`choose("#gain", 9999)`)
	b.click("#target-confirm")
	b.wait(`text("#target-dialog .error").includes("unsafe")`)
	b.wait(`choose("#gain", 5) && choose("#preset", "one") && choose("#members label:last-child select", -1)`)
	b.confirm("#target-confirm")
	b.wait(`orders().length === 1 && orders()[0] > 0.95 && text("#dials").includes("11 regions")`)
	if gain := l.daemon.Snapshot().Status.FeedbackRadS; gain != 5 {
		b.t.Errorf("the gain is %v, want 5", gain)
	}

	b.click("#target")
	b.wait(`choose("#preset", "file") && !text("#members")`)
	file := write(b.t, "pairs.csv", "region,cluster,phase_deg\nregion1,é,0\nregion2,é,180\nregion3,b,0\nregion4,b,0\n")
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{file}))
	b.confirm("#target-confirm")
	b.wait(`all("#dials b").map((e) => e.textContent).join() === "é,b"`)

	// A change of gain keeps the offsets.
	b.click("#target")
	b.wait(`text("#members").includes("(180°)") && choose("#gain", 6)`)
	b.confirm("#target-confirm")
	until(b.t, "the new gain", func() bool { return l.daemon.Snapshot().Status.FeedbackRadS == 6 })
	if cluster := l.daemon.Snapshot().Status.Clusters[0]; cluster.OffsetsRad == nil {
		b.t.Errorf("cluster %s has lost its offsets", cluster.Name)
	}
	b.wait(`text("#limit-facts").includes("Total mA")`)
}

func abort(b *tab, l *live) {
	b.click("#target") // an open dialog must not be in the way
	b.wait(`$("#target-dialog").open && text("#state") === "Armed" && parseFloat(text("#output")) > 0`)
	b.click("#abort")
	b.wait(`text("#state") === "Fault" && text("#fault").includes("aborted by the operator") && text("#output") === "0.00 mA"`)
	b.wait(`$("#arm").disabled && !$("dialog[open]") && text("#events .fault")`)
	if s := l.rig.Status(); s.Output != 0 || s.Run != "" {
		b.t.Errorf("after the abort the rig gives %v for run %q", s.Output, s.Run)
	}
}

func useKeyboard(b *tab, l *live) {
	// A stall disables buttons and has requests refused for a moment, so Enter is repeated until it has had its effect.
	press := func(selector, effect string) {
		until(b.t, effect, func() bool {
			if eval[bool](b, fmt.Sprintf(`($(%[1]q).focus(), document.activeElement === $(%[1]q))`, selector)) {
				b.do(chromedp.KeyEvent(kb.Enter))
			}
			b.wait(answered)
			return eval[bool](b, "Boolean("+effect+")")
		})
	}
	const opened = `$("dialog[open]")`
	press("#reset", opened)
	press("#reset-confirm", `!`+opened)
	b.wait(`text("#state") === "Ready" && !text("#fault")`)
	press("#arm", opened)
	b.do(chromedp.KeyEvent(kb.Escape))
	b.wait(`!` + opened)
	press("#arm", opened)
	b.do(chromedp.KeyEvent(kb.Tab))
	b.wait(`document.activeElement === $("#arm-sham")`)
	press("#arm-sham", `!`+opened)
	b.wait(`text("#state") === "Armed as sham"`)
	if s := l.rig.Status(); s.Run != "" {
		b.t.Errorf("a sham has claimed the rig for run %q", s.Run)
	}
	press("#stop", `text("#state") === "Ready"`)
	b.do(chromedp.SendKeys(chromedp.CSS("#mark-text"), "X marks it"))
	press("#mark-text", `text("#events").includes("X marks it")`)
	b.wait(`$("#mark-text").value === "" && text("#state") === "Ready"`)
	press("#arm", opened)
	press("#arm-confirm", `!`+opened)
	b.wait(`text("#state") === "Armed" && parseFloat(text("#output")) > 0`)
	b.do(chromedp.KeyEvent("X"))
	b.wait(`text("#state") === "Fault" && text("#output") === "0.00 mA"`)
}

func goStale(b *tab, l *live) {
	const greyed = `getComputedStyle($("#dials")).filter.includes("grayscale")`
	b.wait(`!` + greyed)
	l.stopRig()
	b.wait(greyed + ` && text("#stale").includes("Samples have stopped") && text("#output") === "Unknown" && !text("#kick")`)
	l.stop()
	b.wait(greyed + ` && text("#state") === "Unknown" && text("#stale").includes("No answer") && reachable("#abort")`)
	b.click("#abort")
	b.wait(`text("#refusal").includes("entrain ctl abort")`)
}
