package bus_test

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"entrain/bus"
	"entrain/hw"
)

var (
	frame = hw.Frame{Block: hw.Block{Sample: 1200, Channels: 2, Values: []float64{0.5, -0.25, 2, 1e10}}, RateHz: 1000}
	shift = hw.Command{Block: hw.Block{Sample: 1202, Channels: 2, Values: []float64{0.5, -1}}, Form: hw.Level, Run: "r", Seq: 7, Expires: 1227, Arm: true, Pulse: 1210}
	ack   = hw.Ack{Block: hw.Block{Sample: 9, Channels: 1, Values: []float64{1, -2}}, Actuator: hw.Shift, Run: "r", Seq: 3, Age: 2, Pulse: 10, SensorDelayS: 0.5, Fault: "f"}
)

func unhex(s string) string { return string(must(hex.DecodeString(strings.ReplaceAll(s, " ", "")))) }

// The messages of version 1. They must be read the same by every later release.
func TestVersion1Samples(t *testing.T) {
	for enc, want := range map[bus.Encoding][3]string{
		bus.JSON: {
			`{"sample":1200,"rate_hz":1000,"data":[[0.5,-0.25],[2,1e+10]]}`,
			`{"run":"r","seq":7,"sample":1202,"expires":1227,"arm":true,"pulse":1210,"shift_hz":[0.5,-1]}`,
			`{"run":"r","seq":3,"sample":9,"age":2,"pulse":10,"sensor_delay_s":0.5,"fault":"f","shift_hz":[[1],[-2]]}`,
		},
		bus.Binary: {
			unhex("ee010100 0000000000408f40 b004000000000000 02000000 02000000 0000003f 000080be 00000040 f9021550"),
			unhex("ee010211 0700000000000000 cb04000000000000 ba04000000000000 0172 b204000000000000 02000000 01000000 0000003f 000080bf"),
			unhex("ee010301 0300000000000000 0200000000000000 0a00000000000000 000000000000e03f 0172 0166 0900000000000000 01000000 02000000 0000803f 000000c0"),
		},
	} {
		got := [3]string{string(enc.AppendFrame(nil, &frame)), string(enc.AppendCommand(nil, &shift)), string(enc.AppendAck(nil, &ack))}
		if got != want {
			t.Errorf("%s:\n got %q\nwant %q", enc, got, want)
		}
		var f hw.Frame
		var c hw.Command
		var a hw.Ack
		err := errors.Join(bus.DecodeFrame(&f, []byte(want[0])), bus.DecodeCommand(&c, []byte(want[1])), bus.DecodeAck(&a, []byte(want[2])))
		if err != nil || !reflect.DeepEqual([]any{f, c, a}, []any{frame, shift, ack}) {
			t.Errorf("%s: %v\n%+v\n%+v\n%+v", enc, err, f, c, a)
		}
	}
}

func TestVersion2Samples(t *testing.T) {
	coded, answer := shift, ack
	coded.Code = 200
	answer.Code = 200
	for enc, want := range map[bus.Encoding][2]string{
		bus.JSON: {
			`{"run":"r","seq":7,"sample":1202,"expires":1227,"arm":true,"pulse":1210,"code":200,"shift_hz":[0.5,-1]}`,
			`{"run":"r","seq":3,"sample":9,"age":2,"pulse":10,"code":200,"sensor_delay_s":0.5,"fault":"f","shift_hz":[[1],[-2]]}`,
		},
		bus.Binary: {
			unhex("ee020211 c8 0700000000000000 cb04000000000000 ba04000000000000 0172 b204000000000000 02000000 01000000 0000003f 000080bf"),
			unhex("ee020301 c8 0300000000000000 0200000000000000 0a00000000000000 000000000000e03f 0172 0166 0900000000000000 01000000 02000000 0000803f 000000c0"),
		},
	} {
		got := [2]string{string(enc.AppendCommand(nil, &coded)), string(enc.AppendAck(nil, &answer))}
		if got != want {
			t.Errorf("%s:\n got %q\nwant %q", enc, got, want)
		}
		var c hw.Command
		var a hw.Ack
		if err := errors.Join(bus.DecodeCommand(&c, []byte(want[0])), bus.DecodeAck(&a, []byte(want[1]))); err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual([]any{c, a}, []any{coded, answer}) {
			t.Errorf("%s:\n%+v\n%+v", enc, c, a)
		}
		if err := bus.DecodeCommand(&c, enc.AppendCommand(nil, &shift)); err != nil {
			t.Fatal(err)
		}
		if c.Code != 0 {
			t.Errorf("%s: the next command inherits the code %d", enc, c.Code)
		}
	}
}

func TestACodeWithoutAPulseStaysInVersion1(t *testing.T) {
	idle := shift
	idle.Pulse = 0
	idle.Code = 5
	if version := bus.Binary.AppendCommand(nil, &idle)[1]; version != 1 {
		t.Errorf("the version is %d", version)
	}
}

