package console_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"entrain/internal/base/browsertest"
)

const patience = browsertest.Patience

// tab is a page in a real browser. Its methods end the test when they fail.
type tab struct {
	t   *testing.T
	ctx context.Context

	mu       sync.Mutex
	messages []chromedp.ConsoleMessage
}

func openTab(t *testing.T) *tab {
	t.Helper()
	ctx, closeBrowser := browsertest.Open(t)
	b := &tab{t: t, ctx: ctx}
	messages := chromedp.Console(ctx)
	var reader sync.WaitGroup
	reader.Go(func() {
		for m, err := range messages {
			if err != nil {
				return
			}
			b.mu.Lock()
			b.messages = append(b.messages, m)
			b.mu.Unlock()
		}
	})
	t.Cleanup(func() { closeBrowser(); reader.Wait() })
	return b
}

// checkNoErrors fails for any exception, error or warning, except about the requests that the test has made fail.
func (b *tab) checkNoErrors() {
	b.t.Helper()
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, m := range b.messages {
		refused := m.Source == "network" && (strings.Contains(m.URL, "/console/control") || strings.Contains(m.URL, "/console/view"))
		complaint := m.IsException() || m.Type == chromedp.ConsoleError || m.Type == chromedp.ConsoleWarning
		if complaint && !refused {
			b.t.Errorf("the browser reports %s (%s:%d)", m, m.URL, m.Line+1)
		}
	}
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// helpers are in scope for the expressions that tests evaluate.
const helpers = `
	const $ = (s) => document.querySelector(s), all = (s) => [...document.querySelectorAll(s)];
	const text = (s) => $(s)?.checkVisibility() ? $(s).textContent : "";
	const orders = () => all(".order").map((e) => Number(e.textContent));
	const reachable = (s) => {
		const box = $(s).getBoundingClientRect();
		return document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2) === $(s) && !$(s).disabled;
	};
	const choose = (s, value) => { $(s).value = value; $(s).dispatchEvent(new Event("change")); return true; };`

func eval[T any](b *tab, expression string) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	v, err := chromedp.Run(ctx, chromedp.Evaluate[T]("(async () => {"+helpers+" return "+expression+"})()", chromedp.EvalAwaitPromise))
	if err != nil {
		b.t.Fatalf("%s: %v", expression, err)
	}
	return v
}

// wait polls until an expression is true.
func (b *tab) wait(expression string) {
	b.t.Helper()
	for deadline := time.Now().Add(patience); !eval[bool](b, "Boolean("+expression+")"); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("never true: %s\nThe page says:\n%s", expression, eval[string](b, "document.body.innerText"))
		}
	}
}

// click presses a button with the mouse, once nothing covers it. If a notice
// moves the button away from under the mouse, it presses again.
func (b *tab) click(selector string) {
	b.t.Helper()
	eval[bool](b, fmt.Sprintf(`(window.pressed = false, $(%q).addEventListener("click", () => { window.pressed = true }, {once: true}), true)`, selector))
	for !eval[bool](b, "window.pressed") {
		b.wait(fmt.Sprintf(`($(%[1]q).scrollIntoView({block: "nearest"}), reachable(%[1]q))`, selector))
		at := eval[[]float64](b, fmt.Sprintf(`[$(%q).getBoundingClientRect()].flatMap((r) => [r.x + r.width / 2, r.y + r.height / 2])`, selector))
		b.do(chromedp.MouseClickXY(at[0], at[1]))
	}
}

// answered is true when no dialog waits for the controller.
const answered = `!$("[aria-busy=true]")`

// confirm presses a dialog's button until its request is accepted. Around a stall, the daemon rightly refuses some.
func (b *tab) confirm(selector string) {
	b.t.Helper()
	until(b.t, selector+" is accepted", func() bool {
		b.click(selector)
		b.wait(answered)
		return eval[bool](b, `!$("dialog[open]")`)
	})
}
