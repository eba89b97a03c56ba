package recording

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"

	"entrain/internal/files/format"
	"entrain/internal/files/recording/series"
)

// exported returns the labels and the rate of an npy file that entrain has
// exported, from the export.json beside it. The rate is zero for estimates, and
// the labels are nil for any other file.
func exported(path string, columns int) (labels []string, rateHz float64) {
	var index struct {
		Format                   string
		RateHz                   float64 `json:"rate_hz"`
		Channels, Regions, Files []string
		Outputs                  []string
	}
	data, err := format.ReadFile(filepath.Join(filepath.Dir(path), "export.json"))
	name := filepath.Base(path)
	if err != nil || json.Unmarshal(data, &index) != nil || index.Format != "entrain-export" || !slices.Contains(index.Files, name) {
		return nil, 0
	}
	switch {
	case name == "signal.npy":
		labels, rateHz = index.Channels, index.RateHz
	case name == "estimate_time_s.npy":
	case strings.HasPrefix(name, "estimate_"):
		labels = index.Regions
	case index.Outputs != nil:
		labels, rateHz = index.Outputs, index.RateHz
	default:
		labels, rateHz = index.Regions, index.RateHz
	}
	if len(labels) != columns || rateHz != 0 && series.CheckRate(rateHz) != nil {
		return nil, 0
	}
	return labels, rateHz
}
