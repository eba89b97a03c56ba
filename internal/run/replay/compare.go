package replay

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/words"
	"entrain/internal/loop"
	"entrain/internal/run/runlog"
)

// answer is what one side made of one input.
type answer struct {
	commands       []stored
	estimate, plan []byte
}

type stored struct {
	sham    bool
	message []byte
}

func (a *answer) add(kind runlog.Kind, payload []byte) {
	switch kind {
	case runlog.Estimate:
		a.estimate = append(a.estimate[:0], payload...)
	case runlog.Applied:
		a.plan = append(a.plan[:0], payload...)
	default:
		a.commands = append(a.commands, stored{kind == runlog.ShamCommand, bytes.Clone(payload)})
	}
}

func (a *answer) reset() {
	a.commands = a.commands[:0]
	a.estimate = a.estimate[:0]
	a.plan = a.plan[:0]
}

// comparison tallies the two sides' answers into a result.
type comparison struct {
	*Result
	recorded, replayed answer
	outputs            []string
	was, is            side
	firstHasNoEffect   bool
}

// side is one of the two commands under comparison.
type side struct {
	hw.Command
	present, sham bool
	output        []float64 // at the command's first sample
}

func newComparison(r *Result, s *loop.Setup) comparison {
	outputs := s.Outputs()
	n := len(outputs)
	return comparison{Result: r, outputs: outputs, was: side{output: make([]float64, n)}, is: side{output: make([]float64, n)}}
}

// tally compares the answers to the latest input. Unless the recorded one is whole, it may lack its end.
func (c *comparison) tally(l *loop.Loop, whole bool) {
	was, is := &c.recorded, &c.replayed
	n := len(was.commands)
	if whole {
		n = max(n, len(is.commands))
	}
	for i := range n {
		c.command(l, i)
	}
	c.Estimates.add(was.estimate, is.estimate, bytes.Equal)
	c.Plans.add(was.plan, is.plan, keepsFields)
	was.reset()
	is.reset()
}

// load takes an answer's i-th command. One that is absent asks for zero.
func (s *side) load(a *answer, i int) (message []byte) {
	clear(s.output)
	s.present = i < len(a.commands)
	if !s.present {
		return nil
	}
	s.sham, message = a.commands[i].sham, a.commands[i].message
	err := bus.DecodeCommand(&s.Command, message)
	if err == nil && s.WellFormed() && s.Channels == len(s.output) {
		s.At(s.output, s.Sample)
	}
	return message
}

func (c *comparison) command(l *loop.Loop, i int) {
	was, is := &c.was, &c.is
	recorded := was.load(&c.recorded, i)
	replayed := is.load(&c.replayed, i)
	same := bytes.Equal(recorded, replayed) && was.sham == is.sham
	if was.present {
		c.Commands.Recorded++
	}
	if is.present {
		c.Replayed++
	}
	for k, a := range was.output {
		b := is.output[k]
		c.sums.add(a, b)
		if d := math.Abs(a - b); d > c.Largest.Size {
			c.Largest = Largest{Size: d, Sample: l.Sample() + 1, Region: c.outputs[k]}
		}
	}
	if same {
		c.Commands.Identical++
		return
	}
	c.noteFirst(l)
	if c.beyond == nil && (c.form() != "" || c.Largest.Size > c.Tolerance) {
		c.beyond = c.difference(l, false)
	}
}

// noteFirst keeps the first difference. Under another configuration, one without
// any effect, such as the sign of a ramp's first zero, gives way to one that has some.
func (c *comparison) noteFirst(l *loop.Loop) {
	if c.First != nil && !c.firstHasNoEffect {
		return
	}
	noEffect := c.Changed != nil && c.form() == "" && slices.Equal(c.was.Values, c.is.Values)
	if c.First == nil || !noEffect {
		c.First = c.difference(l, true)
	}
	c.firstHasNoEffect = noEffect
}

// form says how two commands differ in anything but their values, or returns "".
func (c *comparison) form() string {
	was, is := &c.was, &c.is
	switch {
	case !is.present:
		return "a command was recorded, and the replay makes none"
	case !was.present:
		return "the replay makes a command, and none was recorded"
	case was.sham != is.sham:
		return "one of the two commands is sham"
	case was.Release != is.Release:
		return which(was.Release) + " releases the stimulator"
	case was.Arm != is.Arm:
		return which(was.Arm) + " asks to arm"
	case was.Sample != is.Sample || was.Expires != is.Expires:
		return fmt.Sprintf("the recorded command is for samples %d to %d, the replayed one for %d to %d", was.Sample, was.Expires-1, is.Sample, is.Expires-1)
	case was.Pulse != is.Pulse:
		return fmt.Sprintf("the recorded command asks for %s, the replayed one for %s", pulse(was.Pulse), pulse(is.Pulse))
	case was.Code != is.Code:
		return fmt.Sprintf("the recorded pulse has the code %d, the replayed one %d", was.Code, is.Code)
	case len(was.Values) != len(is.Values):
		return fmt.Sprintf("the recorded command has %s, the replayed one %d", words.Count(len(was.Values), "value"), len(is.Values))
	}
	return ""
}

func which(recorded bool) string {
	if recorded {
		return "only the recorded command"
	}
	return "only the replayed command"
}

func pulse(sample int64) string {
	if sample == 0 {
		return "no pulse"
	}
	return fmt.Sprint("a pulse at sample ", sample)
}

// difference describes the commands at hand: by their first differing value, or else by the largest difference in output.
func (c *comparison) difference(l *loop.Loop, exact bool) *Difference {
	was, is := &c.was, &c.is
	d := &Difference{Sample: l.Sample() + 1, TimeS: l.Status().TimeS, What: c.form()}
	if d.What != "" {
		return d
	}
	if !exact {
		d.What = fmt.Sprintf("the outputs for region %s differ by %.3g %s", c.Largest.Region, c.Largest.Size, c.Unit)
		return d
	}
	d.What = fmt.Sprintf("recorded as command %d of run %s, replayed as command %d of run %s", was.Seq, was.Run, is.Seq, is.Run)
	quantities := []string{"amplitude (mA)", "phase (rad)", "phase step (rad)"}
	if is.Form == hw.Level {
		quantities = []string{"shift (Hz)"}
	}
	n := len(c.outputs)
	if k := firstDifference(was.Values, is.Values); k >= 0 {
		d.What = fmt.Sprintf("the %s for region %s was recorded as %v, and replayed as %v", quantities[k/n], c.outputs[k%n], float32(was.Values[k]), float32(is.Values[k]))
	}
	return d
}

// firstDifference returns the index of the first values that differ, or -1. The sign of a zero counts only if nothing else does.
func firstDifference(was, is []float64) int {
	first := -1
	for k, b := range is {
		a := was[k]
		if math.Float64bits(a) == math.Float64bits(b) {
			continue
		}
		if a != b {
			return k
		}
		if first < 0 {
			first = k
		}
	}
	return first
}

// sums are of squares over outputs and commands.
type sums struct{ n, was, is, difference float64 }

func (s *sums) add(was, is float64) {
	s.n++
	s.was += was * was
	s.is += is * is
	s.difference += (was - is) * (was - is)
}

func (s *sums) rms(sum float64) float64 { return math.Sqrt(sum / max(1, s.n)) }
