package loop

import (
	"math"

	"entrain/hw"
)

// MayAnswerAtOnce reports whether the run's commands can start at the sample that they answer. A pulse
// cannot gain by that: it is aimed ahead, and should not wait for the control step of its own sample.
func (s *Setup) MayAnswerAtOnce() bool { return !s.View().Config.HasTrigger() }

// startAtOnce makes a command begin one sample sooner. A tone keeps its phase at every sample.
func startAtOnce(cmd *hw.Command) {
	cmd.Sample--
	cmd.Expires--
	if cmd.Form != hw.Tone {
		return
	}
	phase := cmd.Row(1)
	for i, step := range cmd.Row(2) {
		phase[i] -= step
		if phase[i] < -math.Pi {
			phase[i] += 2 * math.Pi
		}
	}
}
