package emulator

import (
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
)

// play sends transfers written in hex, where "wait" is 200 ms. Only the last may fail.
func play(t *testing.T, p *Port, speed physic.Frequency, transfers string) (reply []byte, err error) {
	t.Helper()
	if p.speed == 0 {
		_, err = p.Connect(speed, spi.Mode1, 8)
	}
	for transfer := range strings.FieldsSeq(transfers) {
		if err != nil {
			t.Fatalf("%s: before %s: %v", transfers, transfer, err)
		}
		if transfer == "wait" {
			p.board.Sleep(200 * time.Millisecond)
			continue
		}
		w, _ := hex.DecodeString(transfer)
		reply = make([]byte, len(w))
		err = p.Tx(w, reply)
	}
	return reply, err
}

func TestDACRefusesBadFrames(t *testing.T) {
	for transfers, want := range map[string]string{
		"308000318000": "a frame has 24", "3080": "a frame has 24", "388000": "address 8", "230000": "mask", "200100": "mask",
		"600000": "0x1234", "400003": "power modes", "410000": "power modes", "C00000": "reserved", "900000 000000": "readback at",
	} {
		_, err := play(t, &New(true).AddDAC("", 8, nil).Port, 20*physic.MegaHertz, transfers)
		if !errors.Is(err, ErrProtocol) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", transfers, err, want)
		}
	}
}

func TestDACRegisters(t *testing.T) {
	b := New(true)
	ldac := b.Pin("LDAC")
	d := b.AddDAC("", 8, ldac)
	for _, step := range []struct {
		ldac      gpio.Level
		transfers string
		want      []uint16
	}{
		{gpio.Low, "100001", []uint16{1, 0, 0}},
		{gpio.High, "100002 110003 320004", []uint16{1, 0, 4}},
		{gpio.High, "200002 120005 500004", []uint16{1, 3, 4}},
		{gpio.Low, "000000", []uint16{2, 3, 4}},
		{gpio.High, "B00007 400004", []uint16{7, 0, 7}},
		{gpio.High, "700004", []uint16{14, 0, 14}},
		{gpio.High, "700001", []uint16{0, 0, 0}},
		{gpio.High, "601234 310008 A00009", []uint16{0, 8, 0}},
	} {
		if err := ldac.Out(step.ldac); err != nil {
			t.Fatal(err)
		}
		if _, err := play(t, &d.Port, physic.MegaHertz, step.transfers); err != nil {
			t.Fatal(err)
		}
		if got := b.outputs.Codes(nil)[:3]; !slices.Equal(got, step.want) {
			t.Errorf("%s: %v, want %v", step.transfers, got, step.want)
		}
	}
}

func TestADCRefusesBadCommands(t *testing.T) {
	for transfers, want := range map[string]string{
		"11": "select rises", "20000000": "SDATAC first", "1100 0600 1100": "within 18 master clocks", "1100 1300": "unknown",
		"1100 40003E00": "read-only", "1100 41000600": "reserved", "1100 41009700": "reserved", "1100 45007000": "reserved",
		"1100 41059600": "cut short", "1100 3701000000": "past the last", "1100 2000FF00": "DIN is not low", "1100 120000": "cut short",
		"1100 0800": "reference is off", "1100 4300E000 0800": "within 150ms", "1100 410096": "select rises",
	} {
		b := New(true)
		_, err := play(t, &b.AddADC("", b.Pin("")).Port, 4*physic.MegaHertz, transfers)
		if !errors.Is(err, ErrProtocol) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", transfers, err, want)
		}
	}
	b := New(true)
	if _, err := play(t, &b.AddADC("", nil).Port, 8*physic.MegaHertz, "110000 2000000000"); err == nil || !strings.Contains(err.Error(), "faster than") {
		t.Errorf("at 8 MHz: %v", err)
	}
}

func TestADCNeedsItsSettingsAndItsClock(t *testing.T) {
	b := New(true)
	drdy := b.Pin("")
	first, second := b.AddADC("", drdy), b.AddADC("", nil)
	b.Connect(func(inputs []float64, _ *Outputs) error {
		inputs[0], inputs[1] = -1, 1
		return nil
	})
	if id, err := play(t, &second.Port, physic.MegaHertz, "1100 20000000"); err != nil || id[2] != 0 {
		t.Errorf("a chip without a clock answers %x, %v", id, err)
	}
	// Only the first channel is taken off its short, and it clips.
	frame, err := play(t, &first.Port, physic.MegaHertz, "1100 4300E000 45006000 wait 0800 1000 wait 000000000000000000")
	if err != nil {
		t.Fatal(err)
	}
	if got := hex.EncodeToString(frame); got != "c00000800000000000" {
		t.Errorf("the frame is %s", got)
	}
	if drdy.Read() != gpio.High {
		t.Error("DRDY is low after a read")
	}
	if err := drdy.Out(gpio.Low); !errors.Is(err, ErrProtocol) {
		t.Errorf("driving DRDY: %v", err)
	}
}

func TestPortsNeedTheirMode(t *testing.T) {
	d := New(true).AddDAC("", 8, nil)
	if _, err := d.Connect(physic.MegaHertz, spi.Mode0, 8); err == nil {
		t.Error("mode 0 was accepted")
	}
	if _, err := d.Connect(physic.GigaHertz, spi.Mode1, 8); err == nil {
		t.Error("1 GHz was accepted")
	}
	if _, err := d.Connect(physic.MegaHertz, spi.Mode1, 8); err != nil {
		t.Error(err)
	}
	if _, err := d.Connect(physic.MegaHertz, spi.Mode1, 8); err == nil {
		t.Error("a second connection was accepted")
	}
}