func TestToneMeansTheSameInBothEncodings(t *testing.T) {
	tone := hw.Command{Block: hw.Block{Sample: 100, Channels: 2, Values: []float64{1, -2, 0.3, 3, 0.06, 0.07}}, Form: hw.Tone, Expires: 125}
	for _, enc := range []bus.Encoding{bus.Binary, bus.JSON} {
		var got hw.Command
		if err := bus.DecodeCommand(&got, enc.AppendCommand(nil, &tone)); err != nil {
			t.Fatal(err)
		}
		row := make([]float64, 2)
		for k := range 26 {
			want := -2 * math.Cos(3+0.07*float64(k))
			if k == 25 {
				want = 0
			}
			got.At(row, 100+int64(k))
			if math.Abs(row[1]-want) > 1e-5 {
				t.Errorf("%s, sample %d: %v, want %v", enc, k, row[1], want)
			}
		}
	}
}

func TestFramesAsClientsWriteThem(t *testing.T) {
	for text, want := range map[string]string{
		`{"sample": 3, "data": [[0.1, -0.4], [0.2, -0.3]]}`:          "3 2 [0.1 -0.4 0.2 -0.3]",
		"\n{\"data\": [\n [1, null]\n], \"sample\": 3, \"x\": 1}":    "3 2 [1 NaN]",
		`{"sample": 3, "data": [[NaN, -Infinity], [Infinity, 1e2]]}`: "3 2 [NaN NaN NaN 100]",
		`{"sample": 3, "data": [1, 2, 3]}`:                           "3 3 [1 2 3]",
	} {
		var f hw.Frame
		if err := bus.DecodeFrame(&f, []byte(text)); err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := fmt.Sprint(f.Sample, f.Channels, f.Values); got != want {
			t.Errorf("%s gives %s, want %s", text, got, want)
		}
	}
}

func TestMalformedFramesNameTheCause(t *testing.T) {
	good := string(bus.Binary.AppendFrame(nil, &frame))
	for text, want := range map[string]string{
		``:                                      "neither",
		`{"data": [[1]]}`:                       `no "sample"`,
		`{"sample": 1}`:                         "no samples",
		`{"sample": -1, "data": [[1]]}`:         "outside",
		`{"sample": 1.5, "data": [[1]]}`:        "sample",
		`{"sample": 1, "data": [[1],[1,2]]}`:    "equally wide",
		`{"sample": 1, "data": [[1],2]}`:        "must be an array",
		`{"sample": 1, "data": [[[1]]]}`:        "expected a number",
		`{"sample": 1, "data": [["1"]]}`:        "expected a number",
		`{"sample": 1, "data": 1}`:              "array of rows",
		good[:10]:                               "cut short",
		good[:len(good)-4]:                      "do not fill",
		"\xee\x03" + good[2:]:                   "version 3",
		string(bus.Binary.AppendAck(nil, &ack)): "kind 3",
	} {
		if err := bus.DecodeFrame(new(hw.Frame), []byte(text)); !errors.Is(err, bus.ErrMalformed) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", text, err, want)
		}
	}
}

func TestBinaryDoesNotAllocate(t *testing.T) {
	var f hw.Frame
	var c hw.Command
	var a hw.Ack
	buf := make([]byte, 0, 256)
	roundTrip := func() {
		err := errors.Join(
			bus.DecodeFrame(&f, bus.Binary.AppendFrame(buf, &frame)),
			bus.DecodeCommand(&c, bus.Binary.AppendCommand(buf, &shift)),
			bus.DecodeAck(&a, bus.Binary.AppendAck(buf, &ack)))
		if err != nil {
			t.Fatal(err)
		}
	}
	if n := testing.AllocsPerRun(10, roundTrip); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// Whatever decodes is a whole number of rows, and survives the binary encoding.
func FuzzDecode(f *testing.F) {
	for _, enc := range []bus.Encoding{bus.Binary, bus.JSON} {
		f.Add(enc.AppendFrame(nil, &frame))
		f.Add(enc.AppendCommand(nil, &shift))
		f.Add(enc.AppendAck(nil, &ack))
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		var fr, again hw.Frame
		if bus.DecodeFrame(&fr, message) == nil {
			if err := bus.DecodeFrame(&again, bus.Binary.AppendFrame(nil, &fr)); err != nil {
				t.Fatal(err)
			}
			if again.Sample != fr.Sample || len(again.Values) != len(fr.Values) {
				t.Errorf("frame %+v came back as %+v", fr, again)
			}
		}
		var c hw.Command
		if bus.DecodeCommand(&c, message) == nil && c.WellFormed() {
			c.At(make([]float64, c.Channels), c.Sample+1)
		}
		var a hw.Ack
		if bus.DecodeAck(&a, message) == nil && a.Rows()*a.Channels != len(a.Values) {
			t.Errorf("ragged acknowledgement %+v", a)
		}
	})
}
