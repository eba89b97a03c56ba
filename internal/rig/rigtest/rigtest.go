// Package rigtest judges what a rig did by the offline phase of the recording that it played.
package rigtest

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/estimator"
	"entrain/hw"
	"entrain/internal/files/recording"
)

// EyesClosed is a minute of eyes-closed EEG among the reference data.
const EyesClosed = "data/recordings/alpha/S003R02.edf"

// Truth is the offline analytic signal of some channels.
type Truth struct {
	analytic [][]complex128
	reach    int64
}

// Offline filters some channels of a recording to the alpha band.
func Offline(tb testing.TB, path string, channels ...string) *Truth {
	tb.Helper()
	r, err := recording.Open(path, recording.Options{Channels: channels})
	if err != nil {
		tb.Fatal(err)
	}
	defer r.Close()
	samples, err := r.ReadAll()
	if err != nil {
		tb.Fatal(err)
	}
	filter := estimator.NewOffline(r.Info().RateHz, [2]float64{8, 13})
	t := &Truth{reach: int64(filter.Reach())}
	for i := range channels {
		z := make([]complex128, r.Info().Samples)
		filter.Analytic(z, mat.Col(nil, i, samples))
		t.analytic = append(t.analytic, z)
	}
	return t
}

func (t *Truth) covers(sample int64) bool {
	return sample >= t.reach && sample < int64(len(t.analytic[0]))-t.reach
}

// Pulse adds how far a channel's phase at a pulse was past a target.
func (t *Truth) Pulse(errors *Angles, channel int, sample int64, targetDeg float64) {
	if t.covers(sample) {
		errors.add(cmplx.Phase(t.analytic[channel][sample]) - targetDeg*math.Pi/180)
	}
}

// Command adds, for each channel that a tone drives, how far it is from leading
// the rhythm by a quarter cycle. Its first value holds for a sample, so it is judged at the middle of that.
func (t *Truth) Command(errors *Angles, cmd *hw.Command) {
	if cmd.Form != hw.Tone || cmd.Release || !t.covers(cmd.Sample) {
		return
	}
	for i, z := range t.analytic {
		if cmd.Row(0)[i] != 0 {
			errors.add(cmplx.Phase(z[cmd.Sample]+z[cmd.Sample+1]) + math.Pi/2 - cmd.Row(1)[i])
		}
	}
}

// Angles gathers errors of phase.
type Angles struct {
	N   int
	sum complex128
}

func (a *Angles) add(radians float64) {
	a.N++
	a.sum += cmplx.Rect(1, radians)
}

// MeanDeg is the circular mean.
func (a *Angles) MeanDeg() float64 { return cmplx.Phase(a.sum) * 180 / math.Pi }

// SpreadDeg is the circular standard deviation.
func (a *Angles) SpreadDeg() float64 {
	return math.Sqrt(-2*math.Log(cmplx.Abs(a.sum)/float64(a.N))) * 180 / math.Pi
}

// Check wants at least n errors, with a mean and a spread within some degrees.
func (a *Angles) Check(tb testing.TB, what string, n int, meanDeg, spreadDeg float64) {
	tb.Helper()
	if a.N < n {
		tb.Errorf("%s: %d, want at least %d", what, a.N, n)
	}
	if math.Abs(a.MeanDeg()) > meanDeg {
		tb.Errorf("%s: off by %+.1f° in the mean, want at most %v°", what, a.MeanDeg(), meanDeg)
	}
	if a.SpreadDeg() > spreadDeg {
		tb.Errorf("%s: a spread of %.1f°, want at most %v°", what, a.SpreadDeg(), spreadDeg)
	}
}

func (a *Angles) String() string {
	return fmt.Sprintf("%d, off by %+.1f° in the mean, with a spread of %.1f°", a.N, a.MeanDeg(), a.SpreadDeg())
}
