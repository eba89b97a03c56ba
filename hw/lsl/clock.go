package lsl

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"entrain/internal/files/format/xdf"
)

const (
	probes     = 8
	probeWait  = 250 * time.Millisecond
	probeEvery = 2 * time.Second
)

// remoteClock follows an outlet's clock, as NTP does.
type remoteClock struct {
	conn net.Conn
	now  func() float64 // the local clock, in seconds
	sent int
	bits atomic.Uint64
}

// followClock measures an outlet's clock, and keeps following it in wg until ctx ends.
func followClock(ctx context.Context, wg *sync.WaitGroup, o remote, now func() float64) (*remoteClock, error) {
	conn, err := dial(ctx, "udp4", o.at(o.ServicePort))
	if err != nil {
		return nil, err
	}
	c := &remoteClock{conn: conn, now: now}
	offset, err := c.measure()
	if err != nil {
		return nil, err
	}
	c.bits.Store(math.Float64bits(offset))
	wg.Go(func() { c.follow(ctx) })
	return c, nil
}

// offset is the outlet's clock minus the local one, in seconds.
func (c *remoteClock) offset() float64 { return math.Float64frombits(c.bits.Load()) }

// measure returns the offset by the probe with the shortest round trip.
func (c *remoteClock) measure() (float64, error) {
	best, shortest := 0.0, math.Inf(1)
	for range probes {
		offset, trip, err := c.probe()
		if err == nil && trip < shortest {
			best, shortest = offset, trip
		}
	}
	if math.IsInf(shortest, 1) {
		return 0, errors.New("its clock does not answer; let UDP through to its service port")
	}
	return best, nil
}

func (c *remoteClock) probe() (offset, trip float64, err error) {
	if err := c.conn.SetDeadline(time.Now().Add(probeWait)); err != nil {
		return 0, 0, err
	}
	c.sent++
	t0 := c.now()
	if _, err := fmt.Fprintf(c.conn, "LSL:timedata\r\n%d %.9f\r\n", c.sent, t0); err != nil {
		return 0, 0, err
	}
	var packet [256]byte
	for {
		n, err := c.conn.Read(packet[:])
		if err != nil {
			return 0, 0, err
		}
		t3 := c.now()
		var id int
		var echo, t1, t2 float64
		_, err = fmt.Sscan(string(packet[:n]), &id, &echo, &t1, &t2)
		if err == nil && id == c.sent && math.Abs(t1)+math.Abs(t2) < xdf.MaxStamp {
			return (t1 - t0 + t2 - t3) / 2, t3 - t0 - (t2 - t1), nil
		}
	}
}

// follow keeps the offset up to date until ctx ends. It moves half way to each
// measurement, which evens out their noise, and stays put when one fails.
func (c *remoteClock) follow(ctx context.Context) {
	for pause(ctx, probeEvery) {
		if measured, err := c.measure(); err == nil {
			c.bits.Store(math.Float64bits((c.offset() + measured) / 2))
		}
	}
}

// pause waits for d, and reports whether ctx is still alive.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
