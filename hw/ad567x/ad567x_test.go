package ad567x_test

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"periph.io/x/conn/v3/conntest"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
	"periph.io/x/conn/v3/spi/spitest"

	"entrain/hw/ad567x"
	"entrain/internal/rig/emulator"
)

// playback gives spitest's port the packets that it lacks, as one transfer each.
type playback struct {
	*spitest.Playback
	spi.Conn
}

func (p *playback) String() string { return "playback" }

func (p *playback) Connect(f physic.Frequency, mode spi.Mode, bits int) (_ spi.Conn, err error) {
	if f != 10*physic.MegaHertz {
		return nil, fmt.Errorf("connected at %s", f)
	}
	if mode != spi.Mode1 {
		return nil, fmt.Errorf("connected in %s", mode)
	}
	if bits != 8 {
		return nil, fmt.Errorf("connected with %d bits", bits)
	}
	p.Conn, err = p.Playback.Connect(f, mode, bits)
	return packets{p.Conn}, err
}

type packets struct{ spi.Conn }

func (c packets) TxPackets(packets []spi.Packet) error {
	for _, p := range packets {
		if p.KeepCS {
			return errors.New("select stays low between frames")
		}
		if err := c.Tx(p.W, p.R); err != nil {
			return err
		}
	}
	return nil
}

// frames reads frames in hex, as WRITTEN or WRITTEN<READ.
func frames(text string) (ops []conntest.IO) {
	for frame := range strings.FieldsSeq(text) {
		w, r, _ := strings.Cut(frame, "<")
		var op conntest.IO
		op.W, _ = hex.DecodeString(w)
		op.R, _ = hex.DecodeString(r)
		ops = append(ops, op)
	}
	return ops
}

func opts(model ad567x.Model, chips int) ad567x.Opts {
	return ad567x.Opts{Model: model, Channels: slices.Repeat([]ad567x.Channel{{SafeCode: 0x8000, CodesPerUnit: 0x1000}}, chips*int(model))}
}

func TestExactBytes(t *testing.T) {
	const (
		safe8  = " 308000 318000 328000 338000 348000 358000 368000 378000 "
		safe16 = safe8 + "388000 398000 3A8000 3B8000 3C8000 3D8000 3E8000 3F8000 "
	)
	readback := func(n int) (text string) {
		for i := range n {
			text += fmt.Sprintf(" 9%X0000 000000<FF8000 ", i)
		}
		return text
	}
	writes := func(update string) string {
		return "109000 117800 12FFFF " + update + " 900000 000000<009000 100000 118000 128001 " + update + " 910000 000000<008000"
	}
	for model, script := range map[ad567x.Model]string{
		ad567x.AD5676R: safe8 + "700000 500000 400000" + readback(8) + writes("2000FF") + safe8,
		ad567x.AD5679R: safe16 + "700000 500000 400000 480000" + readback(16) + writes("20FFFF") + safe16,
	} {
		port := &playback{Playback: &spitest.Playback{Playback: conntest.Playback{Ops: frames(script), DontPanic: true}}}
		d, err := ad567x.New([]spi.Port{port}, opts(model, 1))
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(d.Write([]float64{1, -0.5, 7.9998}), d.Write([]float64{-8, 0.0001, 0.0002}), d.Halt(), port.Close()); err != nil {
			t.Errorf("%d outputs: %v", model, err)
		}
	}
}

type pair struct {
	*ad567x.Dev
	board *emulator.Board
	chips [2]*emulator.DAC
	ldac  *emulator.Pin
}

func twoChips(t *testing.T) pair {
	t.Helper()
	p := pair{board: emulator.New(true)}
	p.ldac = p.board.Pin("LDAC")
	p.chips = [2]*emulator.DAC{p.board.AddDAC("A", 8, p.ldac), p.board.AddDAC("B", 8, p.ldac)}
	o := opts(ad567x.AD5676R, 2)
	o.LDAC = p.ldac
	dev, err := ad567x.New([]spi.Port{p.chips[0], p.chips[1]}, o)
	if err != nil {
		t.Fatal(err)
	}
	p.Dev = dev
	return p
}

