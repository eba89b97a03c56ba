package lsl

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"strconv"
	"strings"
	"sync"
	"time"

	"entrain/hw"
)

const (
	maxConnections = 64
	// An inlet that lets this many markers wait is disconnected.
	maxBacklog = 64
)

// OutletConfig describes a stream of markers to offer.
type OutletConfig struct {
	Name    string `toml:"name" comment:"The stream's name. Empty: no outlet."`
	Listen  string `toml:"listen" comment:"Empty: for this machine only. 0.0.0.0: for the local network. With :PORT, inlets must ask at that port."`
	Session string `toml:"session" comment:"The SessionID of the lab's lsl_api.cfg. Empty: default."`
}

// Outlet is a trigger for [hw.EnvelopeConfig]. It sends each pulse's code, as a
// string, to the inlets that are connected then. It never waits for one.
type Outlet struct {
	sockets *sockets
	advert  *advert
	cancel  context.CancelFunc
	done    sync.WaitGroup

	mu     sync.Mutex
	inlets map[chan pulse]bool
}

type pulse struct {
	code  int
	stamp float64
}

var _ hw.Stimulator = (*Outlet)(nil)

// NewOutlet offers a stream of the type Markers until Close.
func NewOutlet(config OutletConfig) (*Outlet, error) {
	checked, err := Config{Session: config.Session}.withDefaults()
	if err != nil {
		return nil, fmt.Errorf("lsl: %w", err)
	}
	if config.Name == "" {
		return nil, errors.New("lsl: an outlet needs a name")
	}
	s, err := listen(cmp.Or(config.Listen, "127.0.0.1"))
	if err != nil {
		return nil, fmt.Errorf("lsl: %w", err)
	}
	a, err := newAdvert(config.Name, checked.Session, s)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("lsl: %w", err), s.close())
	}
	ctx, cancel := context.WithCancel(context.Background())
	o := &Outlet{sockets: s, advert: a, cancel: cancel, inlets: map[chan pulse]bool{}}
	o.done.Go(func() { o.accept(ctx) })
	o.done.Go(func() { a.answer(s.service) })
	if s.discovery != nil {
		o.done.Go(func() { a.answer(s.discovery) })
	}
	return o, nil
}

// Address is the HOST:PORT at which the outlet answers queries.
func (o *Outlet) Address() string { return o.sockets.service.LocalAddr().String() }

// Write sends values[0] as a marker, unless it is zero.
func (o *Outlet) Write(values []float64) error {
	if values[0] <= 0 {
		return nil
	}
	p := pulse{code: int(values[0]), stamp: localClock()}
	o.mu.Lock()
	defer o.mu.Unlock()
	for inlet := range o.inlets {
		select {
		case inlet <- p:
		default:
			delete(o.inlets, inlet)
			close(inlet)
		}
	}
	return nil
}

// Halt sends nothing, since a marker does not last.
func (*Outlet) Halt() error { return nil }

// Close withdraws the stream. Markers that were written still go out.
func (o *Outlet) Close() error {
	err := o.sockets.close()
	o.mu.Lock()
	for inlet := range o.inlets {
		close(inlet)
	}
	o.inlets = nil
	o.mu.Unlock()
	o.cancel()
	o.done.Wait()
	return err
}

func (o *Outlet) accept(ctx context.Context) {
	slots := make(chan struct{}, maxConnections)
	for {
		conn, err := o.sockets.data.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			pause(ctx, queryWait) // out of file descriptors, perhaps
			continue
		}
		select {
		case slots <- struct{}{}:
			o.done.Go(func() {
				o.serve(conn)
				<-slots
			})
		default:
			conn.Close()
		}
	}
}

// serve answers one request. An inlet whose connection fails comes back by itself, so errors are dropped.
func (o *Outlet) serve(conn net.Conn) {
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(silence))
	request := bufio.NewScanner(io.LimitReader(conn, maxRequestBytes))
	request.Scan()
	method, uid, _ := strings.Cut(request.Text(), " ")
	switch {
	case method == "LSL:fullinfo":
		_, _ = conn.Write(o.advert.text)
	case method == "LSL:shortinfo":
		if request.Scan() && o.advert.matches(request.Text()) {
			_, _ = conn.Write(o.advert.text)
		}
	case method != "LSL:streamfeed/110":
		_, _ = io.WriteString(conn, "LSL/110 505 Version not supported")
	case uid != "" && uid != o.advert.uid:
		_, _ = io.WriteString(conn, "LSL/110 404 Not found")
	default:
		// No header changes how a string is sent, but all must be read before the answer.
		for request.Scan() {
			if request.Text() == "" {
				o.feed(conn)
				return
			}
		}
	}
}

// feed sends markers to one inlet until either side ends.
func (o *Outlet) feed(conn net.Conn) {
	pulses := make(chan pulse, maxBacklog)
	if !o.add(pulses) {
		return
	}
	defer o.remove(pulses)
	o.done.Go(func() {
		// An inlet says no more, so this returns when it has gone.
		_ = conn.SetReadDeadline(time.Time{})
		_, _ = io.Copy(io.Discard, conn)
		o.remove(pulses)
	})
	message := fmt.Appendf(nil, "LSL/110 200 OK\r\nUID: %s\r\nByte-Order: 1234\r\nSuppress-Subnormals: 0\r\nData-Protocol-Version: 110\r\n\r\n", o.advert.uid)
	message = appendMarker(message, patternStamp, textPattern(0))
	message = appendMarker(message, patternStamp, textPattern(0))
	if _, err := conn.Write(message); err != nil {
		return
	}
	for p := range pulses {
		message = appendMarker(message[:0], p.stamp, strconv.Itoa(p.code))
		_ = conn.SetWriteDeadline(time.Now().Add(silence))
		if _, err := conn.Write(message); err != nil {
			return
		}
	}
}

// add reports false once the outlet is closed.
func (o *Outlet) add(inlet chan pulse) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.inlets == nil {
		return false
	}
	o.inlets[inlet] = true
	return true
}

func (o *Outlet) remove(inlet chan pulse) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.inlets[inlet] {
		delete(o.inlets, inlet)
		close(inlet)
	}
}

// appendMarker appends a sample of one string, which must be shorter than 256 bytes.
func appendMarker(dst []byte, stamp float64, text string) []byte {
	dst = append(dst, tagStamped)
	dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(stamp))
	dst = append(dst, 1, byte(len(text)))
	return append(dst, text...)
}
