package sweep

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"entrain/internal/base/usage"
	"entrain/internal/base/version"
	"entrain/internal/command/sweep/queue"
	"entrain/internal/config"
	"entrain/internal/live/service"
	"entrain/sim"
)

// job is one run, as a worker gets it.
type job struct {
	Version int    `json:"version"`
	Config  string `json:"config"`
	Seed    int64  `json:"seed"`
}

// id names the job by everything that decides its result.
func (j job) id() string {
	return digest(fmt.Appendf(nil, "%d\n%s\n%d\n%s", j.Version, version.Build(), j.Seed, j.Config))
}

// How a run can end.
const (
	statusOK     = "ok"
	statusFault  = "fault"  // the controller faulted, and the run went on without output
	statusFailed = "failed" // there is nothing to score
)

// result is what a run gave. It is a line of the journal.
type result struct {
	Version  int    `json:"version"`
	ID       string `json:"id"`
	Platform string `json:"platform"`
	Status   string `json:"status"`
	Error    string `json:"error,omitempty"`
	// Metrics has only what could be measured.
	Metrics map[string]float64 `json:"metrics,omitempty"`
}

// keepSimulation drops the devices and the bus, so that a job opens no hardware and holds no secret.
// Which regions are sensed and stimulated is part of the simulation.
func keepSimulation(cfg *config.Config) {
	plain, rig := config.Default(), cfg.Rig
	cfg.Rig = plain.Rig
	cfg.Bus = plain.Bus
	cfg.Seed = plain.Seed
	cfg.Rig.FrameSamples = rig.FrameSamples
	cfg.Rig.Sensed = rig.Sensed
	cfg.Rig.Stimulated = rig.Stimulated
}

// check says why a configuration cannot even be loaded.
func check(cfg *config.Config) error {
	_, err := sim.Parse(cfg.TOML())
	return err
}

// run makes the run. What is wrong with the job is in the result. An error is
// this machine's trouble, and the job may be tried again.
func (j job) run(ctx context.Context, fetch queue.Fetch) (result, error) {
	r := result{Version: formatVersion, ID: j.id(), Platform: version.Platform(), Status: statusFailed}
	dir, err := os.MkdirTemp("", "entrain-job-")
	if err != nil {
		return r, err
	}
	defer os.RemoveAll(dir)

	var files []input
	cfg, err := config.Parse("the job", []byte(j.Config))
	if err == nil {
		keepSimulation(cfg)
		files, err = locate(cfg, dir)
	}
	if err != nil {
		r.Error = err.Error()
		return r, nil
	}
	for _, f := range files {
		data, err := fetch(ctx, f.key)
		if err == nil {
			err = f.write(dir, data)
		}
		if err != nil {
			return r, fmt.Errorf("fetching %s: %w", f.name, err)
		}
	}

	var summary *sim.Summary
	err = service.Guard(func() error {
		if cfg.Rig.Sensor == "recording" {
			return usage.Errorf("a sweep needs the simulated brain, but rig.sensor is recording; use 'entrain sim' for that")
		}
		scenario, err := sim.Parse(cfg.TOML(), fmt.Sprint("seed=", j.Seed))
		if err == nil {
			summary, err = sim.Run(ctx, scenario, sim.Options{})
		}
		return err
	})()
	if summary != nil {
		r.Status = statusOK
		r.Metrics = measure(summary, cfg.Signal.RateHz)
	}
	if err != nil {
		r.Error, _, _ = strings.Cut(err.Error(), "\n")
		for _, f := range files {
			r.Error = strings.ReplaceAll(r.Error, filepath.Join(dir, f.key)+string(filepath.Separator), "")
		}
		if summary != nil {
			r.Status = statusFault
		}
	}
	return r, ctx.Err()
}

// Columns of the tables that the report shows too.
const (
	meanR           = "r_mean"
	worstR          = "r_worst_cluster"
	effort          = "effort_rad_s"
	synchronised    = "synchronised_after_s"
	achieved        = "achieved" // 1 or 0
	locking         = "plv_between"
	meanCurrent     = "total_mean_ma"
	peakCurrent     = "total_peak_ma"
	currentLimit    = "total_limit_ma"
	clampedShare    = "clamped_share"
	offsetError     = "offset_error_deg"
	highestR        = "r_highest_cluster"
	powerRatio      = "power_ratio"
	withheldShare   = "withheld_share"
	respondingShare = "responding_share"
	coveredShare    = "covered_share"
	// perCluster and a cluster's name make the column of its R.
	perCluster = "r_in_"
)

// metricNames lists the columns that every study has, in order.
func metricNames() []string {
	return []string{
		meanR, worstR, "r_lowest", locking, synchronised, effort, "feedback_effort_rad_s", "charge_c",
		achieved, offsetError, meanCurrent, peakCurrent, currentLimit, clampedShare,
		highestR, powerRatio, withheldShare, respondingShare, coveredShare,
	}
}

// isColumn reports whether an axis of that name would clash with another column.
func isColumn(name string) bool {
	fixed := []string{"seed", "status", "error", "metric", "n", "mean", "sd", "min", "median", "max"}
	return slices.Contains(append(metricNames(), fixed...), name) || strings.HasPrefix(name, perCluster)
}

func measure(s *sim.Summary, rateHz float64) map[string]float64 {
	m := map[string]float64{
		meanR: stat.Mean(s.R, nil), worstR: slices.Min(s.R), "r_lowest": slices.Min(s.RMin), locking: s.PLV,
		effort: s.EffortRadS, "feedback_effort_rad_s": s.FeedbackRadS, "charge_c": s.Dose.ChargeC, achieved: 0,
	}
	if s.Achieved {
		m[achieved] = 1
	}
	if s.OffsetErrorDeg != nil {
		m[offsetError] = slices.Max(s.OffsetErrorDeg)
	}
	if s.Current != nil {
		m[meanCurrent] = s.Current.MeanMA
		m[peakCurrent] = s.Current.PeakMA
		m[currentLimit] = s.Current.LimitMA
		m[clampedShare] = float64(s.Clamps.Total+s.Clamps.Return) / max(1, s.Dose.ArmedS*rateHz)
	}
	if s.SynchronisedAfterS != nil {
		m[synchronised] = *s.SynchronisedAfterS
	}
	measureGoal(m, s)
	for k, name := range s.Clusters {
		m[perCluster+name] = s.R[k]
	}
	for name, v := range m {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			delete(m, name)
		}
	}
	return m
}
