package sweep

import (
	"bytes"
	"encoding/csv"
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"entrain/internal/files/format"
)

// table is a study with all its results.
type table struct {
	*Study
	results [][]result // by cell and seed
	metrics []string
}

func (s *sweep) table() *table {
	t := &table{Study: s.Study, results: make([][]result, len(s.cells))}
	clusters := map[string]bool{}
	for i, ids := range s.ids {
		for _, id := range ids {
			t.results[i] = append(t.results[i], s.results[id])
			for name := range s.results[id].Metrics {
				if strings.HasPrefix(name, perCluster) {
					clusters[name] = true
				}
			}
		}
	}
	t.metrics = append(metricNames(), slices.Sorted(maps.Keys(clusters))...)
	return t
}

// spread describes a metric over the seeds that have it. What cannot be known is NaN.
type spread struct {
	n                          int
	mean, sd, min, median, max float64
}

func (t *table) spread(cell int, metric string) spread {
	var values []float64
	for _, r := range t.results[cell] {
		if v, ok := r.Metrics[metric]; ok {
			values = append(values, v)
		}
	}
	n, nan := len(values), math.NaN()
	if n == 0 {
		return spread{0, nan, nan, nan, nan, nan}
	}
	slices.Sort(values)
	mean, sd := stat.MeanStdDev(values, nil)
	return spread{n, mean, sd, values[0], (values[(n-1)/2] + values[n/2]) / 2, values[n-1]}
}

func (t *table) axisNames() (names []string) {
	for _, a := range t.axes {
		names = append(names, a.name)
	}
	return names
}

// runRows is results.csv: a row for each run.
func (t *table) runRows() [][]string {
	rows := [][]string{slices.Concat(t.axisNames(), []string{"seed", "status"}, t.metrics, []string{"error"})}
	for i, c := range t.cells {
		for k, r := range t.results[i] {
			row := append(t.levelNames(c), strconv.FormatInt(t.seeds[k], 10), r.Status)
			for _, metric := range t.metrics {
				v, ok := r.Metrics[metric]
				if !ok {
					v = math.NaN()
				}
				row = append(row, number(v))
			}
			rows = append(rows, append(row, r.Error))
		}
	}
	return rows
}

// spreadRows is summary.csv: a row for each cell and metric.
func (t *table) spreadRows() [][]string {
	rows := [][]string{append(t.axisNames(), "metric", "n", "mean", "sd", "min", "median", "max")}
	for i, c := range t.cells {
		for _, metric := range t.metrics {
			s := t.spread(i, metric)
			rows = append(rows, append(t.levelNames(c), metric, strconv.Itoa(s.n), number(s.mean), number(s.sd), number(s.min), number(s.median), number(s.max)))
		}
	}
	return rows
}

// number writes every digit, and nothing for NaN.
func number(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// writeCSV puts an apostrophe before text that a spreadsheet would run as a formula.
func writeCSV(path string, rows [][]string) error {
	for _, row := range rows {
		for i, text := range row {
			if _, err := strconv.ParseFloat(text, 64); err != nil {
				row[i] = format.Inert(text)
			}
		}
	}
	var b bytes.Buffer
	if err := csv.NewWriter(&b).WriteAll(rows); err != nil {
		return err
	}
	return os.WriteFile(path, b.Bytes(), 0o644)
}

func (t *table) save(dir string) (*Summary, error) {
	s := t.summarise()
	s.Results, s.Report = filepath.Join(dir, "results.csv"), filepath.Join(dir, "report.html")
	if err := errors.Join(writeCSV(s.Results, t.runRows()), writeCSV(filepath.Join(dir, "summary.csv"), t.spreadRows())); err != nil {
		return nil, err
	}
	return s, errors.Join(t.writeFigure(filepath.Join(dir, "figure.svg")), t.page(s).WriteFile(s.Report))
}
