package console_test

import (
	"fmt"
	"testing"

	"github.com/chromedp/chromedp"

	"entrain/internal/files/network"
)

func TestTheGoalAndTheResponseAreShown(t *testing.T) {
	b := openTab(t)
	cfg := smallBrain(t)
	cfg.Network = network.DefaultSpec()
	cfg.Rig.Sensed = []string{"hand", markupRegion}
	cfg.Plant.Model = "stuart-landau-damped"
	cfg.Control.Goal = "suppress"
	cfg.Control.Arm = true
	cfg.Control.Response = write(t, "response.json", fmt.Sprintf(`{"format": "entrain-response", "version": 1, "delay_ms": 3, "outputs": [
		{"label": "hand", "amplitude": {"gain": 15, "gain_error": 3, "lead_deg": 5, "lead_error_deg": 12, "significant": true}},
		{"label": %q}]}`, markupRegion))
	b.do(chromedp.Navigate(startLiveWith(t, cfg).url))

	b.wait(`text("#curves").includes("suppresses at −175° ± 12°")`)
	b.wait(fmt.Sprintf(`text("#withheld") === %q`, "Left off in "+markupRegion+": no significant response."))
	b.wait(`/ in \d+ s/.test(text("#goal-means td:last-child"))`)
	b.wait(`$("#power .trace").getTotalLength() > 0`)
	if bands := eval[int](b, `all("#curves .fill").length`); bands != 4 {
		t.Errorf("%d curves have a band", bands)
	}
	b.checkNoErrors()
}
