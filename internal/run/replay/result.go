package replay

import (
	"fmt"
	"strings"

	"entrain/hw"
	"entrain/internal/base/words"
	"entrain/internal/loop"
	"entrain/internal/run/recorded"
)

// toleranceShare of the actuator's peak is how far another build's output may be from the recorded one.
const toleranceShare = 1e-4

// Result says how a replay compares with its recording.
type Result struct {
	Run       string  `json:"run"`
	DurationS float64 `json:"duration_s"`
	// Identical is true if every command is the same, bit for bit.
	Identical bool `json:"identical"`
	// Changed lists the keys that differ from the recorded configuration, with both values.
	Changed []string `json:"changed,omitempty"`

	RecordedBy string `json:"recorded_by"`
	ReplayedBy string `json:"replayed_by"`
	// Tolerance is zero if the two builds are the same.
	Tolerance float64 `json:"tolerance"`

	Commands  Tally `json:"commands"`
	Estimates Tally `json:"estimates"`
	Plans     Tally `json:"plans"`
	// Replayed counts the replay's commands.
	Replayed int64       `json:"replayed_commands"`
	First    *Difference `json:"first_difference"`

	// These are of the output at each command's first sample, over all outputs.
	Unit          string  `json:"unit"`
	RecordedRMS   float64 `json:"recorded_rms"`
	ReplayedRMS   float64 `json:"replayed_rms"`
	DifferenceRMS float64 `json:"difference_rms"`
	Largest       Largest `json:"largest_difference"`

	Notes []string `json:"notes,omitempty"`

	sums   sums
	beyond *Difference // the first beyond the tolerance
}

// Tally counts what was recorded, and how much of that came out the same.
type Tally struct {
	Recorded  int64 `json:"recorded"`
	Identical int64 `json:"identical"`
}

// add counts one input's pair of records. An empty recorded one means that there was none.
func (t *Tally) add(recorded, replayed []byte, same func(recorded, replayed []byte) bool) {
	if len(recorded) == 0 {
		return
	}
	t.Recorded++
	if same(recorded, replayed) {
		t.Identical++
	}
}

// Difference is a pair of commands that are not the same.
type Difference struct {
	Sample int64   `json:"sample"`
	TimeS  float64 `json:"time_s"`
	What   string  `json:"what"`
}

func (d *Difference) String() string {
	return fmt.Sprintf("at sample %d (%.3f s): %s", d.Sample, d.TimeS, d.What)
}

// Largest is where the two outputs are furthest apart.
type Largest struct {
	Size   float64 `json:"size"`
	Sample int64   `json:"sample"`
	Region string  `json:"region"`
}

func newResult(s, other *loop.Setup) *Result {
	actuator := hw.Actuator(s.Config.Control.Actuator)
	build := func(version, platform string) string { return fmt.Sprintf("entrain %s (%s)", version, platform) }
	r := &Result{Run: s.Run, Unit: actuator.Unit(), RecordedBy: build(s.Version, s.Platform), ReplayedBy: build(loop.Build())}
	if r.RecordedBy != r.ReplayedBy {
		r.Tolerance = toleranceShare * s.Config.Envelope().Peak(actuator)
	}
	r.Changed = changes(s, other)
	return r
}

// strict reports whether every bit must be the same.
func (r *Result) strict() bool { return r.Changed == nil && r.Tolerance == 0 }

func (r *Result) note(format string, args ...any) {
	const most = 20
	if len(r.Notes) < most {
		r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
	}
}

func (r *Result) finish(run *recorded.Run, seconds float64) {
	s := &r.sums
	r.DurationS, r.Identical = seconds, r.First == nil
	r.RecordedRMS = s.rms(s.was)
	r.ReplayedRMS = s.rms(s.is)
	r.DifferenceRMS = s.rms(s.difference)
	if ending := run.Ending(); ending != "" {
		r.Notes = append(r.Notes, ending)
	}
}

// Err says why the recording was not reproduced. It is nil if it was, or if another configuration was tried.
func (r *Result) Err() error {
	switch {
	case r.Changed != nil:
	case r.strict() && r.First != nil:
		return fmt.Errorf("the replay differs from the recording, first %v", r.First)
	case r.strict() && (r.Estimates.Identical < r.Estimates.Recorded || r.Plans.Identical < r.Plans.Recorded):
		return fmt.Errorf("the commands are the same, but the replay differs in %s and %s",
			words.Count(r.Estimates.Recorded-r.Estimates.Identical, "estimate"), words.Count(r.Plans.Recorded-r.Plans.Identical, "plan"))
	case r.beyond != nil:
		return fmt.Errorf("the replay is beyond the tolerance, first %v; for an exact one, use %s", r.beyond, r.RecordedBy)
	}
	return nil
}

func (r *Result) String() string {
	var b strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&b, format+"\n", args...) }
	line("Replayed %.1f s of run %s.", r.DurationS, r.Run)
	if r.Changed != nil {
		line("Changed: %s.", strings.Join(r.Changed, "; "))
	}
	if r.Tolerance > 0 {
		line("It was recorded by %s, and this is %s.", r.RecordedBy, r.ReplayedBy)
		line("The version, platform or kernels differ, so outputs may differ by a tolerance of %.3g %s.", r.Tolerance, r.Unit)
	}
	switch {
	case r.Identical && r.Replayed == 0:
		line("The run has no commands, and nor has the replay.")
	case r.Identical:
		line("All %d commands are identical, bit for bit.", r.Replayed)
	default:
		line("Identical commands: %d of the %d recorded. The replay made %d.", r.Commands.Identical, r.Commands.Recorded, r.Replayed)
		line("The first difference is %v.", r.First)
		line("RMS output: recorded %.3g %s, replayed %.3g, difference %.3g.", r.RecordedRMS, r.Unit, r.ReplayedRMS, r.DifferenceRMS)
		if l := r.Largest; l.Size > 0 {
			line("The largest difference is %.3g %s, for region %s at sample %d.", l.Size, r.Unit, l.Region, l.Sample)
		}
	}
	line("Identical estimates: %d of %d. Identical plans: %d of %d.", r.Estimates.Identical, r.Estimates.Recorded, r.Plans.Identical, r.Plans.Recorded)
	switch {
	case r.Identical:
	case r.Changed != nil:
		line("The samples and the delivered stimulation are the recorded ones, so this shows what the controller would have asked for, not how the brain would have answered.")
	case r.Err() == nil:
		line("Every command is within the tolerance.")
	}
	for _, note := range r.Notes {
		line("%s", note)
	}
	return b.String()
}
