package phase

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"entrain/estimator"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
)

// Result is what the phase command prints.
type Result struct {
	Version      int        `json:"version"`
	File         string     `json:"file"`
	RateHz       float64    `json:"rate_hz"`
	Samples      int64      `json:"samples"`
	BandHz       [2]float64 `json:"band_hz"`
	CalibrationS float64    `json:"calibration_s"`
	// MainsHz is 0 if no mains was found.
	MainsHz float64 `json:"mains_hz"`
	// ScoredS gives the times between which the estimates were scored, if any were.
	ScoredS  []float64 `json:"scored_s"`
	Channels []Channel `json:"channels"`
	Notes    []string  `json:"notes"`
	Out      string    `json:"out,omitempty"`
	Report   string    `json:"report,omitempty"`
}

// Channel is the result for one channel.
type Channel struct {
	Label string `json:"label"`
	// Method is empty for a dead channel.
	Method estimator.Method `json:"method"`
	PeakHz float64          `json:"peak_hz"`
	// Score is nil if nothing could be scored.
	*Score
}

// Score compares the causal phase with the offline one.
type Score struct {
	// ErrorDeg is the mean absolute difference. Chance gives 90.
	ErrorDeg float64 `json:"error_deg"`
	// BiasDeg is the circular mean of the difference, positive if the estimate leads.
	BiasDeg float64 `json:"bias_deg"`
	// Locking is the length of the mean difference as a unit vector, from 0 to 1.
	Locking    float64 `json:"locking"`
	Confidence float64 `json:"confidence"`
}

func (r *Result) note(text string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(text, args...))
}

func degrees(radians float64) float64 { return radians * 180 / math.Pi }

// summarise completes the result.
func (j *job) summarise() {
	r, s := j.result, j.scorer
	r.MainsHz = j.model.MainsHz
	var dead, weak, outside []string
	for i, rhythm := range j.model.Regions {
		c := Channel{Label: j.in.Info().Labels[j.in.wanted[i]], Method: rhythm.Method, PeakHz: rhythm.PeakHz}
		if t := s.tallies[i]; t.count > 0 {
			c.Score = &Score{degrees(t.absolute / t.count), degrees(cmplx.Phase(t.direction)), cmplx.Abs(t.direction) / t.count, t.confidence / t.count}
		}
		if rhythm.Method == "" {
			dead = append(dead, c.Label)
		} else if c.Score != nil && c.Confidence < 0.25 {
			weak = append(weak, c.Label)
		}
		if c.Method != "" && (c.PeakHz < r.BandHz[0] || c.PeakHz > r.BandHz[1]) && !slices.Contains(weak, c.Label) {
			outside = append(outside, c.Label)
		}
		r.Channels = append(r.Channels, c)
	}
	if s.to > s.from {
		r.ScoredS = []float64{float64(s.from) / s.rateHz, float64(s.to) / s.rateHz}
	} else {
		r.note("Too little follows the calibration to be scored; shorten --calibrate.")
	}
	if r.MainsHz != 0 {
		r.note("Mains at %.2f Hz was removed.", r.MainsHz)
	}
	if dead != nil {
		r.note("Flat or missing during calibration, so all NaN: %s.", format.List(dead))
	}
	if weak != nil {
		r.note("Little or no rhythm in the band, so the phase means little: %s.", format.List(weak))
	}
	if outside != nil {
		r.note("The strongest rhythm lies just outside the band, and was followed there; move --band to cover it: %s.", format.List(outside))
	}
	if r.BandHz[1] > 3*r.BandHz[0] {
		r.note("So wide a band has no single phase. The estimate follows each channel's peak; narrow --band for a fair score.")
	}
}

// table returns the results per channel, under a row of headings.
func (r *Result) table() [][]string {
	rows := [][]string{{"Channel", "Method", "Peak, Hz", "Error, °", "Bias, °", "Locking", "Confidence"}}
	for _, c := range r.Channels {
		row := []string{c.Label, "dead", "-", "-", "-", "-", "-"}
		if c.Method != "" {
			row[1], row[2] = string(c.Method), fmt.Sprintf("%.4g", c.PeakHz)
		}
		if c.Score != nil {
			copy(row[3:], strings.Fields(fmt.Sprintf("%.1f %+.1f %.2f %.2f", c.ErrorDeg, c.BiasDeg, c.Locking, c.Confidence)))
		}
		rows = append(rows, row)
	}
	return rows
}

func (r *Result) overview() string {
	return fmt.Sprintf("%s: %.4g s at %g Hz. Band %g to %g Hz, calibrated on the first %.4g s.",
		r.File, float64(r.Samples)/r.RateHz, r.RateHz, r.BandHz[0], r.BandHz[1], r.CalibrationS)
}

func (r *Result) legend() string {
	if r.ScoredS == nil {
		return ""
	}
	return fmt.Sprintf("Error is the mean absolute difference from the offline phase, from %.4g s to %.4g s. Chance is 90°.", r.ScoredS[0], r.ScoredS[1])
}

func (r *Result) String() string {
	var b strings.Builder
	b.WriteString(r.overview() + "\n\n")
	b.WriteString(words.Table(nil, r.table()) + "\n")
	lines := append([]string{r.legend()}, r.Notes...)
	if r.Out != "" {
		lines = append(lines, "Phases: "+r.Out)
	}
	if r.Report != "" {
		lines = append(lines, "Report: "+r.Report)
	} else {
		lines = append(lines, "Add --report FILE.html for traces, spectra and rose plots.")
	}
	for _, line := range lines {
		if line != "" {
			b.WriteString(line + "\n")
		}
	}
	return b.String()
}
