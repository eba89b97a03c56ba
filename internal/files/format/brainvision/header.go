// Package brainvision reads BrainVision recordings: a header (.vhdr, or .ahdr
// from a V-Amp) that names a data file (.eeg) and a marker file (.vmrk) beside it.
package brainvision

import (
	"bytes"
	"cmp"
	"io"
	"io/fs"
	"math"
	"strconv"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/recording/series"
)

const (
	maxSettingsBytes = 64 << 20

	common = "common infos"
)

// settings holds a header or marker file by section and key, both in lower case.
// The first line has neither.
type settings map[[2]string]string

func readSettings(dir fs.FS, name string) (settings, error) {
	f, err := dir.Open(name)
	if err != nil {
		return nil, usage.Wrap(err)
	}
	defer f.Close()
	raw, err := io.ReadAll(io.LimitReader(f, maxSettingsBytes+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > maxSettingsBytes {
		return nil, usage.Errorf("%q exceeds the limit of %d MiB; export the recording again", name, maxSettingsBytes>>20)
	}
	// Old writers put the byte 1 where the format has \1. In UTF-16 it is half a letter.
	if !bytes.Contains(raw, []byte{0}) {
		raw = bytes.ReplaceAll(raw, []byte{1}, []byte(`\1`))
	}
	text, err := format.DecodeText(raw)
	if err != nil {
		return nil, usage.Errorf("%q: %w", name, err)
	}
	title, _, _ := strings.Cut(text, "\n")
	s := settings{{}: title}
	section := ""
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if heading, ok := strings.CutPrefix(line, "["); ok {
			heading, _, _ = strings.Cut(heading, "]")
			section = strings.ToLower(strings.TrimSpace(heading))
		} else if key, value, ok := strings.Cut(line, "="); ok && line[0] != ';' {
			s[[2]string{section, strings.ToLower(strings.TrimSpace(key))}] = strings.TrimSpace(value)
		}
	}
	return s, nil
}

func (s settings) get(section, key string) string { return s[[2]string{section, strings.ToLower(key)}] }

// oneOf returns a setting in upper case. It must be among the choices, of which
// the empty string allows it to be absent.
func (s settings) oneOf(section, key string, choices ...string) (string, error) {
	value := strings.ToUpper(s.get(section, key))
	for _, choice := range choices {
		if value == choice {
			return value, nil
		}
	}
	return "", usage.Errorf("%s is %s, which entrain cannot read; export the recording with %s=%s", key, format.Quote(value), key, choices[0])
}

// count returns a whole setting that is not negative, or zero if it is absent.
func (s settings) count(section, key string) (int64, error) {
	n, err := strconv.ParseInt(cmp.Or(s.get(section, key), "0"), 10, 64)
	if err != nil || n < 0 {
		return 0, usage.Errorf("%s is %s; correct it to a whole number", key, format.Quote(s.get(section, key)))
	}
	return n, nil
}

func (s settings) rate() (float64, error) {
	text := s.get(common, "SamplingInterval")
	interval, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || series.CheckRate(1e6/interval) != nil {
		return 0, usage.Errorf("SamplingInterval is %s; correct it to the microseconds between samples, at least 1", format.Quote(text))
	}
	return 1e6 / interval, nil
}

// channels returns the channels, and the factor that each stored value needs.
func (s settings) channels() (channels []series.Channel, factors []float64, err error) {
	n, err := s.count(common, "NumberOfChannels")
	if err != nil {
		return nil, nil, err
	}
	if n < 1 || n > series.MaxChannels {
		return nil, nil, usage.Errorf("NumberOfChannels is %d; correct it to a number from 1 to %d", n, series.MaxChannels)
	}
	for i := 1; i <= int(n)+1; i++ {
		entry := s.get("channel infos", "Ch"+strconv.Itoa(i))
		if (entry == "") == (i <= int(n)) {
			return nil, nil, usage.Errorf("NumberOfChannels is %d, but [Channel Infos] disagrees at Ch%d; correct one of them", n, i)
		}
		if entry == "" {
			break
		}
		// The fields are name, reference, resolution and unit. Late ones may be absent.
		fields := strings.Split(entry+",,,", ",")
		resolution, err := strconv.ParseFloat(cmp.Or(strings.TrimSpace(fields[2]), "1"), 64)
		if err != nil || resolution == 0 || math.IsNaN(resolution) || math.IsInf(resolution, 0) || format.IsNumber(fields[3]) {
			return nil, nil, usage.Errorf("Ch%d is %s; correct it to name,reference,resolution,unit with a decimal point", i, format.Quote(entry))
		}
		unit, factor := series.Volts(cmp.Or(strings.TrimSpace(fields[3]), "µV"))
		channels = append(channels, series.Channel{Label: strings.ReplaceAll(fields[0], `\1`, ","), Unit: unit})
		factors = append(factors, resolution*factor)
	}
	return channels, factors, nil
}
