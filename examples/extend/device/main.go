// Device serves its own sensor and stimulator, and runs the daemon on them. Arguments override keys.
package main

import (
	"context"
	"errors"
	"log"
	"math"
	"os"
	"os/signal"
	"sync/atomic"
	"time"

	"entrain/controller/daemon"
	"entrain/hw"
	"entrain/hw/rig"
)

// pair stands in for hardware: two rhythms, which currents speed up and slow down.
type pair struct {
	start  time.Time
	sample int64
	phase  [2]float64
	mA     atomic.Value // the envelope may halt the output during a Read
}

func (p *pair) Info() hw.Info            { return hw.Info{Channels: 2, RateHz: 250} }
func (p *pair) Write(mA []float64) error { p.mA.Store([2]float64(mA)); return nil }
func (p *pair) Halt() error              { return p.Write([]float64{0, 0}) }
func (p *pair) Read(_ context.Context, dst []float64) (int64, error) {
	p.sample++
	time.Sleep(time.Until(p.start.Add(time.Duration(p.sample) * time.Second / 250)))
	for i, hz := range []float64{9.8, 10.3} {
		p.phase[i] += (2*math.Pi*hz - 15*p.mA.Load().([2]float64)[i]*math.Sin(p.phase[i])) / 250
		dst[i] = math.Cos(p.phase[i])
	}
	return p.sample - 1, nil
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	device := &pair{start: time.Now()}
	open := func() (hw.Sensor, hw.Stimulator, error) { return device, device, nil }
	served := make(chan error)
	go func() {
		_, err := rig.Serve(ctx, open, rig.Options{Config: "device.toml", Set: os.Args[1:]})
		stop()
		served <- err
	}()
	status, err := daemon.Run(ctx, daemon.Options{Config: "device.toml", Set: os.Args[1:], Dir: "run", Duration: 12 * time.Second})
	stop()
	if err := errors.Join(err, <-served); err != nil {
		log.Fatal(err)
	}
	log.Print("finished\n", status)
}
