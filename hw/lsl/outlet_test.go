package lsl

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"entrain/internal/files/format/xdf"
	"entrain/internal/files/recording/series/seriestest"
)

func offer(t *testing.T, listen string) *Outlet {
	t.Helper()
	o, err := NewOutlet(OutletConfig{Name: "TMS <&> pulses", Listen: listen})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = o.Close() })
	return o
}

func subscribe(t *testing.T, config MarkersConfig) *Markers {
	t.Helper()
	m, err := OpenMarkers(t.Context(), config, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(m.Close)
	return m
}

func nextMarker(t *testing.T, m *Markers) Marker {
	t.Helper()
	select {
	case marker := <-m.C:
		return marker
	case <-time.After(time.Minute):
		t.Fatal("no marker came")
		return Marker{}
	}
}

// request sends text to the data port, and returns the connection.
func request(t *testing.T, o *Outlet, text string) net.Conn {
	t.Helper()
	conn, err := dial(t.Context(), "tcp4", o.sockets.data.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	if _, err := io.WriteString(conn, text); err != nil {
		t.Fatal(err)
	}
	return conn
}

func TestOnlyPulsesAfterTheSubscriptionLeaveTheOutlet(t *testing.T) {
	t.Parallel()
	o := offer(t, "127.0.0.1:0")
	_ = o.Write([]float64{9})
	f, err := newFeed(request(t, o, "LSL:streamfeed/110\r\nValue-Size: 0\r\n\r\n"), &xdf.Description{ChannelCount: 1, Format: "string"})
	if err != nil {
		t.Fatal(err)
	}
	for _, code := range []float64{0, 1, 0, 0, 254} {
		_ = o.Write([]float64{code})
		_ = o.Halt()
	}
	if err := o.Close(); err != nil {
		t.Fatal(err)
	}
	var texts []string
	for f.next() == nil {
		texts = append(texts, f.texts...)
	}
	if !slices.Equal(texts, []string{"1", "254"}) {
		t.Errorf("the markers are %q", texts)
	}
}

func TestMarkersKeepTheirTimeAndOutliveARestart(t *testing.T) {
	t.Parallel()
	o := offer(t, "127.0.0.1:0")
	m := subscribe(t, MarkersConfig{Name: "tms <&> PULSES", Address: o.Address(), TimeoutS: 60})
	before := time.Now()
	_ = o.Write([]float64{7})
	after := time.Now()
	marker := nextMarker(t, m)
	if marker.Text != "7" {
		t.Errorf("the marker is %q", marker.Text)
	}
	// A probe's round trip bounds the error of the clock's offset.
	if marker.At.Before(before.Add(-probeWait/2)) || marker.At.After(after.Add(probeWait/2)) {
		t.Errorf("the marker is placed %v after it was sent", marker.At.Sub(before))
	}

	if err := o.Close(); err != nil {
		t.Fatal(err)
	}
	o = offer(t, o.Address())
	for range 6000 {
		_ = o.Write([]float64{8})
		if len(m.C) > 0 {
			break
		}
		time.Sleep(10 * time.Millisecond)
	}
	if text := nextMarker(t, m).Text; text != "8" {
		t.Errorf("after the restart, the marker is %q", text)
	}
}

// The sender's clock is a day ahead, and its first value counts its samples.
func TestNumericMarkersArePlacedByTheirStamps(t *testing.T) {
	l := newLab(t)
	late := eeg()
	late.stampsAhead = -3
	l.start(late)
	m := subscribe(t, MarkersConfig{Name: "Amp", Address: l.config().Address, TimeoutS: 60})
	marker := nextMarker(t, m)
	var count, negative, five float64
	if _, err := fmt.Sscan(marker.Text, &count, &negative, &five); err != nil {
		t.Fatalf("the marker is %q", marker.Text)
	}
	stamped := l.epoch.Add(duration(count/testRate - 3))
	if off := marker.At.Sub(stamped).Abs(); off > probeWait/2 {
		t.Errorf("the marker is %v from its stamp", off)
	}
}

func TestMarkersLeaveAnOutletThatIsGoneButStillConnected(t *testing.T) {
	l := newLab(t)
	mute := eeg()
	mute.lose = func(int) bool { return true }
	l.start(mute)
	m := subscribe(t, MarkersConfig{Name: "Amp", Address: l.config().Address, TimeoutS: 60})
	l.mu.Lock()
	clear(l.adverts)
	l.mu.Unlock()
	l.start(eeg())
	if text := nextMarker(t, m).Text; !strings.HasSuffix(text, " 5") {
		t.Errorf("the marker is %q", text)
	}
}

func TestMarkersOnAnotherClockArePlacedOnArrival(t *testing.T) {
	l := newLab(t)
	unix := eeg()
	unix.stampsAhead = 1.7e9
	l.start(unix)
	marker := nextMarker(t, subscribe(t, MarkersConfig{Name: "Amp", Address: l.config().Address, TimeoutS: 60}))
	if marker.At.Before(l.epoch) || marker.At.After(time.Now()) {
		t.Errorf("the marker is placed %v after the sender started", marker.At.Sub(l.epoch))
	}
}

func TestStringsOfEveryWidth(t *testing.T) {
	long := strings.Repeat("x", maxTextBytes+1)
	for order, name := range map[binary.AppendByteOrder]string{binary.LittleEndian: "1234", binary.BigEndian: "4321"} {
		wire := []byte("LSL/110 200 OK\r\nByte-Order: " + name + "\r\nData-Protocol-Version: 110\r\n\r\n")
		for range 2 {
			wire = order.AppendUint64(append(wire, tagStamped), math.Float64bits(patternStamp))
			wire = append(wire, "\x01\x0210\x01\x03-11"...)
		}
		wire = append(order.AppendUint32(append(wire, tagDeduced, 4), uint32(len(long))), long...)
		wire = append(order.AppendUint16(append(wire, 2), 2), "go"...)
		f, err := newFeed(bytes.NewReader(wire), &xdf.Description{ChannelCount: 2, Format: "string"})
		if err != nil {
			t.Fatal(err)
		}
		if err := f.next(); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(f.texts, []string{long[:maxTextBytes], "go"}) {
			t.Errorf("%s: the strings are %.20q", name, f.texts)
		}
	}
}

func TestQueries(t *testing.T) {
	a := offer(t, "127.0.0.1:0").advert
	for query, want := range map[string]bool{
		"": true,
		"session_id='default' and type='Markers'":                     true,
		"session_id='default' and type='EEG'":                         false,
		"session_id='other'":                                          false,
		"starts-with(name,'TMS') and not(channel_count>1)":            true,
		"channel_count='1' and nominal_srate='0' and source_id!=''":   true,
		"type='EEG' or (name='TMS <&> pulses' and count(desc/*) = 0)": true,
		"type='Markers":    false,
		"starts-with(1,2)": false,
		"//*[//*[//*[//*[//*[//*[//*[//*[//*[//*[name='none']]]]]]]]]]": false,
	} {
		if a.matches(query) != want {
			t.Errorf("%q gives %v", query, !want)
		}
	}
}

func TestRequestsThatGetNoMarkers(t *testing.T) {
	o := offer(t, "127.0.0.1:0")
	for text, want := range map[string]string{
		"LSL:streamfeed/110 stale\r\n": "404",
		"LSL:streamfeed\r\n":           "505",
		"LSL:fullinfo\r\n":             "<type>Markers</type>",
	} {
		answer, _ := io.ReadAll(request(t, o, text))
		if !strings.Contains(string(answer), want) {
			t.Errorf("%q is answered with %q", text, answer)
		}
	}
}

func TestAnInletThatDoesNotReadIsDropped(t *testing.T) {
	o := offer(t, "127.0.0.1:0")
	o.add(make(chan pulse, maxBacklog))
	for range maxBacklog + 1 {
		_ = o.Write([]float64{1})
	}
	if len(o.inlets) != 0 {
		t.Error("it is still served")
	}
}

func TestListenNeedsAnAddress(t *testing.T) {
	_, err := NewOutlet(OutletConfig{Name: "x", Listen: "localhost:x"})
	seriestest.Refused(t, err, "give an IPv4 address")
}
