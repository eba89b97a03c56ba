package xdf

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"testing"

	"entrain/internal/files/recording/series"
	"entrain/internal/files/recording/series/seriestest"
)

func chunk(tag uint16, id uint32, fields ...any) []byte {
	var body []byte
	for _, field := range append([]any{tag, id}, fields...) {
		body, _ = binary.Append(body, binary.LittleEndian, field)
	}
	return append(binary.LittleEndian.AppendUint32([]byte{4}, uint32(len(body))), body...)
}

func header(id uint32, name, format string, rate float64) []byte {
	return chunk(tagStreamHeader, id, fmt.Appendf(nil, "<info><name>%s</name><type>EEG</type><channel_count>1</channel_count>"+
		"<nominal_srate>%g</nominal_srate><channel_format>%s</channel_format><desc><channels><channel><label>Cz</label>"+
		"<unit>\xb5V</unit></channel></channels></desc></info>", name, rate, format))
}

// ramp is a chunk of the values 0 to n-1, of which only the first has a stamp.
func ramp(id uint32, stamp float64, n byte) []byte {
	fields := []any{byte(1), n, byte(8), stamp, int16(0)}
	for i := range int16(n - 1) {
		fields = append(fields, byte(0), i+1)
	}
	return chunk(tagSamples, id, fields...)
}

func file(chunks ...[]byte) []byte { return append([]byte(magic), slices.Concat(chunks...)...) }

func read(data []byte, wanted string) (*series.Series, error) {
	return Open(bytes.NewReader(data), int64(len(data)), wanted, 0)
}

// restarted loses 2.5 s, and later 30 s while the sender's clock starts afresh.
var restarted = file(header(1, "Amp", "int16", 10), header(2, "Events", "string", 0), chunk(tagClockOffset, 1, 1000.0, -900.0),
	ramp(1, 1000, 100), ramp(1, 1012.5, 100), ramp(1, 2.5, 100), chunk(tagClockOffset, 1, 7.0, 150.0))

func TestGapsAndClockResets(t *testing.T) {
	s, err := read(restarted, "")
	rows := seriestest.Rows(t, s, err)
	if len(rows) != 300 {
		t.Fatalf("got %d samples", len(rows))
	}
	if math.Abs(rows[299][0]-99e-6) > 1e-18 {
		t.Errorf("the last sample is %v", rows[299])
	}
	if s.RateHz != 10 {
		t.Errorf("got %g Hz", s.RateHz)
	}
	if s.Channels[0] != (series.Channel{Label: "Cz", Unit: "V"}) {
		t.Errorf("got the channel %+v", s.Channels[0])
	}
	if want := []series.Gap{{Before: 100, Length: 25}, {Before: 200, Length: 300}}; !slices.Equal(s.Gaps, want) {
		t.Errorf("gaps are %v, want %v", s.Gaps, want)
	}
}

func TestChoosingAStream(t *testing.T) {
	data := file(header(7, "Left", "int16", 10), header(9, "Right", "int16", 10), ramp(7, 5, 3), ramp(9, 5, 4))
	for wanted, stored := range map[string]int64{"left": 3, "9": 4} {
		if s, err := read(data, wanted); err != nil || s.Stored != stored {
			t.Errorf("%q gave %+v and %v", wanted, s, err)
		}
	}
	for _, wanted := range []string{"", "EEG", "EMG"} {
		_, err := read(data, wanted)
		seriestest.Refused(t, err, `--stream the number or name of one of "7: Left (EEG)", "9: Right (EEG)"`)
	}
}

func TestCutFileIsReadToItsLastWholeChunk(t *testing.T) {
	data := file(header(1, "Amp", "int16", 10), ramp(1, 5, 10), ramp(1, 6, 10))
	for cut := 1; cut < len(ramp(1, 6, 10)); cut++ {
		s, err := read(data[:len(data)-cut], "")
		if rows := seriestest.Rows(t, s, err); len(rows) != 10 {
			t.Errorf("without %d bytes: %d samples", cut, len(rows))
		}
		seriestest.Noted(t, s.Notes, "cut short")
	}
}

func TestDamagedFiles(t *testing.T) {
	amp := header(1, "Amp", "int16", 10)
	for want, data := range map[string][]byte{
		"last 20 bytes":         file(amp, chunk(tagSamples, 1, byte(8), uint64(1<<62))),
		"has no header":         file(ramp(1, 5, 3)),
		"outside the range":     file(header(1, "Amp", "int16", -1)),
		"holds numeric samples": file(amp),
		"limit is 65536":        file(chunk(tagStreamHeader, 1, []byte("<info><channel_count>999999999</channel_count></info>"))),
	} {
		_, err := read(data, "")
		seriestest.Refused(t, err, want)
	}
}

