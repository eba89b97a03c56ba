package sweep

import (
	"strings"
	"testing"
)

func TestASweepShowsThePowerUnderAGoalOfAmplitude(t *testing.T) {
	const study = "[set]\nsim.duration_s = 20\nplant.model = 'stuart-landau-damped'\n[[vary]]\nkey = 'control.goal'\nvalues = ['suppress', 'enhance']"
	s := sweepInto(t, studyOf(t, study), t.TempDir())
	if !strings.Contains(s.String(), "power over left alone") {
		t.Errorf("no column of power in\n%v", s)
	}
	rows := readTable(s.Results)
	if ratio := rows[0][powerRatio]; !strings.HasPrefix(ratio, "0.") {
		t.Errorf("suppression leaves %q of the power", ratio)
	}
}
