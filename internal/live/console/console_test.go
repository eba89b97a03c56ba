package console

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/usage"
)

// fake is a controller of three regions that advances a tenth of a second with each reading.
type fake struct {
	readings atomic.Int64
	requests []string
	refusal  error
}

func reading(sample int64) Reading {
	return Reading{
		Status: bus.ControllerStatus{Run: "r1", Sample: sample, TimeS: float64(sample) / 100, Clusters: []bus.ClusterStatus{{Synchrony: 0.5}}},
		Sample: sample, Phase: []float64{0, 1, math.NaN()}, Confidence: []float64{1, 1, 0},
	}
}

func (f *fake) Read() (Reading, bool) { return reading(10 * f.readings.Add(1)), true }

func (f *fake) Do(r bus.Request) error {
	f.requests = append(f.requests, strings.TrimSpace(r.Op+" "+r.Text))
	return f.refusal
}

func (f *fake) Operate(r bus.RigRequest) error {
	f.requests = append(f.requests, "rig "+r.Op)
	return f.refusal
}

func newFake() (*Console, *fake) {
	f := &fake{}
	return New(f, Setup{Labels: []string{"a", "b", "c"}, RateHz: 100}), f
}

// ask makes a request as the console's own page would, but for the headers given as name and value.
func ask(c *Console, method, path, body string, headers ...string) *httptest.ResponseRecorder {
	r := httptest.NewRequest(method, "http://127.0.0.1:8080"+path, strings.NewReader(body))
	r.Header.Set("Authorization", "Bearer "+c.token)
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
		if pair[0] == "Host" {
			r.Host = pair[1]
		}
	}
	w := httptest.NewRecorder()
	c.Handler().ServeHTTP(w, r)
	return w
}

func TestWhoMayAct(t *testing.T) {
	other, _ := newFake()
	for _, test := range []struct {
		headers []string
		want    int
	}{
		{nil, 204},
		{[]string{"Origin", "http://127.0.0.1:8080", "Sec-Fetch-Site", "same-origin"}, 204},
		{[]string{"Host", "localhost:9000", "Origin", "http://localhost:9000"}, 204}, // a tunnel
		{[]string{"Host", "[::1]:8080"}, 204},
		{[]string{"Authorization", ""}, 401},
		{[]string{"Authorization", "Bearer "}, 401},
		{[]string{"Authorization", "Bearer " + other.token}, 401},
		{[]string{"Origin", "http://site.example"}, 403},
		{[]string{"Origin", "http://127.0.0.1:8081"}, 403},
		{[]string{"Origin", "null"}, 403},
		{[]string{"Sec-Fetch-Site", "same-site"}, 403},
		{[]string{"Host", "site.example:8080", "Origin", "http://site.example:8080", "Sec-Fetch-Site", "same-origin"}, 403},
		{[]string{"Host", "localhost.site.example"}, 403},
	} {
		for path, body := range map[string]string{"/console/control": `{"op": "arm"}`, "/console/disturb": `{"op": "kick"}`} {
			c, f := newFake()
			if w := ask(c, "POST", path, body, test.headers...); w.Code != test.want || (f.requests != nil) != (test.want == 204) {
				t.Errorf("%s with %q: status %d, want %d; the controller got %q", path, test.headers, w.Code, test.want, f.requests)
			}
		}
	}
	if w := ask(other, "GET", "/console/view", "", "Host", "site.example"); w.Code != 403 {
		t.Errorf("a view under another site's name has status %d", w.Code)
	}
}

