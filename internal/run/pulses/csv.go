package pulses

import (
	"encoding/csv"
	"io"
	"strconv"
)

// FileName is that of the table of pulses.
const FileName = "pulses.csv"

// WriteCSV writes a row for each pulse.
func (c *Collector) WriteCSV(w io.Writer) error {
	number := func(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }
	flag := map[bool]string{false: "0", true: "1"}
	rows := [][]string{{
		"sample", "time_s", "target_deg", "estimated_deg", "offline_deg", "amplitude", "sham",
		"condition", "code", "trial", "in_burst", "assumed", "amplitude_before", "amplitude_after",
	}}
	for _, p := range c.pulses {
		rows = append(rows, []string{
			strconv.FormatInt(p.Row, 10), strconv.FormatFloat(float64(p.Row)/c.rateHz, 'f', -1, 64),
			number(p.TargetDeg), number(p.EstimatedDeg), number(p.OfflineDeg), number(p.Amplitude), flag[p.Sham],
			p.Condition, strconv.Itoa(int(p.Code)), strconv.Itoa(p.Trial), strconv.Itoa(p.InBurst), flag[p.Assumed], number(p.Before), number(p.After),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
