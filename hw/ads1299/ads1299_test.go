package ads1299_test

import (
	"context"
	"encoding/hex"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/conntest"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpiotest"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
	"periph.io/x/conn/v3/spi/spitest"

	"entrain/hw"
	"entrain/hw/ads1299"
	"entrain/internal/rig/emulator"
)

// script reads transfers in hex, as SENT or SENT<ANSWER. The host clocks zeros during the answer, and one byte more.
func script(text string) *spitest.Playback {
	p := &spitest.Playback{Playback: conntest.Playback{DontPanic: true}}
	for transfer := range strings.FieldsSeq(text) {
		sent, answer, _ := strings.Cut(strings.ReplaceAll(transfer, ".", ""), "<")
		w, _ := hex.DecodeString(sent + strings.Repeat("0", len(answer)+2))
		r, _ := hex.DecodeString(strings.Repeat("0", len(sent)) + answer + "00")
		p.Ops = append(p.Ops, conntest.IO{W: w, R: r})
	}
	return p
}

const (
	greeting = "11 06 11 2000<"
	// 500 Hz, internal reference, bias, six channels at a gain of 12, lead-off on the positive side.
	settings = "D5.C0.EC.00.505050505050.8181.3F.00.3F.00.00"
)

func sixChannels() ads1299.Opts {
	return ads1299.Opts{Rate: 500 * physic.Hertz, Gain: 12, Channels: 6, CommonReference: true, Bias: true, LeadOff: true, Clock: emulator.New(true)}
}

func TestExactBytes(t *testing.T) {
	port := script(greeting + "3E 4110." + settings + " 2110<" + strings.Replace(settings, "EC", "ED", 1) + " 5502.200002 3502<200002 " +
		"08 12<CC4FF0.000001.FFFFFF.123456.7FFFFF.800000.400000.000000.000000 0A")
	drdy := &gpiotest.Pin{EdgesChan: make(chan gpio.Level, 1)}
	d, err := ads1299.New([]spi.Port{port}, drdy, sixChannels())
	if err != nil {
		t.Fatal(err)
	}
	drdy.EdgesChan <- gpio.Low
	got := make([]float64, 6)
	index, err := d.Read(t.Context(), got)
	if err := errors.Join(err, d.Halt(), d.Halt(), port.Close()); err != nil {
		t.Fatal(err)
	}
	if index != 0 {
		t.Errorf("the first index is %d", index)
	}
	// The third electrode is off, and the next two clip. The other status bits that are set are of sides that are not sensed.
	const count = 4.5 / 12 / 8388607
	for i, want := range []float64{count, -count, math.NaN(), math.NaN(), math.NaN(), 4194304 * count} {
		if math.IsNaN(got[i]) != math.IsNaN(want) || math.Abs(got[i]/want-1) > 1e-12 {
			t.Errorf("channel %d is %g V, want %g", i+1, got[i], want)
		}
	}
	want := hw.Info{Channels: 6, RateHz: 500, Delay: 3 * time.Millisecond}
	if info := d.Info(); !reflect.DeepEqual(info, want) {
		t.Errorf("the info is %+v, want %+v", info, want)
	}
}

