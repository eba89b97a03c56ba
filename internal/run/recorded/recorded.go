// Package recorded reads a recorded run: its setup, and its samples, stimulation
// and events on one time axis. It runs no controller, so what it gives does not
// depend on the version that reads.
package recorded

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"entrain/internal/base/usage"
	"entrain/internal/loop"
	"entrain/internal/run/runlog"
)

// Run is an open recording.
type Run struct {
	Setup *loop.Setup
	// Progress is told the share of each pass that is done. It may be nil.
	Progress func(done float64)

	// Complete says, after a pass, that the recording goes on to the run's end.
	Complete bool
	// Damage is, after a pass, the error of the record at which it had to stop, or nil.
	Damage error

	log *runlog.Reader
}

// Open opens a run's folder, or its recording.
func Open(path string) (*Run, error) {
	log, err := runlog.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Run{log: log, Setup: new(loop.Setup)}
	if err := r.readSetup(); err != nil {
		log.Close()
		return nil, err
	}
	return r, nil
}

func (r *Run) readSetup() error {
	first, err := r.log.Next()
	switch {
	case errors.Is(err, io.EOF):
		return usage.Errorf("%s is empty: the run was killed as it started, or this copy is incomplete", r.log.Name())
	case err != nil:
		return err
	case first.Kind != runlog.Setup:
		return usage.Errorf("%s does not begin with a setup; copy it again from the original", r.log.Name())
	}
	err = json.Unmarshal(first.Payload, r.Setup)
	if err == nil {
		err = r.CheckClusters(r.Setup.Network.Target.Clusters, r.Setup.Network.Target.Names)
	}
	if err != nil {
		return usage.Errorf("%s may be from a newer entrain, so try an update; its setup cannot be read: %w", r.log.Name(), err)
	}
	return nil
}

// CheckClusters says why a target does not fit the run's network, or returns nil.
func (r *Run) CheckClusters(clusters [][]int, names []string) error {
	if len(clusters) == 0 || len(names) < len(clusters) {
		return fmt.Errorf("%d clusters have %d names", len(clusters), len(names))
	}
	taken := make([]bool, len(r.Setup.Network.Labels))
	for _, members := range clusters {
		for _, i := range members {
			if i < 0 || i >= len(taken) || taken[i] {
				return fmt.Errorf("region %d is in two clusters, or not in the network", i)
			}
			taken[i] = true
		}
	}
	return nil
}

// Records makes a pass over the records. Damage ends it early, and is not its error.
func (r *Run) Records(ctx context.Context, visit func(runlog.Record) error) error {
	const pollEvery = 1024
	r.log.Rewind()
	for n := 0; ; n++ {
		record, err := r.log.Next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, runlog.ErrDamaged):
			r.Damage = err
			return nil
		case err != nil:
			return err
		}
		r.Complete = r.Complete || record.Kind == runlog.End
		if err := visit(record); err != nil {
			return err
		}
		if n%pollEvery != 0 {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if r.Progress != nil {
			r.Progress(r.log.Progress())
		}
	}
}

// Ending says, after a pass, what is wrong with the recording's end, or returns "".
func (r *Run) Ending() string {
	switch {
	case r.Damage != nil:
		return "The recording is damaged. Only what comes before the damage was read."
	case !r.Complete:
		return "The recording stops before the run's end: the run was killed, lost its disk, or is still going."
	}
	return ""
}

// Dir returns the run's folder.
func (r *Run) Dir() string { return filepath.Dir(r.log.Name()) }

// Close closes the file.
func (r *Run) Close() error { return r.log.Close() }
