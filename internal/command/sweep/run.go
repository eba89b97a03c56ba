package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"entrain/internal/config"
)

// Options say where a sweep is run and kept.
type Options struct {
	// Dir gets the journal, the tables and the report. Empty: a folder named after the study, in entrain-runs.
	Dir string
	// Jobs is how many runs this process makes at once. Zero: one for each core, or with a Bus, none.
	Jobs int
	// Bus, unless nil, puts the runs on a queue: at its URL, or without one on an embedded server.
	Bus *config.Bus
	Log *slog.Logger
	// Progress is told the share of the remaining runs that is done.
	Progress func(done float64)
}

// run is a job, with the first cell that asks for it.
type run struct {
	job
	name string
	cell cell
}

// sweep is a study under way.
type sweep struct {
	*Study
	Options
	ids     [][]string // by cell and seed
	pending []run      // at the start
	waiting map[string]run

	mu      sync.Mutex
	journal *journal
	results map[string]result
	warned  map[string]bool
}

// Run makes the runs that the folder's journal lacks, and writes the tables and
// the report. A run that fails is reported there. It is an error only if all do.
func Run(ctx context.Context, study *Study, o Options) (*Summary, error) {
	o.Dir = cmp.Or(o.Dir, filepath.Join("entrain-runs", "sweep-"+study.name))
	s := &sweep{Study: study, Options: o, waiting: map[string]run{}, warned: map[string]bool{}}
	var err error
	if s.journal, s.results, err = openJournal(o.Dir); err != nil {
		return nil, err
	}
	reused := s.schedule()
	total := len(s.cells) * len(s.seeds)
	o.Log.Info("sweep", "runs", total, "done_before", reused, "folder", o.Dir)
	switch {
	case len(s.pending) == 0:
	case o.Bus == nil:
		err = s.runHere(ctx)
	default:
		err = s.runOnQueue(ctx)
	}
	if err != nil && ctx.Err() != nil {
		err = fmt.Errorf("stopped with %d of %d runs to go; the same command resumes", len(s.waiting), total)
	}
	if err := errors.Join(err, s.journal.file.Close()); err != nil {
		return nil, err
	}
	summary, err := s.table().save(o.Dir)
	if err != nil {
		return nil, err
	}
	summary.Reused = reused
	if summary.Failed == total {
		return summary, errors.New("every run failed: " + summary.Problems[0])
	}
	return summary, nil
}

// schedule finds the runs to make, and counts those that the journal has.
func (s *sweep) schedule() (reused int) {
	s.ids = make([][]string, len(s.cells))
	// Every cell gets its first seed early, so that one that cannot run shows soon.
	for _, seed := range s.seeds {
		for i, c := range s.cells {
			r := run{job: job{formatVersion, c.config, seed}, cell: c}
			r.name = r.id()
			s.ids[i] = append(s.ids[i], r.name)
			if _, done := s.results[r.name]; done {
				reused++
			} else if _, twice := s.waiting[r.name]; !twice {
				s.waiting[r.name] = r
				s.pending = append(s.pending, r)
			}
		}
	}
	return reused
}

// accept counts the first result of each run. Unless it is final, the next sweep makes the run again.
func (s *sweep) accept(r result, final bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	asked, ok := s.waiting[r.ID]
	if !ok {
		return nil
	}
	if final {
		if err := s.journal.add(r); err != nil {
			return err
		}
	}
	s.results[r.ID] = r
	delete(s.waiting, r.ID)
	if where := s.describe(asked.cell); r.Status == statusFailed && !s.warned[where] {
		s.warned[where] = true
		s.Log.Warn("a run failed; the sweep goes on", "cell", where, "seed", asked.Seed, "error", r.Error)
	}
	s.Progress(1 - float64(len(s.waiting))/float64(len(s.pending)))
	return nil
}

func (s *sweep) runHere(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(s.Jobs, runtime.GOMAXPROCS(0)))
	for _, next := range s.pending {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			r, err := next.run(ctx, s.inputs.fetch)
			if err != nil {
				return err
			}
			return s.accept(r, true)
		})
	}
	return group.Wait()
}
