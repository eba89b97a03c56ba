package runlog

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"entrain/bus"
	"entrain/hw"
)

// file returns records as a file of version 2.
func file(records []Record) []byte {
	var waiting []byte
	for _, r := range records {
		waiting = appendRecord(waiting, r)
	}
	d := &disk{}
	out := output{file: d, packer: newPacker(), unwritten: append([]byte(magic), version), records: waiting}
	_ = out.flush() // this disk does not fail
	return d.data
}

func checkRoundTrip(t *testing.T, records []Record) (size int) {
	t.Helper()
	data := file(records)
	got, err := readAll(data)
	if err != nil {
		t.Fatal(err)
	}
	if !same(got, records) {
		t.Fatal("other records came back")
	}
	if !slices.EqualFunc(got, records, func(a, b Record) bool { return a.Time == b.Time }) {
		t.Fatal("other times came back")
	}
	return len(data)
}

// oddMessages are of every kind and many shapes. Their values range over all that a float32 can hold.
func oddMessages(random *rand.Rand, n int) (records []Record) {
	special := []uint32{0, signBit, 1, signBit | mantissaMask, 1 << mantissaBits, 0x7F7FFFFF, 0xFF7FFFFF, 0x7F800000, 0x7F800001, 0xFFC00000}
	var v uint32
	block := hw.Block{Channels: 2, Values: make([]float64, 6)}
	for range n {
		block.Sample += int64(random.IntN(3))
		if random.IntN(50) == 0 {
			block = hw.Block{Sample: int64(random.Uint64()) >> random.IntN(64), Channels: random.IntN(4)}
			block.Values = make([]float64, block.Channels*random.IntN(5))
		}
		pulse := int64(random.IntN(2))
		message := [][]byte{
			bus.Binary.AppendFrame(nil, &hw.Frame{Block: block}),
			bus.Binary.AppendCommand(nil, &hw.Command{Block: block, Run: "run", Pulse: pulse, Code: 7}),
			bus.Binary.AppendAck(nil, &hw.Ack{Block: block, Fault: "fault"[:random.IntN(5)], Pulse: pulse, Code: 7}),
		}[random.IntN(3)]
		for i := range block.Values {
			switch random.IntN(8) {
			case 0:
				v = special[random.IntN(len(special))]
			case 1, 2, 3:
				v ^= random.Uint32() >> random.IntN(32)
			}
			binary.LittleEndian.PutUint32(message[len(message)-4*(i+1):], v)
		}
		switch random.IntN(40) {
		case 0:
			message = message[:random.IntN(len(message))]
		case 1:
			message[random.IntN(len(message))] = byte(random.Uint32())
		}
		kind := []Kind{Signal, Ack, Command, Estimate}[random.IntN(4)]
		records = append(records, Record{kind, time.Duration(random.Uint64()), message})
	}
	return records
}

func TestAnyMessageComesBackBitForBit(t *testing.T) {
	checkRoundTrip(t, oddMessages(rand.New(rand.NewPCG(1, 2)), 50_000))
}

