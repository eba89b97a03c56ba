package recording

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"entrain/internal/files/recording/series/seriestest"
)

const tableSamples = 600

func tone(channel, sample int) float64 {
	return math.Round(2000*math.Sin(0.25*float64(sample)+float64(channel))) / 100
}

// lines writes a line for each sample. In the pattern, T stands for the time at
// 250 Hz, K for the sample's number, and A, B and C for the channels.
func lines(pattern string) []string {
	all := make([]string, tableSamples)
	for k := range all {
		all[k] = strings.NewReplacer("T", fmt.Sprintf("%.3f", float64(k)/250), "K", fmt.Sprint(k),
			"A", fmt.Sprint(tone(0, k)), "B", fmt.Sprint(tone(1, k)), "C", fmt.Sprint(tone(2, k))).Replace(pattern)
	}
	return all
}

// text puts a line among the samples at each of some places.
func text(head string, samples []string, line string, places ...int) string {
	for _, at := range slices.Backward(places) {
		samples = slices.Insert(samples, at, line)
	}
	return head + "\n" + strings.Join(samples, "\n") + "\n"
}

func edited(samples []string, edit func(line string) string, places ...int) []string {
	for _, at := range places {
		samples[at] = edit(samples[at])
	}
	return samples
}

func packed(content string) string {
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	fmt.Fprint(z, content)
	z.Close()
	return b.String()
}

func TestBookkeepingIsNotData(t *testing.T) {
	marked := func(line string) string { return line + ",7,blink" }
	unstamped := lines(",A,B,C")
	for k := 0; k < tableSamples; k += 10 {
		unstamped[k] = fmt.Sprint(float64(k)/250) + unstamped[k]
	}
	for name, c := range map[string]struct {
		text, note string
		rateHz     float64
	}{
		"a counter under any name":   {text("Nr,a,b,c", lines("K,A,B,C"), ""), "counts up", 0},
		"a counter at the end":       {text("a,b,c,packet", lines("A,B,C,K"), ""), "counts up", 0},
		"a counter with no header":   {text("", lines("K A B C"), ""), "counts up", 0},
		"MNE's epochs":               {text("time,epoch,a,b,c", lines("T,3,A,B,C"), ""), `names them: "time", "epoch"`, 250},
		"subjects and runs":          {text("Subject ID,run,a,b,c", lines("12,1,A,B,C"), ""), `names them: "Subject ID", "run"`, 0},
		"times with no header":       {text("", lines("T,A,B,C"), ""), "taken to be in seconds", 250},
		"a counter and times":        {text("n,Zeit,a,b,c", lines("K,T,A,B,C"), ""), "counts up", 0},
		"a stamp for each packet":    {text("time,a,b,c", unstamped, ""), "seconds", 250},
		"events with times":          {text("time,a,b,c,event", lines("T,A,B,C"), "0.401,,,,go", 0, 101, 300, 600), "an event", 250},
		"events with NaN":            {text("time,a,b,c,event", lines("T,A,B,C,"), "0.401,NaN,NaN,NaN,go", 101), "an event", 250},
		"event codes":                {text("time,a,b,c,code", lines("T,A,B,C"), "0.401,,,,12", 101, 300), "an event", 250},
		"events with no times":       {text("a,b,c,event", lines("A,B,C"), ",,,go", 0, 101, 300), "an event", 0},
		"events with no column":      {text("time,a,b,c", lines("T,A,B,C"), "0.401,,,,go", 101, 300), "an event", 250},
		"events in a signal's place": {text("time,a,b,c", lines("T,A,B,C"), "0.401,eyes closed", 101, 300), "an event", 250},
		"messages between spaces":    {text("a b c", lines("A B C"), "MSG 401 trial starts", 101, 300), "an event", 0},
		"a repeated header":          {text("time,O1,O2,O3", lines("T,A,B,C"), "time,O1,O2,O3", 300), "an event or text", 250},
		"metadata below":             {text("a,b,c", lines("A,B,C"), "Samples,600", 600), "an event or text", 0},
		"metadata under the header":  {text("a,b,c\nRecording started", lines("A,B,C"), ""), "above the table", 0},
		"numbers above the header":   {text("Subject,12\n250\n2024,3\ntime,a,b,c", lines("T,A,B,C"), ""), "above the table", 250},
		"metadata beside text":       {text("Subject,12\nAge,31\nstate,a,b,c", lines("rest,A,B,C"), ""), "above the table", 0},
		"extra cells":                {text("a,b,c", edited(lines("A,B,C"), marked, 3, 250, 500), ""), "beyond the last column", 0},
		"extra cells, no header":     {text("", edited(lines("A,B,C"), marked, 250), ""), "beyond the last column", 0},
		"a cut line":                 {text("time,a,b,c", lines("T,A,B,C"), "2.400,1.", 600), "incomplete", 250},
		"a cut number":               {text("a b c", lines("A B C"), "1 2 3e", 600), "incomplete", 0},
		"zeros after a crash":        {text("a,b,c", lines("A,B,C"), "") + "1,2\x00\x00\x00\x00\x00", "breaks off", 0},
		"gzip":                       {packed(text("time,a,b,c", lines("T,A,B,C"), "")), "seconds", 250},
	} {
		t.Run(name, func(t *testing.T) {
			info, all := load(t, save(t, c.text), Options{})
			if rows, cols := all.Dims(); rows != tableSamples || cols != 3 {
				t.Fatalf("got %d samples of %q, with notes %q", rows, info.Labels, info.Notes)
			}
			for k := range tableSamples {
				if got, want := all.RawRowView(k), []float64{tone(0, k), tone(1, k), tone(2, k)}; !slices.Equal(got, want) {
					t.Fatalf("sample %d is %v, want %v", k, got, want)
				}
			}
			if info.RateHz != c.rateHz {
				t.Errorf("got %g Hz, want %g", info.RateHz, c.rateHz)
			}
			if headed := c.text[0] != '\n'; info.Labelled != headed {
				t.Errorf("got the labels %q", info.Labels)
			}
			seriestest.Noted(t, info.Notes, c.note)
		})
	}
}

