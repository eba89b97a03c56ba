package loop

// inlineLatencyS stands for the time that the slow loop takes beside a daemon.
const inlineLatencyS = 0.05

// Inline runs the slow loop where there is no wall clock. Each job is done at
// once, and takes effect a fixed number of samples later.
type Inline struct {
	work *Work
	due  int64
}

// Turn must follow each frame. It returns the JSON of a plan that has just taken effect, or nil.
func (in *Inline) Turn(l *Loop) (plan []byte) {
	if in.work != nil && l.stream.elapsed >= in.due {
		plan = in.work.Plan
		l.Apply(in.work)
		in.work = nil
	}
	if w := l.Work(); w != nil {
		w.Run()
		in.work = w
		in.due = l.stream.elapsed + l.view.samples(inlineLatencyS)
	}
	return plan
}
