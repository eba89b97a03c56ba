package console

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"

	"entrain/bus"
	"entrain/hw"
)

// view answers one poll. assets/types.js describes it to the page.
type view struct {
	// Cursor is what the next poll gives back, to get only the points, events and plan that are new.
	Cursor int64 `json:"cursor"`
	// AgeS is the time since the loop last answered.
	AgeS   float64 `json:"age_s"`
	MayAct bool    `json:"may_act"`
	// Setup comes with the first answer of a run.
	Setup      *Setup               `json:"setup,omitempty"`
	Status     bus.ControllerStatus `json:"status"`
	Phase      rounded              `json:"phase"`
	Confidence rounded              `json:"confidence"`
	Pulses     *bus.PulseScores     `json:"pulse_scores,omitempty"`
	// Connectivity has a row for each of the Compared regions, from 0 for −1 to 254 for +1.
	Compared     []int                        `json:"compared"`
	Connectivity []byte                       `json:"connectivity"`
	Points       []point                      `json:"points"`
	Events       []bus.ControllerEvent        `json:"events"`
	Plans        []map[string]json.RawMessage `json:"plans"`
}

// view returns what is new to a page that has seen a run up to a cursor, or false before the first reading.
func (c *Console) view(run string, cursor int64) (view, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	r := &c.latest
	v := view{
		Cursor: c.cursor, AgeS: time.Since(c.readAt).Seconds(), Status: r.Status, Phase: r.Phase, Confidence: r.Confidence, Pulses: r.Pulses,
		Compared: c.connectivity.regions, Connectivity: c.connectivity.levels(),
	}
	if run != r.Status.Run || cursor == 0 {
		v.Setup = &c.setup
		cursor = 0
	}
	v.Points = c.points.since(cursor)
	v.Events = c.events.since(cursor)
	v.Plans = c.plans.since(cursor)
	return v, !c.readAt.IsZero()
}

// point is one moment of the history.
type point struct {
	TimeS     float64 `json:"time_s"`
	Synchrony rounded `json:"synchrony"`
	// Power is nil unless the goal is one of amplitude.
	Power []float64 `json:"power,omitempty"`
	// Ramp is zero during a sham, too.
	Ramp float64 `json:"ramp"`
	// Output is the largest magnitude delivered since the previous point, or nil if the rig has not said.
	Output  *float64 `json:"output"`
	DelayMS float64  `json:"delay_ms"`
}

func pointOf(s *bus.ControllerStatus, output *float64) point {
	p := point{TimeS: s.TimeS, Output: output, DelayMS: s.LoopDelayMS}
	for _, cluster := range s.Clusters {
		p.Synchrony = append(p.Synchrony, cluster.Synchrony)
	}
	if s.Goal != nil && s.Goal.Measure == "power" {
		for _, cluster := range s.Goal.Clusters {
			p.Power = append(p.Power, cluster.Now)
		}
	}
	if !s.Sham {
		p.Ramp = s.Ramp
	}
	return p
}

// peak follows every acknowledged sample. The rig's status has single moments, which miss an alternating current's peaks.
type peak struct {
	ack     hw.Ack
	largest float64
	known   bool
}

func (p *peak) add(messages [][]byte) {
	for _, m := range messages {
		if bus.DecodeAck(&p.ack, m) == nil { // the loop reports those that are malformed
			p.largest = max(p.largest, floats.Norm(p.ack.Values, math.Inf(1)))
			p.known = true
		}
	}
}

// take returns the peak since the last call, or nil if nothing was acknowledged.
func (p *peak) take() (largest *float64) {
	if p.known {
		largest = new(p.largest)
	}
	p.largest = 0
	p.known = false
	return largest
}

// newPlan returns a plan's fields without its long lists of edges, or nil if it is the one seen before.
func newPlan(message, before []byte) (fields map[string]json.RawMessage) {
	if bytes.Equal(message, before) || json.Unmarshal(message, &fields) != nil {
		return nil
	}
	delete(fields, "delta")
	delete(fields, "added_edges")
	return fields
}

// journal keeps the latest items, each under the cursor at which it came.
type journal[T any] struct {
	kept    int
	items   []T
	cursors []int64
}

func (j *journal[T]) add(cursor *int64, item T) {
	*cursor++
	drop := max(0, len(j.items)+1-j.kept)
	j.items = append(j.items[drop:], item)
	j.cursors = append(j.cursors[drop:], *cursor)
}

// since returns a copy, which is never nil.
func (j *journal[T]) since(cursor int64) []T {
	first, seen := slices.BinarySearch(j.cursors, cursor)
	if seen {
		first++
	}
	return append([]T{}, j.items[first:]...)
}

func (j *journal[T]) last() (item T, ok bool) {
	if len(j.items) == 0 {
		return item, false
	}
	return j.items[len(j.items)-1], true
}

// rounded numbers have three decimals in JSON, and null for NaN.
type rounded []float64

func (r rounded) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	for i, v := range r {
		if i > 0 {
			text = append(text, ',')
		}
		if math.IsNaN(v) || math.IsInf(v, 0) {
			text = append(text, "null"...)
		} else {
			text = strconv.AppendFloat(text, v, 'f', 3, 64)
		}
	}
	return append(text, ']'), nil
}
