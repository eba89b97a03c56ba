// Package console is the operator's web page: it keeps a short history of a
// running controller, serves it with the page's files, and passes requests on.
//
// One goroutine takes readings at its own pace, and browsers poll for copies.
// No browser, however slow or numerous, changes how often the loop is read.
package console

import (
	"context"
	"crypto/rand"
	"encoding/json"
	mathrand "math/rand/v2"
	"sync"
	"time"

	"entrain/bus"
)

const (
	// readEvery is the mean time between readings.
	readEvery = 50 * time.Millisecond
	// pointEveryS is the spacing of the history, which the page draws two minutes of.
	pointEveryS = 0.2
	keptPoints  = 650
	keptEvents  = 200
)

// Controller is what a console shows and operates.
type Controller interface {
	// Read returns the present state, or false once the run has ended.
	Read() (Reading, bool)
	Do(bus.Request) error
	// Operate passes a request on to the rig.
	Operate(bus.RigRequest) error
}

// Reading is a controller at one moment. Only Acks may change afterwards, at the next reading.
type Reading struct {
	Status bus.ControllerStatus
	// Sample is the index of the sample that Phase and Confidence, a value per region, belong to.
	Sample            int64
	Phase, Confidence []float64
	// Plan is the latest message on the plan subject, or nil.
	Plan []byte
	// Pulses is nil for a run without a trigger.
	Pulses *bus.PulseScores
	// Acks are the acknowledgements that have come since the previous reading.
	Acks [][]byte
}

// Setup is what stays the same through a run.
type Setup struct {
	Network string   `json:"network"`
	Rig     string   `json:"rig"`
	Labels  []string `json:"labels"`
	// Clusters, Names and OffsetsRad are the target at the start, which is what a simulated rig can lesion.
	Clusters   [][]int   `json:"clusters"`
	Names      []string  `json:"names"`
	OffsetsRad []float64 `json:"offsets_rad,omitempty"`
	RateHz     float64   `json:"rate_hz"`
	BaselineS  float64   `json:"baseline_s"`
	RampS      float64   `json:"ramp_s"`
	// Blocks counts the timed blocks that arming starts. Sham says that no arming delivers anything.
	Blocks int  `json:"blocks"`
	Sham   bool `json:"sham"`
	// Arm says that the controller arms by itself when first ready.
	Arm bool `json:"arm"`
	// PulseRules has a label and a text for each of the trigger's rules. OnlyPulses says that there is no other stimulation.
	PulseRules [][]string `json:"pulse_rules,omitempty"`
	OnlyPulses bool       `json:"only_pulses,omitempty"`
}

// Console is the page of one run. It is safe for concurrent use.
type Console struct {
	controller Controller
	setup      Setup
	token      string
	peak       peak // Run's own

	mu           sync.Mutex // never held while reading the controller or writing to a browser
	latest       Reading
	readAt       time.Time
	connectivity connectivity
	cursor       int64 // rises with each point, event and plan
	points       journal[point]
	events       journal[bus.ControllerEvent]
	plans        journal[map[string]json.RawMessage]
}

// New returns a console with a fresh token. It shows nothing until Run is called.
func New(c Controller, s Setup) *Console {
	return &Console{
		controller: c, setup: s, token: rand.Text(), connectivity: newConnectivity(len(s.Labels)), cursor: 1,
		points: journal[point]{kept: keptPoints}, events: journal[bus.ControllerEvent]{kept: keptEvents},
		plans: journal[map[string]json.RawMessage]{kept: 1},
	}
}

// URL is the page's address on a server at host, with the token. Browsers do not send that part to servers.
func (c *Console) URL(host string) string { return "http://" + host + "/#token=" + c.token }

// Run takes readings until ctx or the controller ends.
func (c *Console) Run(ctx context.Context) {
	for {
		r, ok := c.controller.Read()
		if !ok {
			return
		}
		c.take(r, time.Now())
		// At even intervals, rhythms that differ by the rate of reading would seem locked.
		select {
		case <-ctx.Done():
			return
		case <-time.After(mathrand.N(2 * readEvery)):
		}
	}
}

// take is called from one goroutine, the only one that changes c.latest.
func (c *Console) take(r Reading, now time.Time) {
	plan := newPlan(r.Plan, c.latest.Plan)
	c.peak.add(r.Acks)
	c.mu.Lock()
	defer c.mu.Unlock()
	if plan != nil {
		c.plans.add(&c.cursor, plan)
	}
	if r.Sample > c.latest.Sample {
		c.connectivity.add(r.Phase, float64(r.Sample-c.latest.Sample)/c.setup.RateHz)
	}
	if last, ok := c.points.last(); r.Sample >= 0 && (!ok || int(r.Status.TimeS/pointEveryS) > int(last.TimeS/pointEveryS)) {
		c.points.add(&c.cursor, pointOf(&r.Status, c.peak.take()))
	}
	c.latest, c.readAt = r, now
}

// Note adds an event to the page's list.
func (c *Console) Note(e bus.ControllerEvent) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.events.add(&c.cursor, e)
}
