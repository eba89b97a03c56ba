package inspect

import (
	"fmt"
	"slices"

	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/recording"
)

type recordingInfo struct {
	Kind     string `json:"kind"`
	File     string `json:"file"`
	Format   string `json:"format"`
	Channels int    `json:"channels"`
	// RateHz is 0 when the file states no rate.
	RateHz  float64  `json:"rate_hz"`
	Samples int64    `json:"samples"`
	Missing int64    `json:"missing"`
	Labels  []string `json:"labels"`
	Units   []string `json:"units"`
	Notes   []string `json:"notes,omitempty"`
}

func openRecording(arg string, o recording.Options) (fmt.Stringer, error) {
	r, err := recording.Open(arg, o)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	i := r.Info()
	return recordingInfo{"recording", arg, i.Format, len(i.Labels), i.RateHz, i.Samples + i.Skipped, i.Missing + i.Skipped, i.Labels, i.Units, i.Notes}, nil
}

func (r recordingInfo) String() string {
	p := page{title: fmt.Sprintf("%s: a recording (%s)", r.File, r.Format), notes: r.Notes}
	p.add("channels", "%d: %s", r.Channels, format.List(r.Labels))
	if r.RateHz > 0 {
		p.add("rate", "%.8g Hz", r.RateHz)
		p.add("samples", "%d (%.6g s)", r.Samples, float64(r.Samples)/r.RateHz)
	} else {
		p.add("rate", "not stated; give --rate")
		p.add("samples", "%d", r.Samples)
	}
	if r.Missing > 0 {
		p.add("missing", "%s", words.Count(r.Missing, "sample"))
	}
	units := slices.Compact(slices.Sorted(slices.Values(r.Units)))
	units = slices.DeleteFunc(units, func(u string) bool { return u == "" })
	if len(units) > 0 {
		p.add("units", "%s", format.List(units))
	}
	return p.String()
}
