package loop

import "runtime"

// inlineLatencyS stands for the time that the slow loop takes beside a daemon.
const inlineLatencyS = 0.05

// Inline runs the slow loop where there is no wall clock. Each job takes effect a
// fixed number of samples after it was due, so neither option changes a command.
type Inline struct {
	// Beside does the work on other goroutines, and begins each job's identification
	// while its blocks still come in. Turn then waits for a job that is not done in time.
	Beside bool
	// Unread says that nobody reads or records the plans, which saves their checks and their JSON.
	Unread bool
	// Meanwhile is called before Turn waits for a job, and may work for as long as that is busy. It may be nil, and must not use the loop.
	Meanwhile func(busy func() bool)

	work *Work
	due  int64
	done chan struct{} // closed once all that was started has ended; nil before the first
}

// Turn must follow each frame. It returns the JSON of a plan that has just taken effect, or nil.
func (in *Inline) Turn(l *Loop) (plan []byte) {
	if in.work != nil && l.stream.elapsed >= in.due {
		if in.Meanwhile != nil {
			in.Meanwhile(in.busy)
		}
		in.Wait()
		plan = in.work.Plan
		l.Apply(in.work)
		in.work = nil
	}
	if w := l.Work(); w != nil {
		w.job.Unchecked = in.Unread
		if in.Beside {
			w.job.Goroutines = runtime.GOMAXPROCS(0)
		}
		in.start(w.Run)
		in.work = w
		in.due = l.stream.elapsed + l.view.samples(inlineLatencyS)
	}
	if in.Beside && in.work == nil {
		if learn := l.ctl.LearnAhead(); learn != nil {
			in.start(learn)
		}
	}
	return plan
}

// start runs a task after those that were started before it.
func (in *Inline) start(task func()) {
	if !in.Beside {
		task()
		return
	}
	previous := in.done
	done := make(chan struct{})
	in.done = done
	go func() {
		defer close(done)
		if previous != nil {
			<-previous
		}
		task()
	}()
	// Go keeps the newest goroutine for this thread, and lets another take it only after a pause of some 0.2 ms.
	go func() {}()
}

func (in *Inline) busy() bool {
	select {
	case <-in.done:
		return false
	default:
		return in.done != nil
	}
}

// Wait returns once no work is running.
func (in *Inline) Wait() {
	if in.done != nil {
		<-in.done
	}
}