func TestRequests(t *testing.T) {
	for _, test := range []struct {
		method, path, body string
		refusal            error
		status             int
		says, passed       string
	}{
		{"POST", "control", `{"op": "stop"}`, nil, 204, "", "stop"},
		{"POST", "control", `{"op": "arm"}`, errors.New("not ready"), 409, "not ready", "arm"},
		{"POST", "control", `{"op": "target"}`, usage.Errorf("no such region"), 400, "no such region", "target"},
		{"POST", "control", `{"op": "arm", "shamm": true}`, nil, 400, "shamm", ""},
		{"POST", "control", `{"op": "arm"`, nil, 400, "cannot be read", ""},
		{"POST", "control", `{"text": "` + strings.Repeat("x", largestRequest) + `"}`, nil, 400, "too large", ""},
		{"GET", "control", `{"op": "arm"}`, nil, 404, "", ""},
		{"POST", "disturb", `{"op": "kick", "size": 2}`, nil, 204, "", "rig kick; mark kick: phases scattered by 2 rad"},
		{"POST", "disturb", `{"op": "lesion"}`, errors.New("not simulated"), 409, "not simulated", "rig lesion"},
		{"POST", "disturb", `{"op": "reset", "new_dose": true}`, nil, 400, "lesion or kick", ""},
	} {
		c, f := newFake()
		f.refusal = test.refusal
		w := ask(c, test.method, "/console/"+test.path, test.body)
		request := fmt.Sprintf("%s %s %.40s", test.method, test.path, test.body)
		if w.Code != test.status {
			t.Errorf("%s: status %d", request, w.Code)
		}
		if !strings.Contains(w.Body.String(), test.says) {
			t.Errorf("%s: the answer is %q", request, w.Body)
		}
		if passed := strings.Join(f.requests, "; "); passed != test.passed {
			t.Errorf("%s: the controller got %q", request, passed)
		}
	}
}

func TestPageNeedsOnlyItsOwnFiles(t *testing.T) {
	c, _ := newFake()
	link, seen := regexp.MustCompile(`(?:src=|href=|from )"([^"]+)"`), map[string]bool{"/": true}
	for todo := []string{"/"}; len(todo) > 0; todo = todo[1:] {
		w := ask(c, "GET", todo[0], "", "Authorization", "")
		if w.Code != 200 {
			t.Errorf("%s: status %d", todo[0], w.Code)
		}
		if strings.Contains(w.Body.String(), c.token) {
			t.Errorf("%s holds the token", todo[0])
		}
		if !strings.Contains(w.Header().Get("Content-Security-Policy"), "frame-ancestors 'none'") {
			t.Errorf("%s may be framed", todo[0])
		}
		for _, m := range link.FindAllStringSubmatch(w.Body.String(), -1) {
			if path := "/" + strings.Replace(m[1], "./", "console/", 1); !seen[path] {
				seen[path] = true
				todo = append(todo, path)
			}
		}
	}
	if files, _ := assets.ReadDir("assets"); len(seen) != len(files) {
		t.Errorf("the page uses %d of the %d files: %v", len(seen), len(files), seen)
	}
}

// seen is a view as a page reads it.
type seen struct {
	Cursor int64
	AgeS   float64 `json:"age_s"`
	MayAct bool    `json:"may_act"`
	Setup  *Setup
	Phase  []*float64
	Points []struct{ Output *float64 }
	Events []bus.ControllerEvent
	Plans  []map[string]any
}

func poll(t *testing.T, c *Console, run string, cursor int64, headers ...string) (v seen) {
	t.Helper()
	w := ask(c, "GET", fmt.Sprintf("/console/view?run=%s&cursor=%d", run, cursor), "", headers...)
	if err := json.Unmarshal(w.Body.Bytes(), &v); err != nil {
		t.Fatalf("status %d, %q: %v", w.Code, w.Body, err)
	}
	return v
}

