package edf

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"entrain/internal/files/recording/series"
	"entrain/internal/files/recording/series/seriestest"
)

// discontinuous builds an EDF+D file with a record of one second at each onset.
// Its signals have 2, 2 and 1 samples in a record, at half a unit per code.
func discontinuous(onsets ...string) []byte {
	b := fmt.Appendf(nil, "%-184s%-8d%-44s%-8d%-8d%-4d", "0", 1280, "EDF+D", len(onsets), 1, 4)
	for field, values := range [fieldCount][4]string{
		fieldLabel:       {"O1..", "O2..", "Temp", annotationLabel},
		fieldUnit:        {"V", "\xb5V", "degC"},
		fieldPhysicalMin: {"-50", "-50,0", "-50", "-1"}, fieldPhysicalMax: {"50", "50", "50", "1"},
		fieldDigitalMin: {"-100", "-100", "-100", "0"}, fieldDigitalMax: {"100", "100", "100", "1"},
		fieldSamples: {"2", "2", "1", "16"},
	} {
		for _, v := range values {
			b = fmt.Appendf(b, "%-*s", fieldWidths()[field], v)
		}
	}
	for _, onset := range onsets {
		b = append(b, 2, 0, 0xfc, 0xff, 2, 0, 0, 0, 74, 0)
		b = append(append(b, onset+"\x14\x14"...), make([]byte, 30-len(onset))...)
	}
	return b
}

func patched(data []byte, at int, text string) []byte {
	data = slices.Clone(data)
	copy(data[at:], text)
	return data
}

func TestDiscontinuousFile(t *testing.T) {
	s, err := read(discontinuous("+0.25", "+1.25", "+4.75"))
	rows := seriestest.Rows(t, s, err)
	if want := slices.Repeat([][]float64{{1, 1e-6}, {-2, 0}}, 3); !reflect.DeepEqual(rows, want) {
		t.Errorf("got %v, want %v", rows, want)
	}
	if s.RateHz != 2 {
		t.Errorf("got %g Hz", s.RateHz)
	}
	seriestest.Gaps(t, s, series.Gap{Before: 4, Length: 5})
	seriestest.Noted(t, s.Notes, "Temp")
}

func TestChannelsAtAnotherRate(t *testing.T) {
	data := discontinuous("+0")
	s, err := read(data, "temp")
	rows := seriestest.Rows(t, s, err)
	if rows[0][0] != 37 {
		t.Errorf("got %v, want 37", rows)
	}
	if s.RateHz != 1 {
		t.Errorf("got %g Hz", s.RateHz)
	}
	if unit := s.Channels[0].Unit; unit != "degC" {
		t.Errorf("got the unit %q", unit)
	}
	_, err = read(data, "o1", "temp")
	seriestest.Refused(t, err, "channels of one rate")
}

func TestUnfinishedFileIsReadToItsLastWholeRecord(t *testing.T) {
	data := patched(discontinuous("+0", "+1", "+2"), recordCountOffset, "-1")
	s, err := read(data[:len(data)-5], "1")
	if rows := seriestest.Rows(t, s, err); len(rows) != 4 {
		t.Errorf("got %d samples", len(rows))
	}
	seriestest.Noted(t, s.Notes, "never completed")
	seriestest.Noted(t, s.Notes, "Not read: 37 bytes")
}

func TestDamagedFiles(t *testing.T) {
	good := discontinuous("+0", "+1")
	for want, data := range map[string][]byte{
		"ends inside its header":   good[:100],
		"announces 9999 signals":   patched(good, 252, "9999"),
		"sampling rate":            patched(good, 244, "1e-300"),
		"limit of 256 MiB":         patched(good, 256+4*216, "9999999999999999"),
		"samples in a data record": patched(good, 256+4*216, "x"),
	} {
		_, err := read(data)
		seriestest.Refused(t, err, want)
	}
}

func TestLocalDamageIsReadWithANote(t *testing.T) {
	good := discontinuous("+0", "+1", "+2")
	padded := slices.Concat(patched(good, 184, "1290")[:1280], make([]byte, 10), good[1280:])
	for _, c := range []struct {
		note   string
		data   []byte
		stored int
		gaps   []series.Gap
	}{
		{"announces 3 data records, but the file holds 2", good[:len(good)-1], 4, nil},
		{"announces 1 data records, but the file holds 3", patched(good, recordCountOffset, "1"), 6, nil},
		{"never completed", patched(good, recordCountOffset, "?"), 6, nil},
		{"from byte 1280", patched(good, 184, "1024"), 6, nil},
		{"from byte 1290", padded, 6, nil},
		{"1 s was assumed", patched(good, 244, "0"), 6, nil},
		{"raw codes", patched(good, 256+4*104+8, "low"), 6, nil},
		{"no usable onset", discontinuous("+0", "soon", "+2"), 6, nil},
		{"no usable onset", discontinuous("+0", "+200000", "+2"), 6, nil},
		{"unknown length", discontinuous("+5", "+0", "+1"), 6, []series.Gap{{Before: 2, Length: 1}}},
	} {
		t.Run(c.note, func(t *testing.T) {
			s, err := read(c.data)
			rows := seriestest.Rows(t, s, err)
			if len(rows) != c.stored {
				t.Fatalf("got %d samples, want %d", len(rows), c.stored)
			}
			if last := rows[c.stored-1][0]; last != -2 {
				t.Errorf("the last value is %g, want -2", last)
			}
			seriestest.Gaps(t, s, c.gaps...)
			seriestest.Noted(t, s.Notes, c.note)
		})
	}
}

func TestTheEEGIsChosenAmongRates(t *testing.T) {
	at := func(hz int, unit string, labels ...string) (signals []signal) {
		for _, label := range labels {
			signals = append(signals, signal{Channel: series.Channel{Label: label, Unit: unit}, samples: hz})
		}
		return signals
	}
	for name, signals := range map[string][]signal{
		"Sleep-EDF":       slices.Concat(at(100, "V", "EEG Fpz-Cz", "EEG Pz-Oz", "EOG"), at(1, "V", "Resp", "EMG", "Temp", "Event")),
		"faster ECG":      slices.Concat(at(100, "V", "C3-M2"), at(500, "V", "ECG I", "ECG II")),
		"depth and sound": slices.Concat(at(100, "V", "STN"), at(8000, "", "Mic 1", "Mic 2"), at(1, "%", "SpO2", "Pulse", "Pos")),
		"no units":        slices.Concat(at(100, "", "LFP"), at(1, "", "SpO2", "Pulse")),
	} {
		if got := (&File{duration: 1, signals: signals}).mainLength(); got != 100 {
			t.Errorf("%s: chose %d Hz, want 100", name, got)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(discontinuous("+0", "+3"))
	f.Add(patched(discontinuous("+0", "+1"), recordCountOffset, "-1"))
	f.Add(patched(patched(discontinuous("+0", "+1"), recordCountOffset, "1"), 0, "\xffBIOSEMI"))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := read(data)
		seriestest.Sound(t, s, err, len(data))
	})
}

func TestRecordsOfZerosAtTheEndAreNoted(t *testing.T) {
	const recordBytes = 42
	data := discontinuous("+0", "+1", "+2")
	clear(data[len(data)-2*recordBytes:])
	s, err := read(data)
	if rows := seriestest.Rows(t, s, err); len(rows) != 6 {
		t.Errorf("got %d samples", len(rows))
	}
	seriestest.Noted(t, s.Notes, "ends in 2 data records of zeros")
}