// expect checks how many outputs are at a code.
func (p pair) expect(t *testing.T, outputs int, code uint16) {
	t.Helper()
	p.board.Observe(func(o *emulator.Outputs) {
		matching := slices.DeleteFunc(o.Codes(nil), func(c uint16) bool { return c != code })
		if len(matching) != outputs {
			t.Errorf("the outputs are at %x, want %d at %x", o.Codes(nil), outputs, code)
		}
	})
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

func TestChipsUpdateTogetherOrNotAtAll(t *testing.T) {
	p := twoChips(t)
	p.chips[1].Fail(1)
	if err := p.Write(ones(16)); !errors.Is(err, emulator.ErrBus) {
		t.Errorf("a write on a broken bus gave %v", err)
	}
	p.expect(t, 16, 0x8000)

	before := p.ldac.Rises()
	if err := p.Write(ones(16)); err != nil {
		t.Fatal(err)
	}
	p.expect(t, 16, 0x9000)
	if pulses := p.ldac.Rises() - before; pulses != 1 {
		t.Errorf("%d pulses on LDAC, want 1", pulses)
	}
}

func TestABrokenLDACWireHoldsNoOutput(t *testing.T) {
	p := twoChips(t)
	if err := p.Write(ones(16)); err != nil {
		t.Fatal(err)
	}
	p.ldac.Stick()
	if err := p.Write(make([]float64, 16)); err != nil {
		t.Fatal(err)
	}
	p.expect(t, 16, 0x8000)
}

// A board that is built for 5 V gives no current at 2.5 V, which is mid-scale only with the gain bit.
func TestGainBit(t *testing.T) {
	for doubleGain, level := range map[bool]uint16{true: 0x8000, false: 0x4000} {
		p := pair{board: emulator.New(true)}
		chip := p.board.AddDAC("A", 8, nil)
		chip.ExpectDoubleGain()
		o := opts(ad567x.AD5676R, 1)
		o.DoubleGain = doubleGain
		if _, err := ad567x.New([]spi.Port{chip}, o); err != nil {
			t.Fatal(err)
		}
		p.expect(t, 8, level)
	}
}

func TestWriteDoesNotAllocate(t *testing.T) {
	p := twoChips(t)
	if allocs := testing.AllocsPerRun(10, func() { _ = p.Write([]float64{1, 2, 3, 15: 0}) }); allocs > 0 {
		t.Errorf("%v allocations in a write", allocs)
	}
}

func TestHaltGoesOnAfterAnError(t *testing.T) {
	p := twoChips(t)
	if err := p.Write(ones(16)); err != nil {
		t.Fatal(err)
	}
	p.chips[0].Fail(2)
	if err := p.Halt(); !errors.Is(err, emulator.ErrBus) {
		t.Errorf("a halt on a broken bus gave %v", err)
	}
	p.expect(t, 14, 0x8000)
	if err := p.Halt(); err != nil {
		t.Error(err)
	}
	p.expect(t, 16, 0x8000)
}

func TestBadValuesChangeNothing(t *testing.T) {
	p := twoChips(t)
	for _, values := range [][]float64{{1, 8}, {1, -8.001}, {1, math.NaN()}, {math.Inf(1)}, {}, ones(17)} {
		if p.Write(values) == nil {
			t.Errorf("%v was accepted", values)
		}
		p.expect(t, 16, 0x8000)
	}
}

func TestReadbackFindsAMissingChipWithinOneRound(t *testing.T) {
	p := twoChips(t)
	p.chips[1].Unplug()
	var err error
	for range 16 {
		err = errors.Join(err, p.Write(ones(16)))
	}
	if err == nil || !strings.Contains(err.Error(), "B: output 9 reads back as 0x0000, not 0x9000") {
		t.Error(err)
	}
}

func TestBadOptions(t *testing.T) {
	for want, change := range map[string]func(*ad567x.Opts){
		"unknown model":  func(o *ad567x.Opts) { o.Model = 4 },
		"7 calibrations": func(o *ad567x.Opts) { o.Channels = o.Channels[1:] },
		"GAIN pin": func(o *ad567x.Opts) {
			*o = opts(ad567x.AD5679R, 1)
			o.DoubleGain = true
		},
		"up to 50 MHz": func(o *ad567x.Opts) { o.Speed = physic.GigaHertz },
		"output 3 has": func(o *ad567x.Opts) { o.Channels[2].CodesPerUnit = math.NaN() },
	} {
		o := opts(ad567x.AD5676R, 1)
		change(&o)
		if _, err := ad567x.New([]spi.Port{&spitest.Playback{}}, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}