func TestWrongChipsAreNamed(t *testing.T) {
	for transfers, want := range map[string]string{
		greeting + "00": "no chip answers",
		greeting + "FF": "no chip answers",
		greeting + "92": "not the 8-channel ADS1299",
		greeting + "3C": "not the 8-channel ADS1299",
		greeting + "3E 4110." + settings + " 2110<" + strings.Replace(settings, "D5", "D4", 1): "register 0x01 reads back as 0xd4, not 0xd5",
	} {
		if _, err := ads1299.New([]spi.Port{script(transfers)}, &gpiotest.Pin{}, sixChannels()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

// emulated returns two chips at 1 kHz whose inputs are a function of the conversion and the channel.
func emulated(t *testing.T, volts func(conversion, channel int) float64) (*ads1299.Dev, *emulator.Board) {
	t.Helper()
	board, conversion := emulator.New(true), 0
	drdy := board.Pin("DRDY")
	ports := []spi.Port{board.AddADC("A", drdy), board.AddADC("B", nil)}
	board.Connect(func(inputs []float64, _ *emulator.Outputs) error {
		for i := range inputs {
			inputs[i] = volts(conversion, i)
		}
		conversion++
		return nil
	})
	d, err := ads1299.New(ports, drdy, ads1299.Opts{Rate: physic.KiloHertz, Gain: 1, Channels: 11, LeadOff: true, Clock: board})
	if err != nil {
		t.Fatal(err)
	}
	return d, board
}

// Each sample carries its own number, so the index can be checked after stalls on both sides of the kernel's queue of edges.
func TestIndexCountsMissedConversions(t *testing.T) {
	d, board := emulated(t, func(conversion, channel int) float64 { return float64(conversion+1+channel) * 1e-5 })
	random, volts := rand.New(rand.NewPCG(1, 1)), make([]float64, 11)
	var previous, lost int64
	for k := range 3000 {
		index, err := d.Read(t.Context(), volts)
		if err != nil {
			t.Fatal(err)
		}
		for channel, v := range volts {
			number := math.Round(v/1e-5) - float64(channel)
			if k > 2 && number != float64(index) {
				t.Fatalf("read %d: channel %d of conversion %v has the index %d", k, channel+1, number, index)
			}
		}
		if k > 0 && index <= previous {
			t.Fatalf("read %d: the index %d follows %d", k, index, previous)
		}
		lost += max(0, index-previous-1)
		previous = index
		if k%10 == 9 {
			board.Sleep(time.Duration(random.Float64() * float64([]time.Duration{3, 20, 300}[k%3]*time.Millisecond)))
		}
	}
	if lost < 10000 {
		t.Errorf("only %d samples were lost", lost)
	}
	if allocs := testing.AllocsPerRun(10, func() { _, _ = d.Read(t.Context(), volts) }); allocs > 0 {
		t.Errorf("%v allocations in a read", allocs)
	}
}

func TestDeclaredDelayIsTheFilters(t *testing.T) {
	const omega = 2 * math.Pi * 10 / 1000
	// The mean of cos(ωt) over the period that ends at a conversion.
	d, _ := emulated(t, func(k, _ int) float64 { return (math.Sin(omega*float64(k)) - math.Sin(omega*float64(k-1))) / omega })
	volts := make([]float64, 11)
	var sum complex128
	for k := range 110 {
		index, err := d.Read(t.Context(), volts)
		if err != nil {
			t.Fatal(err)
		}
		if k >= 10 {
			sum += cmplx.Rect(volts[10], omega*float64(index))
		}
	}
	if ms := cmplx.Phase(sum) / omega; math.Abs(ms-1000*d.Info().Delay.Seconds()) > 0.001 {
		t.Errorf("a delay of %.4f ms, but %v is declared", ms, d.Info().Delay)
	}
}

func TestLeadOffOnTheSecondChip(t *testing.T) {
	d, _ := emulated(t, func(_, channel int) float64 { return map[int]float64{9: math.NaN()}[channel] })
	volts := make([]float64, 11)
	if _, err := d.Read(t.Context(), volts); err != nil {
		t.Fatal(err)
	}
	for channel, v := range volts {
		if math.IsNaN(v) != (channel == 9) {
			t.Errorf("channel %d is %g V; only the tenth electrode is off", channel+1, v)
		}
	}
}

func TestACommonReferenceLosesNoChannel(t *testing.T) {
	board := emulator.New(true)
	drdy := board.Pin("DRDY")
	o := sixChannels()
	o.Clock = board
	d, err := ads1299.New([]spi.Port{board.AddADC("A", drdy)}, drdy, o)
	if err != nil {
		t.Fatal(err)
	}
	volts := make([]float64, 6)
	if _, err := d.Read(t.Context(), volts); err != nil {
		t.Fatal(err)
	}
	if slices.ContainsFunc(volts, math.IsNaN) {
		t.Errorf("with every electrode on, the sample is %v", volts)
	}
}

// Each turn of the loop ends with a write to a DAC on the same SCLK, which raises DRDY.
func TestAnOverrunLosesOnlyItsShare(t *testing.T) {
	for _, periods := range []float64{0.9, 1.01, 1.05, 1.3, 2.5} {
		d, board := emulated(t, func(conversion, _ int) float64 { return float64(conversion+1) * 1e-5 })
		dac, err := board.AddDAC("C", 8, nil).Connect(physic.MegaHertz, spi.Mode1, 8)
		if err != nil {
			t.Fatal(err)
		}
		const reads = 2000
		volts := make([]float64, 11)
		var index int64
		for k := range reads {
			index, err = d.Read(t.Context(), volts)
			if err != nil {
				t.Fatal(err)
			}
			if number := math.Round(volts[0] / 1e-5); k > 2 && number != float64(index) {
				t.Fatalf("turns of %g periods: conversion %v has the index %d", periods, number, index)
			}
			board.Sleep(time.Duration(periods * float64(time.Millisecond)))
			if err := dac.Tx(make([]byte, 3), nil); err != nil {
				t.Fatal(err)
			}
		}
		kept, possible := reads/float64(index+1), min(1, 1/periods)
		if kept < possible-0.03 {
			t.Errorf("turns of %g periods keep %.3f of the samples, where %.3f is possible", periods, kept, possible)
		}
	}
}

func TestAfterAHaltNoOldSampleIsRead(t *testing.T) {
	level := 0.0
	d, board := emulated(t, func(int, int) float64 { return level })
	volts := make([]float64, 11)
	if _, err := d.Read(t.Context(), volts); err != nil {
		t.Fatal(err)
	}
	board.Sleep(5 * time.Millisecond)
	if err := d.Halt(); err != nil {
		t.Fatal(err)
	}
	level = 1
	if _, err := d.Read(t.Context(), volts); err != nil {
		t.Fatal(err)
	}
	if volts[0] == 0 {
		t.Error("the sample is from before the halt")
	}
}

func TestStuckDRDYAndCancellation(t *testing.T) {
	for want, wait := range map[string]time.Duration{"stuck high": 0, "stuck low": 2 * time.Millisecond} {
		d, board := emulated(t, func(int, int) float64 { return 0 })
		volts := make([]float64, 11)
		_, err := d.Read(t.Context(), volts)
		board.Sleep(wait)
		board.Pin("DRDY").Stick()
		for k := 0; err == nil && k < 5; k++ {
			_, err = d.Read(t.Context(), volts)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := d.Read(ctx, volts); !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
	}
}
