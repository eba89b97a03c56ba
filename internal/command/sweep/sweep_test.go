package sweep

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/sim"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// studyOf puts a study of the tiny brain in a folder of its own.
func studyOf(t *testing.T, text string) string {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata")); err != nil {
		t.Fatal(err)
	}
	return write(t, filepath.Join(dir, "study.toml"), "scenario = 'tiny.toml'\n"+text)
}

func options(dir string) Options {
	return Options{Dir: dir, Log: slog.New(slog.DiscardHandler), Progress: func(float64) {}}
}

func sweepInto(t *testing.T, study, dir string) *Summary {
	return must(Run(t.Context(), must(Load(study)), options(dir)))
}

// readTable returns each row by column name.
func readTable(path string) (rows []map[string]string) {
	records := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(path))))).ReadAll())
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func TestVersion1StudyGivesWhatSimGives(t *testing.T) {
	dir := t.TempDir()
	rows := readTable(sweepInto(t, "testdata/study-v1.toml", dir).Results)
	var got []string
	for _, row := range rows[len(rows)/2:] {
		got = append(got, strings.Join([]string{row["control"], row["delay_ms"], row["signal.band_hz"], row["seed"], row["status"]}, " "))
	}
	want := []string{
		"strong 10 [8, 13] 4 ok", "strong 10 [8, 13] 7 ok", "strong 10 [7.5, 14] 4 ok", "strong 10 [7.5, 14] 7 ok",
		"strong 0 [8, 13] 4 ok", "strong 0 [8, 13] 7 ok",
	}
	if !slices.Equal(got, want) {
		t.Fatalf("rows are %q", got)
	}
	var efforts []float64
	for i, seed := range []string{"seed=4", "seed=7"} {
		direct := must(sim.Run(t.Context(), must(sim.Load("testdata/tiny.toml", seed, "sensor_noise=0.05", "feedback_rad_s=6",
			"network.damage.front=0.5", "plant.delay_ms=0", "control.delay_ms=0")), sim.Options{}))
		if row := rows[10+i]; row["r_in_back"] != number(direct.R[slices.Index(direct.Clusters, "back")]) || row[effort] != number(direct.EffortRadS) {
			t.Errorf("the sweep has %v, and sim %+v", row, direct)
		}
		efforts = append(efforts, direct.EffortRadS)
	}
	spreads := readTable(filepath.Join(dir, "summary.csv"))
	row := spreads[slices.IndexFunc(spreads, func(r map[string]string) bool {
		return r["control"] == "strong" && r["delay_ms"] == "0" && r["metric"] == effort
	})]
	a, b := efforts[0], efforts[1]
	for name, want := range map[string]float64{"n": 2, "mean": (a + b) / 2, "median": (a + b) / 2, "sd": math.Abs(a-b) / math.Sqrt2, "min": min(a, b), "max": max(a, b)} {
		if got := must(strconv.ParseFloat(row[name], 64)); math.Abs(got-want) > 1e-12 {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
}

func TestASweepSaysWhatWasAchievedAtWhatCurrent(t *testing.T) {
	s := sweepInto(t, studyOf(t, "[set]\nsim.duration_s = 30\n[[vary]]\nkey = 'total_ma'\nvalues = [4, 0.01]"), t.TempDir())
	if s.Achieved != 1 {
		t.Errorf("the target was achieved in %d runs:\n%v", s.Achieved, s)
	}
	starved := readTable(s.Results)[1]
	if starved[achieved] != "0" {
		t.Errorf("with 0.01 mA, achieved is %q", starved[achieved])
	}
	// The controller's budget is 99.8 % of the limit.
	if !strings.Contains(s.String(), ", 0.00998, 0.01\n") {
		t.Errorf("the budget's peak and the limit of 0.01 mA are not in\n%v", s)
	}
}

func TestVersion1JournalAndJobStillOpen(t *testing.T) {
	dir := t.TempDir()
	write(t, filepath.Join(dir, journalName), string(must(os.ReadFile("testdata/journal-v1.jsonl"))))
	j, results, err := openJournal(dir)
	if err != nil {
		t.Fatal(err)
	}
	j.file.Close()
	seen := map[string]result{}
	for _, r := range results {
		seen[r.Status] = r
	}
	if seen[statusOK].Metrics[meanR] < 0.9 || seen[statusFailed].Error == "" {
		t.Errorf("read %+v", results)
	}

	var r result
	if err := json.Unmarshal(must(handle(t.Context(), must(os.ReadFile("testdata/job-v1.json")), nil)), &r); err != nil || r.Status != statusOK {
		t.Errorf("the job gave %+v, %v", r, err)
	}

	write(t, filepath.Join(dir, journalName), `{"version": 2}`)
	if _, _, err := openJournal(dir); !usage.Is(err) {
		t.Errorf("a later version gave %v", err)
	}
}

func TestAStoppedSweepResumes(t *testing.T) {
	study, dir := studyOf(t, "seeds = 8"), t.TempDir()
	ctx, stop := context.WithCancel(t.Context())
	o := options(dir)
	o.Jobs = 1
	o.Progress = func(done float64) {
		if done >= 0.5 {
			stop()
		}
	}
	if _, err := Run(ctx, must(Load(study)), o); err == nil || !strings.Contains(err.Error(), "4 of 8 runs to go") {
		t.Fatalf("got %v", err)
	}
	// A crash cuts the last line short.
	path := filepath.Join(dir, journalName)
	text := string(must(os.ReadFile(path)))
	write(t, path, text[:len(text)-20])

	resumed, whole := sweepInto(t, study, dir), sweepInto(t, study, t.TempDir())
	if resumed.Reused != 3 || !reflect.DeepEqual(readTable(resumed.Results), readTable(whole.Results)) {
		t.Errorf("reused %d runs, and got\n%v\nin place of\n%v", resumed.Reused, resumed, whole)
	}
	if again := sweepInto(t, study, dir); again.Reused != 8 {
		t.Errorf("a finished sweep reused %d of 8 runs", again.Reused)
	}
}

func TestOnlyUnchangedRunsAreReused(t *testing.T) {
	dir := t.TempDir()
	sweepInto(t, studyOf(t, "seeds = 2"), dir)
	moved := studyOf(t, "seeds = 3")
	if s := sweepInto(t, moved, dir); s.Reused != 2 {
		t.Errorf("a moved study with another seed reused %d runs", s.Reused)
	}
	write(t, filepath.Join(filepath.Dir(moved), "weights.csv"), ",a,b,c,d\na,0,2,0,0\nb,2,0,0,0\nc,0,0,0,1\nd,0,0,1,0\n")
	if s := sweepInto(t, moved, dir); s.Reused != 0 {
		t.Errorf("reused %d runs of other weights", s.Reused)
	}
}

func TestAFailingCellIsReported(t *testing.T) {
	study, dir := studyOf(t, `seeds = 2
[[vary]]
name = "=weights"
case = [{name = "<b>fine</b>"}, {name = "@torn", set = {weights = "torn.csv"}}]`), t.TempDir()
	write(t, filepath.Join(filepath.Dir(study), "torn.csv"), "0,1,1\n1,0\n")
	s := sweepInto(t, study, dir)
	rows := readTable(s.Results)
	if s.Failed != 2 {
		t.Errorf("%d runs failed", s.Failed)
	}
	if len(s.Problems) != 1 {
		t.Errorf("the problems are %q", s.Problems)
	}
	if rows[0]["status"] != statusOK {
		t.Errorf("the sound row is %v", rows[0])
	}
	if rows[2]["status"] != statusFailed || rows[2][meanR] != "" {
		t.Errorf("the failed row has a result: %v", rows[2])
	}
	if !strings.HasPrefix(rows[2]["error"], "torn.csv") || rows[2]["'=weights"] != "'@torn" {
		t.Errorf("the failed row is %v", rows[2])
	}
	if page := string(must(os.ReadFile(s.Report))); strings.Contains(page, "<b>") || !strings.Contains(page, "with seed 1, torn.csv") {
		t.Error("the report has a name as markup, or lacks the failure")
	}
}

func TestFiguresHoldOtherAxesAtTheirFirstLevel(t *testing.T) {
	study := must(Load(studyOf(t, `seeds = 2
vary = [{key = "mode", values = ["off", "once"]}, {key = "ramp_s", values = [2, 1]}, {key = "replan_s", values = [3, 4]}]`)))
	tab := &table{Study: study}
	for i := range study.cells {
		tab.results = append(tab.results, []result{{Metrics: map[string]float64{meanR: float64(i - 1)}}, {Metrics: map[string]float64{meanR: float64(i + 1)}}})
	}
	var got []string
	for _, v := range tab.views() {
		for _, c := range v.curves(meanR) {
			got = append(got, fmt.Sprintf("%.0f±%.0f", c.XYs, c.YErrors[0].High))
		}
	}
	if want := []string{"[{1 2} {2 0}]±1", "[{1 6} {2 4}]±1", "[{3 0} {4 1}]±1", "[{3 4} {4 5}]±1"}; !slices.Equal(got, want) {
		t.Errorf("curves are %q", got)
	}
}

func TestBadStudiesAreExplained(t *testing.T) {
	for text, want := range map[string]string{
		"version = 2\nfuture = 1":                       "update entrain",
		"seed = 3":                                      `line 2: unknown key "seed"`,
		"seeds = 0":                                     "write a count",
		"seeds = 'ten'":                                 "write a count",
		"seeds = [1, 1]":                                "1 cannot be in seeds",
		"seeds = 9000000000000":                         "more than 100000 runs",
		"seeds = [":                                     "line 2",
		"vary = 3":                                      "wrong kind",
		"[set]\nseed = 3":                               "seed cannot be set",
		"[set]\ncontrol.ramp = 3":                       `did you mean "control.ramp_s"`,
		"[set]\nweights = 'gone.csv'":                   "gone.csv",
		"[set]\nmode = 'feedbak'":                       `did you mean "feedback"`,
		"[[vary]]\nkey = 'ramp_s'":                      "give either",
		"[[vary]]\nkey = 3\nvalues = [1]":               "key must be text",
		"[[vary]]\nkey = 'ramp_s'\nvalues = ['x']":      "must be a number",
		"[[vary]]\nkey = 'ramp_s'\nvalues = [1, 1.0]":   "comes twice",
		"[[vary]]\nname = 'seed'\ncase = [{name='a'}]":  "already has a column",
		"[[vary]]\nname = 'k'\ncase = [{set={gain=2}}]": "has no name",
		"vary = [{key = 'ramp_s', values = [1, 2]}, {key = 'control.ramp_s', values = [3]}]": "hides",
		"seeds = 60000\n[[vary]]\nkey = 'ramp_s'\nvalues = [1, 2]":                           "more than 100000 runs",
	} {
		_, err := Load(studyOf(t, text))
		if !usage.Is(err) {
			t.Fatalf("%q: %v is not marked as bad input", text, err)
		}
		if !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
		if strings.Contains(err.Error(), "\n") {
			t.Errorf("%q: the error has several lines: %v", text, err)
		}
	}
}

func TestShippedStudiesLoad(t *testing.T) {
	for _, name := range []string{"robustness", "tuning"} {
		s := must(Load("../../../examples/" + name + ".toml"))
		for _, c := range s.cells {
			if _, err := sim.Parse(c.config); err != nil {
				t.Errorf("%s, %s: %v", name, s.describe(c), err)
			}
		}
	}
}

func TestAJobHoldsNoSecretAndReadsNoFileOfTheWorker(t *testing.T) {
	s := must(Load(studyOf(t, "[set]\nbus.token_file = 'hidden'\nrig.sensor = 'recording'")))
	if c := s.cells[0].config; strings.Contains(c, "hidden") || strings.Contains(c, "'recording'") {
		t.Errorf("the job is\n%s", c)
	}
	own := must(filepath.Abs("testdata/weights.csv"))
	for _, path := range []string{own, "testdata/weights.csv", "ab/../../weights.csv", "ab/..", "ab/"} {
		r := must(job{formatVersion, fmt.Sprintf("network.weights = %q", path), 1}.run(t.Context(), nil))
		if r.Status != statusFailed || !strings.Contains(r.Error, "not among the sweep's inputs") {
			t.Errorf("%s gave %+v", path, r)
		}
	}
}

func TestAStudyNeedsNoConnectome(t *testing.T) {
	dir := t.TempDir()
	sweepInto(t, studyOf(t, "[set]\nnetwork.weights = 'none'"), dir)
	if rows := readTable(filepath.Join(dir, "results.csv")); len(rows) != 1 || rows[0]["status"] != "ok" {
		t.Errorf("the results are %v", rows)
	}
}

// A key that names a file is one that Rebase changes. A worker would lack any that Inputs misses.
func TestInputPathsAreComplete(t *testing.T) {
	cfg := config.Default()
	var texts []*string
	var walk func(reflect.Value)
	walk = func(v reflect.Value) {
		for _, field := range v.Fields() {
			if text, ok := field.Addr().Interface().(*string); ok {
				*text = "x"
				texts = append(texts, text)
			} else if field.Kind() == reflect.Struct {
				walk(field)
			}
		}
	}
	walk(reflect.ValueOf(cfg).Elem())
	cfg.Rebase("folder")
	keepSimulation(cfg)
	paths := slices.DeleteFunc(texts, func(text *string) bool { return !strings.HasPrefix(*text, "folder") })
	if len(paths) != len(cfg.Inputs()) {
		t.Errorf("the configuration has %d paths, and inputPaths lists %d", len(paths), len(cfg.Inputs()))
	}
}