func TestLostAndSpoiltSamplesKeepTheirPlace(t *testing.T) {
	for line, want := range map[string]string{
		"0.400,,,":          "[NaN NaN NaN]",
		"0.400,n/a,n/a,n/a": "[NaN NaN NaN]",
		"0.400,1,2$x,3":     "[1 NaN 3]",
		"0.400,error,2,3":   "[NaN 2 3]",
		",1,2,3":            "[1 2 3]",
	} {
		samples := lines("T,A,B,C")
		samples[100] = line
		info, all := load(t, save(t, text("time,a,b,c", samples, "")), Options{})
		if info.Samples != tableSamples {
			t.Errorf("%s: got %d samples", line, info.Samples)
		}
		if got := fmt.Sprint(all.RawRowView(100)); got != want {
			t.Errorf("%s: got %s, want %s", line, got, want)
		}
	}
}

func TestSignalThatRisesAtFirstStaysAChannel(t *testing.T) {
	samples := lines("A")
	for k := range samples {
		samples[k] = fmt.Sprint(min(k, 900-k), ",", samples[k])
	}
	if info, _ := load(t, save(t, text("ramp,a", samples, "")), Options{}); len(info.Labels) != 2 {
		t.Errorf("got the channels %q", info.Labels)
	}
}

func TestCounterInAnArrayIsSetAside(t *testing.T) {
	var values []float64
	for k := range tableSamples {
		values = append(values, float64(k), tone(0, k), tone(1, k))
	}
	for _, content := range []string{npyFile("<f8", false, "600, 3", values), npyFile("<f8", true, "3, 600", values)} {
		_, all := load(t, save(t, content), Options{})
		if got, want := all.RawRowView(7), []float64{tone(0, 7), tone(1, 7)}; !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestPauseOfDaysIsCountedButNotRead(t *testing.T) {
	const pauseS = 30 * 86400
	samples := lines("T,A")
	for k := 300; k < tableSamples; k++ {
		samples[k] = fmt.Sprintf("%.3f,1", pauseS+float64(k)/250)
	}
	info, _ := load(t, save(t, text("time,a", samples, "")), Options{})
	if lost := info.Missing + info.Skipped; lost != pauseS*250 {
		t.Errorf("%d samples are lost, want %d", lost, pauseS*250)
	}
	if want := int64(tableSamples + pauseSeconds*250); info.Samples != want {
		t.Errorf("%d samples are read, want %d", info.Samples, want)
	}
	seriestest.Noted(t, info.Notes, "pauses far outlast")
}

func TestErrorKeepsTheNotes(t *testing.T) {
	_, err := Open(save(t, "a,side\n1,left\n2,right\n"), Options{Channels: []string{"side"}})
	seriestest.Refused(t, err, `not read: "side"`)
}

func TestTextGoesOnBehindAHole(t *testing.T) {
	for _, pattern := range []string{"T,A,B,C", "T A B C"} {
		content := []byte(text(strings.NewReplacer("T", "time", "A", "a", "B", "b", "C", "c").Replace(pattern), lines(pattern), ""))
		clear(content[9000:][:1024])
		info, all := load(t, save(t, string(content)), Options{})
		if info.Samples != tableSamples {
			t.Fatalf("%s: got %d samples, with notes %q", pattern, info.Samples, info.Notes)
		}
		lost := 0
		for k := range tableSamples {
			if got := all.At(k, 2); math.IsNaN(got) {
				lost++
			} else if got != tone(2, k) {
				t.Fatalf("%s: sample %d is %g, want %g", pattern, k, got, tone(2, k))
			}
		}
		if lost > 50 {
			t.Errorf("%s: a hole of about 43 lines lost %d samples", pattern, lost)
		}
		seriestest.Noted(t, info.Notes, "Zeros have taken the place")
	}
}

func TestAnArraysLastChannelMayBeACounter(t *testing.T) {
	var data []float64
	for k := range 100 {
		data = append(data, tone(0, k), tone(1, k), float64(k))
	}
	info, _ := load(t, save(t, npyFile("<f8", false, "100, 3", data)), Options{})
	if len(info.Labels) != 2 {
		t.Errorf("got the channels %q", info.Labels)
	}
}

func TestAWrappedPhaseIsNoCounter(t *testing.T) {
	var values []float64
	var text strings.Builder
	for k := range tableSamples {
		phase := math.Remainder(0.2*float64(k), 2*math.Pi)
		values = append(values, phase, tone(0, k), tone(1, k))
		fmt.Fprintf(&text, "%g,%g,%g\n", phase, tone(0, k), tone(1, k))
	}
	for name, content := range map[string]string{"array": npyFile("<f8", false, "600, 3", values), "table": text.String()} {
		_, all := load(t, save(t, content), Options{})
		if _, channels := all.Dims(); channels != 3 {
			t.Errorf("the %s has %d channels, want 3", name, channels)
		}
	}
}
