package sim

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"

	"entrain/internal/base/testref"
)

var tables = flag.Bool("tables", false, "repeat the runs behind the manual's tables, which takes minutes")

// table checks a page of the manual against runs on Hagmann's connectome.
type table struct {
	*testing.T
	page               string
	weights, partition string
}

func newTable(t *testing.T, page string) table {
	if !*tables {
		t.Skip("takes minutes; give -tables")
	}
	root := testref.Root(t)
	return table{
		T: t, page: filepath.Join(root, "docs", page),
		weights: testref.Path(t, "data/networks/tvb/connectivity_66.zip"), partition: filepath.Join(root, "examples", "hagmann66.txt"),
	}
}

// load takes settings that are separated by spaces.
func (t table) load(scenario string, seed int, settings string, more ...string) *Scenario {
	network := []string{"network.weights=" + t.weights, "network.partition=" + t.partition, fmt.Sprint("seed=", seed)}
	return must(Load(scenario, slices.Concat(network, strings.Fields(settings), more)...))
}

// seeds runs a scenario for the seeds from 1 to n.
func (t table) seeds(n int, scenario, settings string, more ...string) runs {
	return t.each(n, false, func(seed int) *Scenario { return t.load(scenario, seed, settings, more...) })
}

// each runs a scenario for each seed from 1 to n. compared adds the runs that it is compared with.
func (t table) each(n int, compared bool, scenario func(seed int) *Scenario) runs {
	all := make(runs, n)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range all {
		s := scenario(i + 1)
		var o Options
		if compared {
			o.Dir = t.TempDir()
		}
		group.Go(func() (err error) {
			all[i], err = Run(t.Context(), s, o)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	return all
}

// says fails unless the page has a text, wherever its lines break.
func (t table) says(format string, args ...any) {
	t.Helper()
	text := strings.ReplaceAll(" "+fmt.Sprintf(format, args...), " -0", " −0")[1:]
	page := strings.Join(strings.Fields(string(must(os.ReadFile(t.page)))), " ")
	if strings.Contains(page, text) {
		t.Log(text)
	} else {
		t.Errorf("%s should say: %s", filepath.Base(t.page), text)
	}
}

// row is says for neighbouring cells.
func (t table) row(cells ...string) {
	t.Helper()
	t.says("| %s |", strings.Join(cells, " | "))
}

func (t table) write(name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

type runs []*Summary

// of has a value for each run.
func (r runs) of(measure func(*Summary) float64) values {
	return r.ofClusters(func(s *Summary) []float64 { return []float64{measure(s)} })
}

func (r runs) ofClusters(measure func(*Summary) []float64) (all values) {
	for _, s := range r {
		all = append(all, measure(s)...)
	}
	return all
}

func clusterRs(s *Summary) []float64 { return s.R }
func meanR(s *Summary) float64       { return stat.Mean(s.R, nil) }
func worstR(s *Summary) float64      { return slices.Min(s.R) }
func lowestR(s *Summary) float64     { return slices.Min(s.RMin) }
func lockingOf(s *Summary) float64   { return s.PLV }
func effortOf(s *Summary) float64    { return s.EffortRadS }
func meanMA(s *Summary) float64      { return s.Current.MeanMA }

// values are written with so many decimals.
type values []float64

func decimal(v float64, decimals int) string { return fmt.Sprintf("%.*f", decimals, v) }

func (v values) mean(decimals int) string  { return decimal(stat.Mean(v, nil), decimals) }
func (v values) least(decimals int) string { return decimal(slices.Min(v), decimals) }

func (v values) median(decimals int) string {
	sorted := slices.Sorted(slices.Values(v))
	return decimal((sorted[len(v)/2]+sorted[(len(v)-1)/2])/2, decimals)
}

func (v values) span(decimals int) string {
	return strings.Join(slices.Compact([]string{v.least(decimals), decimal(slices.Max(v), decimals)}), " to ")
}

func (v values) medianAndSpan(decimals int) string {
	return fmt.Sprintf("%s (%s)", v.median(decimals), v.span(decimals))
}
