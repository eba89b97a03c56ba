package rig

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"entrain/bus"
	"entrain/hw"
	"entrain/hw/lsl"
	"entrain/internal/config"
	"entrain/internal/loop"
	"entrain/internal/rig/ptytest"
)

// timedSensor notes when each sample came.
type timedSensor struct {
	hw.Sensor
	readAt time.Time
}

func (s *timedSensor) Read(ctx context.Context, dst []float64) (int64, error) {
	index, err := s.Sensor.Read(ctx, dst)
	s.readAt = time.Now()
	return index, err
}

// openWithBox opens a real-time rig of 66 simulated regions at 1 kHz.
func openWithBox(tb testing.TB, box *ptytest.Box, outlet lsl.OutletConfig) *Rig {
	cfg := config.Default()
	cfg.Limits.RefractoryMS = 10
	cfg.Limits.HoldMS = 20000
	cfg.Limits.WatchdogMS = 20000
	cfg.Rig.DoseFile = filepath.Join(tb.TempDir(), "dose.json")
	cfg.Rig.Serial.Port = box.Port
	cfg.Rig.Serial.Box = "biosemi"
	cfg.Rig.Outlet = outlet
	setup, err := loop.Load(cfg, "test")
	if err != nil {
		tb.Fatal(err)
	}
	r, err := Open(tb.Context(), cfg, setup.Network, false)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { r.Close() })
	return r
}

// stepToPulse asks for a pulse some samples ahead, and steps until that sample.
func stepToPulse(tb testing.TB, r *Rig, ahead int64, code uint8) {
	step := func() {
		if err := r.Step(tb.Context(), ignore); err != nil {
			tb.Fatal(err)
		}
	}
	step()
	now := r.latest.Load()
	channels := r.devices.outputs
	cmd := hw.Command{
		Block: hw.Block{Sample: now + 1, Channels: channels, Values: make([]float64, 3*channels)}, Form: hw.Tone,
		Run: "test", Seq: uint64(now + 1), Expires: now + 2*ahead, Arm: true, Pulse: now + ahead, Code: code,
	}
	if err := r.Command(bus.Binary.AppendCommand(nil, &cmd)); err != nil {
		tb.Fatal(err)
	}
	for range ahead {
		step()
	}
}

func TestTheOutletTellsOnlyOfPulsesThatReachedTheBox(t *testing.T) {
	box := ptytest.New(t)
	r := openWithBox(t, box, lsl.OutletConfig{Name: "pulses", Listen: "127.0.0.1:0"})
	outlet := r.devices.trigger.(triggers)[1].(*lsl.Outlet)
	heard, err := lsl.OpenMarkers(t.Context(), lsl.MarkersConfig{Name: "pulses", Address: outlet.Address(), TimeoutS: 60}, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer heard.Close()

	stepToPulse(t, r, 12, 3)
	stepToPulse(t, r, 2, 4)    // within the refractory time
	stepToPulse(t, r, 12, 255) // which the box refuses
	if r.Status().Fault == "" {
		t.Error("there is no fault")
	}
	if err := r.Operate(bus.RigRequest{Op: bus.OpReset}); err != nil {
		t.Fatal(err)
	}
	stepToPulse(t, r, 12, 5)
	for _, want := range []string{"3", "5"} {
		if got := (<-heard.C).Text; got != want {
			t.Errorf("the marker is %q, want %q", got, want)
		}
	}
	if got := box.Take(2); !slices.Equal(got, []byte{3, 5}) {
		t.Errorf("the box got %v", got)
	}
}

// BenchmarkSampleToByte times a pulse from the moment that its sample is read until
// its byte is read at the port's far end. In turn with each, it times a bare write to that port.
func BenchmarkSampleToByte(b *testing.B) {
	box := ptytest.New(b)
	r := openWithBox(b, box, lsl.OutletConfig{})
	sensor := &timedSensor{Sensor: r.sensor}
	r.sensor = sensor
	bareBox := ptytest.New(b)
	bare, err := os.OpenFile(bareBox.Port, os.O_WRONLY|syscall.O_NOCTTY, 0)
	if err != nil {
		b.Fatal(err)
	}
	defer bare.Close()

	arrival := func(box *ptytest.Box) <-chan time.Time {
		at := make(chan time.Time, 1)
		go func() {
			box.Take(1)
			at <- time.Now()
		}()
		return at
	}
	var pulses, writes []time.Duration
	for b.Loop() {
		arrived := arrival(box)
		stepToPulse(b, r, 12, 1)
		pulses = append(pulses, (<-arrived).Sub(sensor.readAt))

		arrived = arrival(bareBox)
		stepToPulse(b, r, 5, 1) // withheld, so that both writes follow a paced sample
		sent := time.Now()
		if _, err := bare.Write([]byte{1}); err != nil {
			b.Fatal(err)
		}
		writes = append(writes, (<-arrived).Sub(sent))
	}
	percentile := func(delays []time.Duration, p int) float64 {
		slices.Sort(delays)
		return float64(delays[len(delays)*p/100]) / float64(time.Microsecond)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(percentile(pulses, 50), "median-µs")
	b.ReportMetric(percentile(pulses, 99), "p99-µs")
	b.ReportMetric(percentile(writes, 50), "bare-median-µs")
	b.ReportMetric(percentile(writes, 99), "bare-p99-µs")
	b.ReportMetric(percentile(pulses, 50)/percentile(writes, 50), "times-bare")
}
