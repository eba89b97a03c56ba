package lsl

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"entrain/internal/files/format/xdf"
)

var formats = []string{"float32", "double64", "int8", "int16", "int32", "int64"}

func wire(format string, order binary.ByteOrder) []byte {
	out := greeting(format, order)
	for _, stamp := range []float64{0, 7, 0} {
		out = appendSample(out, format, order, stamp, 1, -128, 127)
	}
	return out
}

func decode(data []byte, format string) (*feed, error) {
	return newFeed(bytes.NewReader(data), &xdf.Description{ChannelCount: 3, Format: format, RateHz: 4})
}

func TestEveryFormatInBothByteOrders(t *testing.T) {
	for _, format := range formats {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			f, err := decode(wire(format, order), format)
			if err != nil {
				t.Fatalf("%s, %s: %v", format, order, err)
			}
			var stamps []float64
			for err = f.next(); err == nil; err = f.next() {
				stamps = append(stamps, f.stamp)
				if !slices.Equal(f.values, []float64{1, -128, 127}) {
					t.Errorf("%s, %s: got %v", format, order, f.values)
				}
			}
			if !errors.Is(err, io.EOF) {
				t.Errorf("%s, %s: the end is %v", format, order, err)
			}
			// The first stamp has nothing to be deduced from.
			if fmt.Sprint(stamps) != "[NaN 7 7.25]" {
				t.Errorf("%s, %s: the stamps are %v", format, order, stamps)
			}
		}
	}
}

func TestFeedsThatCannotBeTrusted(t *testing.T) {
	good := string(greeting("int16", binary.LittleEndian))
	for want, text := range map[string]string{
		"404":             "LSL/110 404 Not found",
		`protocol "100"`:  strings.Replace(good, "Version: 110", "Version: 100", 1),
		"test samples":    good[:len(good)-1] + "\x7f",
		"does not end":    "LSL/110 200 OK\r\n" + strings.Repeat("A: b\r\n", 100),
		"unknown tag":     good + "\x07",
		"time stamp +Inf": string(appendSample([]byte(good), "int16", binary.LittleEndian, math.Inf(1), 1, 2, 3)),
		"unexpected EOF":  good + "\x01\x00",
	} {
		f, err := decode([]byte(text), "int16")
		if err == nil {
			err = f.next()
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func FuzzFeed(f *testing.F) {
	for i, format := range formats {
		f.Add(wire(format, binary.LittleEndian), uint8(i))
		f.Add(wire(format, binary.BigEndian), uint8(i))
	}
	f.Fuzz(func(t *testing.T, data []byte, format uint8) {
		feed, err := decode(data, formats[int(format)%len(formats)])
		for samples := 0; err == nil; samples++ {
			if 4*samples > len(data) || math.Abs(feed.stamp) > 2*xdf.MaxStamp {
				t.Fatalf("sample %d of %d bytes has the stamp %g", samples, len(data), feed.stamp)
			}
			err = feed.next()
		}
		if strings.ContainsAny(err.Error(), "\r\n") {
			t.Errorf("error %q is not one line", err)
		}
	})
}
