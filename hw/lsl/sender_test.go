package lsl

import (
	"bufio"
	"context"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"
)

const (
	testRate   = 200.0
	testChunk  = 8
	clockAhead = 86400.25 // of the test outlets' clock, in seconds
)

// sender is a stream of three channels: a sample counter, its negative, and 5 µV.
type sender struct {
	name, format string
	labels       [3]string
	statedRate   float64
	stampsAhead  float64 // of the sender's own clock
	lose         func(i int) bool
	// late is added to a sample's stamp, in seconds.
	late    func(i int) float64
	scaling string // of the third channel
}

func eeg() sender {
	return sender{name: "Amp", format: "float32", labels: [3]string{"Count", "O1..", "O2.."}, statedRate: testRate}
}

// lab is a machine with one service port on loopback, and outlets that come and go.
type lab struct {
	t     *testing.T
	udp   net.PacketConn
	epoch time.Time
	wg    sync.WaitGroup

	mu      sync.Mutex
	adverts map[string]string
	ahead   float64
}

func newLab(t *testing.T) *lab {
	t.Parallel()
	udp, err := net.ListenPacket("udp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	l := &lab{t: t, udp: udp, epoch: time.Now(), adverts: map[string]string{}, ahead: clockAhead}
	l.wg.Go(l.answer)
	t.Cleanup(func() {
		udp.Close()
		l.wg.Wait()
	})
	return l
}

func (l *lab) config() Config {
	return Config{Address: l.udp.LocalAddr().String(), BufferMs: 600, TimeoutS: 30}
}

func (l *lab) answer() {
	packet := make([]byte, 1024)
	for {
		n, from, err := l.udp.ReadFrom(packet)
		if err != nil {
			return
		}
		l.mu.Lock()
		switch words := strings.Fields(string(packet[:n])); words[0] {
		case "LSL:timedata":
			now := time.Since(l.epoch).Seconds() + l.ahead
			_, _ = l.udp.WriteTo(fmt.Appendf(nil, " %s %s %.9f %.9f", words[1], words[2], now, now), from)
		case "LSL:shortinfo":
			for _, advert := range l.adverts {
				_, _ = l.udp.WriteTo([]byte("junk"), from)
				_, _ = l.udp.WriteTo([]byte(words[3]+"\r\n"+advert), from)
			}
		}
		l.mu.Unlock()
	}
}

// start runs an outlet until the test ends or stop is called. Its counter is the
// same in every outlet of the lab, as an amplifier's would be.
func (l *lab) start(s sender) (stop func()) {
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		l.t.Fatal(err)
	}
	uid := rand.Text()
	info := fmt.Sprintf("<info><name>%s</name><type>EEG</type><channel_count>3</channel_count><channel_format>%s</channel_format>"+
		"<nominal_srate>%g</nominal_srate><source_id>serial</source_id><uid>%s</uid><v4data_port>%d</v4data_port><v4service_port>%d</v4service_port>",
		s.name, s.format, s.statedRate, uid, listener.Addr().(*net.TCPAddr).Port, l.udp.LocalAddr().(*net.UDPAddr).Port)
	full := info + fmt.Sprintf("<desc><channels><channel><label>%s</label></channel><channel><label>%s</label></channel>"+
		"<channel><label>%s</label><unit>microvolts</unit><scaling_factor>%s</scaling_factor></channel></channels></desc></info>",
		s.labels[0], s.labels[1], s.labels[2], s.scaling)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.adverts[uid] = info + "</info>"
	s.stampsAhead += l.ahead
	ctx, cancel := context.WithCancel(l.t.Context())
	context.AfterFunc(ctx, func() { listener.Close() })
	l.wg.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			l.wg.Go(func() { l.serve(ctx, conn, s, full) })
		}
	})
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.adverts, uid)
		cancel()
	}
}

func (l *lab) serve(ctx context.Context, conn net.Conn, s sender, full string) {
	defer conn.Close()
	request := bufio.NewScanner(conn)
	for request.Scan() && request.Text() != "" {
		if request.Text() == "LSL:fullinfo" {
			_, _ = io.WriteString(conn, full)
			return
		}
	}
	out := greeting(s.format, binary.LittleEndian)
	for i := int(time.Since(l.epoch).Seconds() * testRate); ; i++ {
		stamp := float64(i)/testRate + s.stampsAhead
		if s.late != nil {
			stamp += s.late(i)
		}
		if s.lose == nil || !s.lose(i) {
			out = appendSample(out, s.format, binary.LittleEndian, stamp, float64(i), float64(-i), 5)
		}
		if i%testChunk != 0 {
			continue
		}
		if !pause(ctx, time.Until(l.epoch.Add(duration(float64(i)/testRate)))) {
			return
		}
		if _, err := conn.Write(out); err != nil {
			return
		}
		out = out[:0]
	}
}

// greeting is an outlet's answer and test samples, for three channels.
func greeting(format string, order binary.ByteOrder) []byte {
	out := fmt.Appendf(nil, "LSL/110 200 OK\r\nUID: x\r\nByte-Order: %d\r\nData-Protocol-Version: 110\r\n\r\n",
		map[binary.ByteOrder]int{binary.LittleEndian: 1234, binary.BigEndian: 4321}[order])
	base := map[string]float64{"double64": 16777217, "int32": 65537, "int16": 257, "int8": 1, "int64": 2147483649}[format]
	for _, n := range []float64{4, 2} {
		out = appendSample(out, format, order, 123456.789, base+n, -base-n-1, base+n+2)
	}
	return out
}

// appendSample takes a stamp of zero to mean one that the inlet must deduce.
func appendSample(out []byte, format string, order binary.ByteOrder, stamp float64, values ...float64) []byte {
	fields := []any{byte(2), stamp}
	if stamp == 0 {
		fields = []any{byte(1)}
	}
	for _, v := range values {
		fields = append(fields, map[string]any{
			"float32": float32(v), "double64": v, "int8": int8(v), "int16": int16(v), "int32": int32(v), "int64": int64(v),
		}[format])
	}
	for _, field := range fields {
		out, _ = binary.Append(out, order, field)
	}
	return out
}
