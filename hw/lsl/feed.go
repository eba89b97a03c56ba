package lsl

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"strconv"
	"strings"
	"time"

	"entrain/internal/files/format/xdf"
)

const (
	// silence is how long a connection may say nothing before it counts as lost.
	silence = 2 * time.Second

	// The byte before each sample.
	tagDeduced = 1
	tagStamped = 2

	patternStamp = 123456.789
	maxHeaders   = 64
	// Of a longer string, the rest is dropped.
	maxTextBytes = 4096
)

// dial connects to an outlet. The connection closes when ctx ends.
func dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: silence}).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { conn.Close() })
	return conn, conn.SetDeadline(time.Now().Add(silence))
}

// describe fetches the full description, which has the channels' labels and units.
func describe(ctx context.Context, o remote) (*xdf.Description, error) {
	conn, err := dial(ctx, "tcp4", o.at(o.DataPort))
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	if _, err := io.WriteString(conn, "LSL:fullinfo\r\n"); err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(conn, xdf.MaxDescriptionBytes))
	if err != nil {
		return nil, err
	}
	d, err := xdf.Describe(text)
	if err == nil && (d.UID != o.UID || !d.Numeric()) {
		return nil, errors.New("another stream has taken its port")
	}
	return d, err
}

// feedRequest asks for samples, with the most that the outlet may keep waiting and send as one chunk.
func feedRequest(d *xdf.Description, backlog, chunk int) string {
	return fmt.Sprintf("LSL:streamfeed/110 %s\r\nNative-Byte-Order: 1234\r\nEndian-Performance: 0\r\n"+
		"Has-IEEE754-Floats: 1\r\nSupports-Subnormals: 1\r\nValue-Size: %d\r\nData-Protocol-Version: 110\r\n"+
		"Max-Buffer-Length: %d\r\nMax-Chunk-Length: %d\r\n\r\n", d.UID, d.ValueBytes(), backlog, chunk)
}

// feed decodes what an outlet sends on a data connection.
type feed struct {
	in      *bufio.Reader
	stream  *xdf.Description
	order   binary.ByteOrder
	raw     []byte
	scratch [8]byte
	// The latest sample. Its stamp is NaN until the outlet has sent one.
	stamp  float64
	values []float64
	texts  []string // in place of values, for a stream of strings
}

// newFeed reads the outlet's answer and checks its two test samples.
func newFeed(r io.Reader, d *xdf.Description) (*feed, error) {
	f := &feed{
		in: bufio.NewReaderSize(r, 1<<16), stream: d, order: binary.LittleEndian,
		raw: make([]byte, d.ChannelCount*d.ValueBytes()), values: make([]float64, d.ChannelCount),
	}
	if !d.Numeric() {
		f.values = nil
		f.texts = make([]string, d.ChannelCount)
	}
	if err := f.readAnswer(); err != nil {
		return nil, err
	}
	for _, n := range []int64{4, 2} {
		if err := f.next(); err != nil {
			return nil, err
		}
		if !f.isPattern(n) {
			return nil, errors.New("its test samples are wrong, so its numbers cannot be trusted; update the sender's liblsl")
		}
	}
	f.stamp = math.NaN()
	return f, nil
}

func (f *feed) readAnswer() error {
	line, err := f.in.ReadSlice('\n')
	if len(line) == 0 {
		return err
	}
	status := strings.Fields(string(line))
	if len(status) < 2 || !strings.HasPrefix(status[0], "LSL/") || status[1] != "200" {
		return fmt.Errorf("it answered %.60q to the request for samples", line)
	}
	version := "100"
	for range maxHeaders {
		line, err := f.in.ReadSlice('\n')
		if err != nil {
			return err
		}
		key, value, _ := strings.Cut(strings.ToLower(strings.TrimSpace(string(line))), ":")
		value = strings.TrimSpace(value)
		switch {
		case key == "" && version == "110":
			return nil
		case key == "":
			return fmt.Errorf("it speaks protocol %.10q in place of 110; update the sender's liblsl", version)
		case key == "data-protocol-version":
			version = value
		case key == "byte-order" && value == "4321":
			f.order = binary.BigEndian
		}
	}
	return errors.New("its answer to the request for samples does not end")
}

// isPattern reports whether the latest sample is test sample n.
func (f *feed) isPattern(n int64) bool {
	for k, v := range f.values {
		if v != pattern(f.stream.Format, int64(k), n) {
			return false
		}
	}
	for k, text := range f.texts {
		if text != textPattern(k) {
			return false
		}
	}
	return f.stamp == patternStamp
}

// textPattern is channel k of both test samples, in a stream of strings.
func textPattern(k int) string { return strconv.Itoa((k + 10) * (1 - k%2*2)) }

// pattern is the value of channel k in test sample n.
func pattern(format string, k, n int64) float64 {
	v := k + n
	switch format {
	case "double64":
		v += 1<<24 + 1
	case "int64":
		v += 1<<31 + 1
	case "int32":
		v = (v + 1<<16 + 1) % math.MaxInt32
	case "int16":
		v = (v + 1<<8 + 1) % math.MaxInt16
	case "int8":
		v = (v + 1) % math.MaxInt8
	}
	return float64(v * (1 - k%2*2))
}

// next reads a sample into stamp, and values or texts.
func (f *feed) next() error {
	tag, err := f.in.ReadByte()
	switch {
	case err != nil:
		return err
	case tag == tagStamped:
		if _, err := io.ReadFull(f.in, f.scratch[:]); err != nil {
			return err
		}
		f.stamp = math.Float64frombits(f.order.Uint64(f.scratch[:]))
		if !(math.Abs(f.stamp) < xdf.MaxStamp) {
			return fmt.Errorf("it sent the time stamp %g s", f.stamp)
		}
	case tag != tagDeduced:
		return fmt.Errorf("it sent a sample with the unknown tag %d", tag)
	case f.stream.RateHz > 0:
		f.stamp += 1 / f.stream.RateHz
	}
	if f.texts != nil {
		return f.readTexts()
	}
	if _, err := io.ReadFull(f.in, f.raw); err != nil {
		return err
	}
	f.stream.Decode(f.values, f.raw, f.order)
	return nil
}

func (f *feed) readTexts() error {
	for k := range f.texts {
		length, err := f.readLength()
		if err != nil {
			return err
		}
		text := make([]byte, min(length, maxTextBytes))
		if _, err := io.ReadFull(f.in, text); err != nil {
			return err
		}
		if _, err := f.in.Discard(length - len(text)); err != nil {
			return err
		}
		f.texts[k] = string(text)
	}
	return nil
}

// readLength reads the width of a string's length, and then that length.
func (f *feed) readLength() (int, error) {
	width, err := f.in.ReadByte()
	if err != nil {
		return 0, err
	}
	if width != 1 && width != 2 && width != 4 && width != 8 {
		return 0, fmt.Errorf("it sent a string whose length takes %d bytes", width)
	}
	clear(f.scratch[:])
	digits := f.scratch[:width]
	if f.order == binary.BigEndian {
		digits = f.scratch[8-width:]
	}
	if _, err := io.ReadFull(f.in, digits); err != nil {
		return 0, err
	}
	length := f.order.Uint64(f.scratch[:])
	if length > math.MaxInt32 {
		return 0, fmt.Errorf("it sent a string of %d bytes", length)
	}
	return int(length), nil
}
