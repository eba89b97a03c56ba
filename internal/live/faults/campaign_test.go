package faults

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"entrain/bus"
)

var schedules = flag.Int("schedules", 40, "number of random fault schedules in the campaign")

// A harm starts a fault that is to last for d, and returns what ends it, or nil.
type harm func(w *world, r *rand.Rand, d time.Duration) (end func())

// onLinks applies a change to the messages of one direction or of both.
func onLinks(change func(r *rand.Rand, d time.Duration) func(message) []message) harm {
	return func(w *world, r *rand.Rand, d time.Duration) func() {
		var mends []func()
		for _, l := range [][]*link{{&w.up}, {&w.down}, {&w.up, &w.down}}[r.IntN(3)] {
			mends = append(mends, l.harm(change(r, d)))
		}
		return func() {
			for _, mend := range mends {
				mend()
			}
		}
	}
}

// sometimes changes a random share of the messages.
func sometimes(change func(*rand.Rand, message) []message) harm {
	return onLinks(func(r *rand.Rand, _ time.Duration) func(message) []message {
		share := math.Pow(100, -r.Float64())
		return func(m message) []message {
			if r.Float64() < share {
				return change(r, m)
			}
			return []message{m}
		}
	})
}

func while(flag func(*world) *bool) harm {
	return func(w *world, _ *rand.Rand, _ time.Duration) func() {
		p := flag(w)
		*p = true
		return func() { *p = false }
	}
}

func request(op string) harm {
	return func(w *world, r *rand.Rand, _ time.Duration) func() {
		_ = w.do(w.first(), bus.Request{Op: op, Sham: r.IntN(2) == 0, FeedbackRadS: new(8 * r.Float64())}) // a refusal is a fine outcome
		return nil
	}
}

// span is log-uniform, so that faults fall on each side of the expiry, the hold and the watchdog.
func span(r *rand.Rand, lo, hi time.Duration) time.Duration {
	return time.Duration(float64(lo) * math.Pow(float64(hi)/float64(lo), r.Float64()))
}

func harms() map[string]harm {
	return map[string]harm{
		"silent link":  onLinks(func(*rand.Rand, time.Duration) func(message) []message { return drop }),
		"stalled link": onLinks(func(_ *rand.Rand, d time.Duration) func(message) []message { return stallUntil(time.Now().Add(d)) }),
		"slow link": onLinks(func(r *rand.Rand, _ time.Duration) func(message) []message {
			return delay(span(r, time.Millisecond, 100*time.Millisecond))
		}),
		"loss": sometimes(func(*rand.Rand, message) []message { return nil }),
		"reordering": sometimes(func(r *rand.Rand, m message) []message {
			return delay(span(r, time.Millisecond, 80*time.Millisecond))(m)
		}),
		"repeats": sometimes(func(r *rand.Rand, m message) []message {
			return append(delay(span(r, time.Millisecond, 2*time.Second))(m), m)
		}),
		"truncation": sometimes(func(r *rand.Rand, m message) []message {
			m.data = m.data[:r.IntN(len(m.data)+1)]
			return []message{m}
		}),
		"wild samples": func(w *world, r *rand.Rand, _ time.Duration) func() {
			return w.up.harm(func(m message) []message {
				if f := w.frame; m.topic == bus.Signal {
					f.Values = slices.Clone(f.Values)
					f.Values[r.IntN(len(f.Values))] = []float64{math.NaN(), math.Inf(1), -1e38, 1e6}[r.IntN(4)]
					m.data = bus.Binary.AppendFrame(nil, &f)
				}
				return []message{m}
			})
		},
		"stalled sensor":     while(func(w *world) *bool { return &w.stalled }),
		"skipping sensor":    while(func(w *world) *bool { return &w.skipping }),
		"failing stimulator": while(func(w *world) *bool { return &w.probe.failing }),
		"suspension":         while(func(w *world) *bool { return &w.first().suspended }),
		"counter jump": func(w *world, r *rand.Rand, _ time.Duration) func() {
			jump := max(-w.frame.Sample, r.Int64N(2000)-1000)
			w.offset = w.offset + jump
			w.frame.Sample = w.frame.Sample + jump
			return nil
		},
		"rig restart": func(w *world, _ *rand.Rand, _ time.Duration) func() { w.restartRig(); return nil },
		"controller restart": func(w *world, _ *rand.Rand, _ time.Duration) func() {
			w.controllers = w.controllers[1:]
			w.startController()
			return nil
		},
		"second controller": func(w *world, _ *rand.Rand, _ time.Duration) func() {
			_ = w.do(w.controllers[len(w.controllers)-1], bus.Request{Op: bus.OpArm})
			return nil
		},
		"abort": request(bus.OpAbort), "stop": request(bus.OpStop), "reset": request(bus.OpReset),
		"arm": request(bus.OpArm), "target": request(bus.OpTarget),
	}
}

// TestCampaign runs seeded schedules of overlapping faults past the audit, with an operator who
// keeps resetting and now and then arms again. The full campaign is -schedules 1000.
func TestCampaign(t *testing.T) {
	n := *schedules
	if testing.Short() {
		n = 4
	}
	all, struck := harms(), map[string]int{}
	names := slices.Sorted(maps.Keys(all))
	var faults, live, samples int
	for seed := range uint64(n) {
		r := rand.New(rand.NewPCG(seed, 5))
		settings := []string{
			fmt.Sprint("seed=", seed), "control.actuator=" + []string{"current", "shift"}[r.IntN(2)],
			fmt.Sprint("limits.dose_c=", []float64{2.4, 2.4, 0.006}[r.IntN(3)]),
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			inWorld(t, func(w *world) {
				if r.IntN(3) == 0 {
					w.startController()
				}
				w.stimulate()
				for _, name := range assault(w, r, names, all) {
					faults++
					if name != "" {
						struck[name]++
						live++
					}
				}
				samples += w.audit.on
			}, settings...)
		})
	}
	t.Logf("%d schedules, %d faults, %d of them while the output was on; %d samples with output", n, faults, live, samples)
	if live < faults/4 || n >= 1000 && len(struck) < len(names) {
		t.Errorf("too few faults struck a live output to prove anything: %v", struck)
	}
}

// assault plays one schedule. It returns each fault's name, or "" if the output was off at its start.
func assault(w *world, r *rand.Rand, names []string, all map[string]harm) (struck []string) {
	const beat, beats = 10 * time.Millisecond, 800
	ends := map[int][]func(){}
	for now := range beats {
		for _, end := range ends[now] {
			end()
		}
		switch dice := r.IntN(200); {
		case dice < 3 || now == 0:
			name, d := names[r.IntN(len(names))], span(r, beat, 2500*time.Millisecond)
			w.t.Logf("%v: %s for %v", time.Duration(now)*beat, name, d.Round(beat))
			struck = append(struck, "")
			if w.probe.on() {
				struck[len(struck)-1] = name
			}
			if end := all[name](w, r, d); end != nil {
				ends[now+int(d/beat)] = append(ends[now+int(d/beat)], end)
			}
		case w.first().suspended:
		case dice < 15:
			_ = w.do(w.first(), bus.Request{Op: bus.OpReset})
		case dice < 20 && !w.first().Active():
			_ = w.do(w.first(), bus.Request{Op: bus.OpArm})
		}
		w.run(beat)
	}
	return struck
}