func TestBinaryHeadersAreUnderstood(t *testing.T) {
	block := hw.Block{Sample: 77, Channels: 2, Values: make([]float64, 6)}
	for kind, message := range map[byte][]byte{
		frameMessage:   bus.Binary.AppendFrame(nil, &hw.Frame{Block: block}),
		commandMessage: bus.Binary.AppendCommand(nil, &hw.Command{Block: block, Run: "run", Pulse: 1, Code: 2}),
		ackMessage:     bus.Binary.AppendAck(nil, &hw.Ack{Block: block, Run: "run", Fault: "fault"}),
	} {
		want := header{size: len(message) - 24, kind: kind, sample: 77, channels: 2, rows: 3}
		if got, _ := parseHeader(message); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

// stimulation is a second of a run at 1 kHz, whose tones wander and whose total current is limited.
func stimulation(channels, rows int, sense func(random *rand.Rand, sample int64) float64) (records []Record) {
	random := rand.New(rand.NewPCG(3, 4))
	cmd := hw.Command{Block: hw.Block{Channels: channels, Values: make([]float64, 3*channels)}, Form: hw.Tone, Run: "0123456789"}
	for i := range channels {
		cmd.Row(0)[i] = 0.5
		cmd.Row(2)[i] = 0.06
	}
	var received hw.Command
	var now time.Duration
	add := func(kind Kind, message []byte) {
		now += time.Duration(random.IntN(600_000))
		records = append(records, Record{kind, now, message})
	}
	for first := int64(0); first < 1000; first += int64(rows) {
		frame := hw.Frame{Block: hw.Block{Sample: first, Channels: channels, Values: make([]float64, rows*channels)}, RateHz: 1000}
		ack := hw.Ack{Block: frame.Block, Run: cmd.Run, Seq: cmd.Seq}
		ack.Values = make([]float64, rows*channels)
		for k := range rows {
			sample := first + int64(k)
			received.At(ack.Row(k), sample)
			gain := random.Float64()
			for i := range channels {
				ack.Row(k)[i] *= gain
				frame.Row(k)[i] = sense(random, sample)
			}
		}
		for i := range channels {
			cmd.Row(0)[i] += 0.003 * random.NormFloat64()
			cmd.Row(1)[i] = wrap(cmd.Row(1)[i] + float64(rows)*cmd.Row(2)[i] + 0.003*random.NormFloat64())
			cmd.Row(2)[i] += 5e-5 * random.NormFloat64()
		}
		cmd.Seq++
		cmd.Sample = first + int64(rows)
		cmd.Expires = cmd.Sample + 25
		message := bus.Binary.AppendCommand(nil, &cmd)
		_ = bus.DecodeCommand(&received, message) // just encoded
		add(Ack, bus.Binary.AppendAck(nil, &ack))
		add(Signal, bus.Binary.AppendFrame(nil, &frame))
		add(Command, message)
	}
	return records
}

func TestARunTakesUnderHalfOfVersion1(t *testing.T) {
	const voltsPerCount = 0.02235e-6
	for name, sense := range map[string]func(*rand.Rand, int64) float64{
		"white noise": func(random *rand.Rand, _ int64) float64 { return random.NormFloat64() },
		"an ADC": func(random *rand.Rand, sample int64) float64 {
			return voltsPerCount * math.Round(1000*math.Cos(0.06*float64(sample))+200*random.NormFloat64())
		},
	} {
		for _, shape := range []struct{ channels, rows int }{{8, 1}, {66, 1}, {64, 20}} {
			records := stimulation(shape.channels, shape.rows, sense)
			before := 0
			for _, r := range records {
				before += len(appendFrame(nil, r))
			}
			share := float64(checkRoundTrip(t, records)) / float64(before)
			t.Logf("%s, %+v: %.3f", name, shape, share)
			if share > 0.5 {
				t.Errorf("%s, %+v: %.3f of version 1's size", name, shape, share)
			}
		}
	}
}

// Each frame's own checksums hold, so only the checksum of what was unpacked can tell.
func TestALostBlockIsDamage(t *testing.T) {
	data := file(stimulation(8, 1, func(random *rand.Rand, _ int64) float64 { return random.Float64() }))
	next := func(at int) int {
		_, length := parseFields(data[at:])
		return at + headSize + int(length) + sumSize
	}
	second := next(len(magic) + 1)
	_, err := readAll(slices.Delete(data, second, next(second)))
	if !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
}

func TestCosine(t *testing.T) {
	for x := -20.0; x < 20; x += 0.01 {
		if miss := math.Abs(cosine(x) - math.Cos(x)); miss > 1e-9 {
			t.Fatalf("cosine(%v) is off by %v", x, miss)
		}
	}
}

// FuzzUnpack holds that a changed block is refused, or gives the same records.
func FuzzUnpack(f *testing.F) {
	var records []byte
	for _, r := range oddMessages(rand.New(rand.NewPCG(5, 6)), 20) {
		records = appendRecord(records, r)
	}
	block, _ := newPacker().pack(records)
	f.Add(block.Payload)
	f.Fuzz(func(t *testing.T, block []byte) {
		got, err := newUnpacker().unpack(block)
		if err == nil && len(got) > 0 && !bytes.Equal(got, records) {
			t.Error("a changed block gave other records")
		}
	})
}