var boundaryChunk = append([]byte{1, 18, 5, 0}, boundary...)

func TestWhatIsSoundIsRead(t *testing.T) {
	amp := header(1, "Amp", "int16", 10)
	before := ramp(1, 5, 100)
	lost := ramp(1, 15, 100)
	after := ramp(1, 25, 100)
	zeroed := slices.Concat(lost[:60], make([]byte, len(lost)))
	hole := []series.Gap{{Before: 100, Length: 100}}
	unclosed := chunk(tagStreamHeader, 1, []byte("<info><channel_count>1</channel_count><channel_format>int16</channel_format><desc><chan"))
	for name, c := range map[string]struct {
		data []byte
		note string
		gaps []series.Gap
	}{
		"zeros at the end":     {file(amp, before, lost, make([]byte, 4096)), "last 4096 bytes", nil},
		"zeros between chunks": {file(amp, before, make([]byte, 9000), lost, boundaryChunk, after), "in 1 place", hole},
		"zeros from mid-chunk": {file(amp, before, zeroed, boundaryChunk, after), "in 1 place", hole},
		"a wild length":        {file(amp, before, []byte{4, 0, 0, 0, 9}, boundaryChunk, after), "in 1 place", hole},
		"another's header":     {file(amp, chunk(tagStreamHeader, 2, []byte("<info><na")), before, ramp(2, 5, 3), lost), "Stream 2 was left out", nil},
		"its own header":       {file(unclosed, chunk(tagStreamHeader, 1), before, lost), "header of stream 1 is broken", nil},
		"a stream without one": {file(amp, before, ramp(2, 5, 3), lost), "no header", nil},
	} {
		t.Run(name, func(t *testing.T) {
			s, err := Open(bytes.NewReader(c.data), int64(len(c.data)), "", 10)
			rows := seriestest.Rows(t, s, err)
			if len(rows) != 200 {
				t.Fatalf("got %d samples, want 200", len(rows))
			}
			if ratio := rows[199][0] / rows[1][0]; math.Abs(ratio-99) > 1e-9 {
				t.Errorf("the last value is %g times the second, want 99", ratio)
			}
			seriestest.Gaps(t, s, c.gaps...)
			seriestest.Noted(t, s.Notes, c.note)
		})
	}
}

func TestWildStampsLoseNothing(t *testing.T) {
	for _, wild := range []float64{200_015, 0, math.NaN(), 1e300} {
		s, err := read(file(header(1, "A&B", "int16", 10), ramp(1, 5, 100), ramp(1, wild, 10), ramp(1, 16, 100)), "")
		if rows := seriestest.Rows(t, s, err); len(rows) != 210 {
			t.Errorf("%g: got %d samples", wild, len(rows))
		}
		seriestest.Gaps(t, s)
	}
}

func TestScalingFactor(t *testing.T) {
	for text, want := range map[string]float64{"0.5": 0.5e-6, "0,5": 0.5e-6, "": 1e-6, "0": 1e-6, "none": 1e-6} {
		d, err := Describe([]byte("<info><channel_count>1</channel_count><desc><channels><channel><unit>microvolts</unit>" +
			"<scaling_factor>" + text + "</scaling_factor></channel></channels></desc></info>"))
		if err != nil {
			t.Fatal(err)
		}
		if _, factors := d.Channels(); factors[0] != want {
			t.Errorf("%q gave %g, want %g", text, factors[0], want)
		}
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(restarted)
	f.Add(file(header(1, "Amp", "int16", 10), ramp(1, 5, 10), []byte{0}, boundaryChunk, ramp(1, 9, 10)))
	f.Add(file(header(1, "Amp", "int16", 0), ramp(1, 5, 10), ramp(1, 9, 10)))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := read(data, "")
		seriestest.Sound(t, s, err, len(data))
	})
}

// FuzzDescribe covers what an LSL outlet answers, as well as a file's headers.
func FuzzDescribe(f *testing.F) {
	f.Add([]byte("<info><channel_count>1</channel_count><channel_format>int16</channel_format><nominal_srate>250</nominal_srate>" +
		"<desc><channels><channel><label>Cz</label><unit>\xb5V</unit></channel></channels></desc></info>"))
	f.Fuzz(func(t *testing.T, text []byte) {
		d, err := Describe(text)
		if err != nil {
			return
		}
		channels, factors := d.Channels()
		if len(channels) > series.MaxChannels || d.RateHz != 0 && series.CheckRate(d.RateHz) != nil {
			t.Fatalf("accepted %d channels at %g Hz", len(channels), d.RateHz)
		}
		d.Decode(factors, make([]byte, len(channels)*d.ValueBytes()), binary.LittleEndian)
	})
}
