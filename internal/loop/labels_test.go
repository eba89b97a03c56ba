package loop_test

import (
	"strings"
	"testing"

	"entrain/bus"
)

func TestSensorsAreJoinedByLabel(t *testing.T) {
	for _, columns := range []string{"O1 Fz", "Fz O1", "Cz Fz Status O1"} {
		for _, json := range []bool{false, true} {
			r := start(t, load(t))
			r.columns, r.json = strings.Fields(columns), json
			if !json {
				r.Labels(bus.Labels{Sensors: r.columns})
			}
			r.run(3)
			r.wantOwnRhythms()
		}
	}
}

func TestLateLabelsBeginANewBaseline(t *testing.T) {
	r := start(t, load(t))
	r.columns = []string{"Fz", "O1"}
	r.run(3)
	r.Labels(bus.Labels{Sensors: r.columns})
	r.wantState("baseline")
	r.run(3)
	r.wantOwnRhythms()
}

func TestLabelsThatAgreeChangeNothing(t *testing.T) {
	r := armed(t)
	r.Labels(bus.Labels{Sensors: []string{"EEG O1-REF", "fz"}, Outputs: []string{"O1_", "Fz_"}})
	r.wantState("armed")
}

func TestAnotherOrderWhileArmedIsAFault(t *testing.T) {
	r := armed(t)
	r.Labels(bus.Labels{Sensors: []string{"Fz", "O1"}, Outputs: []string{"O1", "Fz"}})
	r.wantFault("not those taken so far")

	r = armed(t)
	r.Labels(bus.Labels{Outputs: []string{"Fz", "O1"}})
	r.wantFault(`output 1 is "O1" for the controller but "Fz" for the rig`)
}

func TestOtherElectrodesAreRefused(t *testing.T) {
	for _, columns := range []string{"O2 Cz", "O1 Cz", "O1-O2 Fz"} {
		r := start(t, load(t, "control.arm=true"))
		r.columns, r.json = strings.Fields(columns), true
		r.run(3)
		r.wantArmRefused("unknown channel")
		if r.Sample() >= 0 {
			t.Errorf("%s: frames were taken", columns)
		}
	}
}

func TestOutputsInAnotherOrderForbidArming(t *testing.T) {
	for name, tell := range map[string]func(*fakeRig){
		"device": func(r *fakeRig) { r.Labels(bus.Labels{Outputs: []string{"Fz", "O1"}}) },
		"ack":    func(r *fakeRig) { r.Ack([]byte(`{"sample": 0, "shift_hz": [0, 0], "labels": ["Fz", "O1"]}`)) },
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t, load(t, "control.arm=true"))
			tell(r)
			r.run(3)
			r.wantArmRefused("output 1")
			if r.commands != 0 {
				t.Errorf("%d commands were sent", r.commands)
			}
			if problem := r.Status().Problem; !strings.Contains(problem, "output 1") {
				t.Errorf("the status has the problem %q", problem)
			}
		})
	}
}

func TestReorderedChannelsNeedNamedOutputs(t *testing.T) {
	reordered := func(settings ...string) *fakeRig {
		r := start(t, load(t, settings...))
		r.columns, r.json = []string{"Fz", "O1"}, true
		r.run(3)
		return r
	}
	r := reordered()
	r.wantArmRefused("put labels into ack")
	r.Ack([]byte(`{"sample": 750, "shift_hz": [0, 0], "labels": ["O1", "Fz"]}`))
	check(t, r.Do(bus.Request{Op: bus.OpArm}))

	pulsesOnly := reordered("control.mode=off", "trigger.region=O1")
	check(t, pulsesOnly.Do(bus.Request{Op: bus.OpArm}))
}

func TestAJoinByPositionIsAnnounced(t *testing.T) {
	r := start(t, load(t))
	r.Labels(bus.Labels{Sensors: []string{"ch1", "ch2"}, Outputs: []string{"1", "2"}})
	r.run(3)
	r.wantOwnRhythms()
	r.wantEvent("warning", `channels ("ch1", "ch2") are taken by position, as "O1", "Fz"`)
	r.wantEvent("warning", `outputs ("1", "2") are taken by position`)
}

func TestARestartedRigIsJoinedAnew(t *testing.T) {
	for name, c := range map[string]struct{ before, after []string }{
		"another order":                 {[]string{"O1", "Fz"}, []string{"Fz", "O1"}},
		"the same order":                {[]string{"Fz", "O1"}, []string{"Fz", "O1"}},
		"no labels, after a reordering": {[]string{"Fz", "O1"}, nil},
		"no labels, after a refusal":    {[]string{"Cz", "Pz"}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t, load(t))
			r.columns = c.before
			r.Labels(bus.Labels{Sensors: c.before})
			r.run(3)
			r.sample = 0
			r.columns = []string{"O1", "Fz"}
			if c.after != nil {
				r.columns = c.after
				r.Labels(bus.Labels{Sensors: c.after})
			}
			r.run(3)
			r.wantOwnRhythms()
		})
	}
}