func TestViewsBringWhatIsNew(t *testing.T) {
	c, _ := newFake()
	if w := ask(c, "GET", "/console/view", ""); w.Code != 204 {
		t.Errorf("before the first reading the status is %d", w.Code)
	}
	r := reading(10)
	r.Plan = []byte(`{"sample": 10, "delta": [[0, 1, 2]]}`)
	c.take(r, time.Now().Add(-time.Minute))
	c.Note(bus.ControllerEvent{Text: "one", TimeS: 0.1})
	v := poll(t, c, "", 0)
	if v.Setup == nil {
		t.Error("the first view has no setup")
	}
	if !v.MayAct {
		t.Error("a page with the token may not act")
	}
	if v.AgeS < 60 {
		t.Errorf("a reading from a minute ago is %g s old", v.AgeS)
	}
	if *v.Phase[1] != 1 || v.Phase[2] != nil {
		t.Errorf("the phases are %v", v.Phase)
	}
	if len(v.Points) != 1 || len(v.Events) != 1 {
		t.Errorf("the first view has %d points and %d events", len(v.Points), len(v.Events))
	}
	if fmt.Sprint(v.Plans) != "[map[sample:10]]" {
		t.Errorf("the plans are %v", v.Plans)
	}

	c.take(r, time.Now())
	c.Note(bus.ControllerEvent{Text: "two", TimeS: 0.1})
	v = poll(t, c, "r1", v.Cursor, "Authorization", "")
	if v.MayAct {
		t.Error("a page without the token may act")
	}
	if v.Setup != nil || len(v.Points)+len(v.Plans) != 0 {
		t.Errorf("the second view repeats the first: %+v", v)
	}
	if len(v.Events) != 1 || v.Events[0].Text != "two" {
		t.Errorf("the new events are %v", v.Events)
	}
	if v := poll(t, c, "an-earlier-run", v.Cursor); v.Setup == nil || len(v.Events) != 2 {
		t.Errorf("a page from another run gets %+v", v)
	}

	for k := range int64(3 * keptPoints) {
		c.take(reading(100+25*k), time.Now())
		c.Note(bus.ControllerEvent{Sample: k})
	}
	v = poll(t, c, "r1", v.Cursor)
	if len(v.Points) != keptPoints || len(v.Events) != keptEvents {
		t.Fatalf("a page that was away gets %d points and %d events", len(v.Points), len(v.Events))
	}
	if last := v.Events[keptEvents-1]; last.Sample != 3*keptPoints-1 {
		t.Errorf("its last event is %v", last)
	}
}

func TestOutputIsThePeakOfEverySample(t *testing.T) {
	c, _ := newFake()
	for sample, values := range [][]float64{nil, {0.1, 0.2, 0.3}, {0, -1.5, 0, 0, 0, 0.2}, {0.25, 0, 0}, {0, 0, 0}, nil, nil} {
		r := reading(int64(1 + 10*sample)) // a point for every second reading
		if values != nil {
			ack := hw.Ack{Block: hw.Block{Channels: 3, Values: values}, Actuator: hw.Current}
			r.Acks = [][]byte{[]byte("malformed"), bus.Binary.AppendAck(nil, &ack)}
		}
		c.take(r, time.Now())
	}
	if got, _ := json.Marshal(poll(t, c, "", 0).Points); string(got) != `[{"Output":null},{"Output":1.5},{"Output":0.25},{"Output":null}]` {
		t.Errorf("the outputs are %s", got)
	}
}

// stuck is a browser that accepts nothing until it is released.
type stuck struct {
	http.ResponseWriter
	release chan struct{}
}

func (s stuck) Write(p []byte) (int, error) { <-s.release; return len(p), nil }

func TestStuckBrowsersHoldUpNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, f := newFake()
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		go c.Run(ctx)
		synctest.Wait()
		release := make(chan struct{})
		defer close(release)
		for range 50 {
			go c.Handler().ServeHTTP(stuck{httptest.NewRecorder(), release}, httptest.NewRequest("GET", "http://localhost/console/view", nil))
		}
		synctest.Wait()
		if n := f.readings.Load(); n != 1 {
			t.Errorf("50 polls have made it %d readings", n)
		}
		time.Sleep(200 * readEvery)
		if v := poll(t, c, "", 0); v.AgeS > 2*readEvery.Seconds() || len(v.Points) < 50 {
			t.Errorf("the view is %.2f s old, with %d points", v.AgeS, len(v.Points))
		}
		if w := ask(c, "POST", "/console/control", `{"op": "abort"}`); w.Code != 204 {
			t.Errorf("an abort has status %d", w.Code)
		}
	})
}
