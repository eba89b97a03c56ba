// Package progress shows how far long work has got.
package progress

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"
)

// Meter rewrites one line on a terminal. Elsewhere it prints a line every few
// seconds. It is silent about work that ends quickly, and safe for concurrent use.
type Meter struct {
	mu       sync.Mutex
	w        io.Writer
	label    string
	terminal bool
	start    time.Time
	next     time.Time
}

// New returns a meter that writes to w.
func New(w io.Writer, label string) *Meter {
	f, ok := w.(*os.File)
	now := time.Now()
	return &Meter{w: w, label: label, terminal: ok && term.IsTerminal(int(f.Fd())), start: now, next: now.Add(time.Second / 2)}
}

// Set records the share of the work that is done, from 0 to 1.
func (m *Meter) Set(done float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := time.Now()
	if now.Before(m.next) || done <= 0 {
		return
	}
	left := time.Duration(float64(now.Sub(m.start)) * (1 - done) / done).Round(time.Second)
	line := fmt.Sprintf("%s: %3.0f %%, %s left", m.label, 100*done, left)
	if m.terminal {
		fmt.Fprint(m.w, "\r\x1b[K", line)
		m.next = now.Add(time.Second / 10)
		return
	}
	fmt.Fprintln(m.w, line)
	m.next = now.Add(3 * time.Second)
}

// Done clears the terminal's line.
func (m *Meter) Done() {
	if m.terminal {
		fmt.Fprint(m.w, "\r\x1b[K")
	}
}
