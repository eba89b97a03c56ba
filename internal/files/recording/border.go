package recording

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"entrain/internal/files/recording/series"
)

// values looks into a grid whose axis of time is known, for the bookkeeping along its borders.
type values struct {
	grid
	samples, channels int
	// byChannel is set when each channel's values are stored together.
	byChannel bool
	// err is the first from reading.
	err error
}

func (v *values) at(sample, channel int) float64 {
	index := sample*v.channels + channel
	if v.byChannel {
		index = channel*v.samples + sample
	}
	value := make([]float64, 1)
	v.err = cmp.Or(v.err, v.readAt(value, index))
	return value[0]
}

// counts reports whether a channel counts up, among neighbours and all along.
func (v *values) counts(channel int) bool {
	picked := make([]float64, min(v.samples, sampleRows))
	for _, stride := range []int{1, v.samples / max(1, len(picked))} {
		for i := range picked {
			picked[i] = v.at(i*stride, channel)
		}
		if !countsUp(picked) {
			return false
		}
	}
	return true
}

// findCounters sets the first or the last channel aside if it counts up, and its neighbour does not.
func (v *values) findCounters(s *series.Series) {
	last := v.channels - 1
	if v.counts(0) && !v.counts(1) {
		s.Channels[0] = series.Channel{Label: "counter", Auxiliary: true}
		s.Note("The first channel only counts up, so it was not taken for a signal.")
	}
	if v.counts(last) && !v.counts(last-1) {
		s.Channels[last] = series.Channel{Label: "counter", Auxiliary: true}
		s.Note("The last channel only counts up, so it was not taken for a signal.")
	}
}

// findIDs takes a first column of rising whole numbers, beside one of fractions, for the ids of the rows.
func (v *values) findIDs(s *series.Series) {
	const fewestIDs = 5
	if v.channels < fewestIDs || v.samples < 3 {
		return
	}
	ids := make([]float64, v.channels)
	fractions := 0
	for c := range ids {
		ids[c] = v.at(0, c)
		if ids[c] != math.Round(ids[c]) || c > 0 && ids[c] <= ids[c-1] {
			return
		}
		if next := v.at(1, c); math.Abs(next-math.Round(next)) > 0 {
			fractions++
		}
	}
	if 2*fractions <= v.channels {
		return
	}
	v.err = cmp.Or(v.err, s.Next(slices.Clone(ids)))
	s.Stored--
	s.Note("The first column holds rising whole numbers beside fractions, so it was taken for the rows' ids and not for a sample.")
	onlyCount := ids[0] <= 1 && ids[v.channels-1]-ids[0] == float64(v.channels-1)
	if onlyCount {
		return
	}
	for c, id := range ids {
		s.Channels[c].Label = strconv.FormatFloat(id, 'f', -1, 64)
	}
}
