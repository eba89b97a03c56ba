package console_test

import (
	"fmt"
	"testing"

	"github.com/chromedp/chromedp"

	"entrain/internal/config"
)

func TestTheConsoleLeadsWithPulses(t *testing.T) {
	b := openTab(t)
	cfg, err := config.LoadWith("tms", []string{
		`bus.listen=""`, "signal.rate_hz=200", "baseline_s=3", "hold_ms=1000", "watchdog_ms=15000", "refractory_ms=300", "interval_s=[0.3,0.4]", "trials=12",
	})
	must(t, err)
	l := startLiveWith(t, cfg)
	b.do(chromedp.Navigate(l.url))
	b.wait(`text("#state") === "Ready" && $("#pulses").checkVisibility() && !$(".synchrony").checkVisibility()`)
	b.click("#arm")
	b.wait(`text("#arm-facts").startsWith("Pulses") && text("#arm-facts").includes("trough (180°, code 2)")`)
	b.wait(`!text("#arm-facts").includes("mA")`)
	b.confirm("#arm-confirm")
	b.wait(`text("#pulse-facts").includes("12 of 12") && text("#state") === "Ready"`)
	b.wait(`all("#roses figure").filter((f) => f.querySelector(".petal") && /amplitude after \d+ %/.test(f.textContent)).length === 3`)
	b.wait(fmt.Sprintf(`text("#pulses-sent") === "%d pulses"`, l.rig.Status().Pulses))
	b.checkNoErrors()
}
