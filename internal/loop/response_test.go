package loop_test

import (
	"encoding/json"
	"os"
	"reflect"
	"strings"
	"testing"

	"entrain/controller"
	"entrain/internal/loop"
)

const savedResponse = "testdata/response-version1.json"

var withSavedResponse = []string{"actuator=current", "control.response=" + savedResponse}

func TestASavedResponseIsJoinedByLabelAndStoredWithTheRun(t *testing.T) {
	setup := load(t, withSavedResponse...)
	want := controller.Response{
		Phase:     controller.ResponseCurve{Gain: 12, GainError: 1.5, LeadDeg: -40, LeadErrorDeg: 7, P: 1e-20, Significant: true},
		Amplitude: controller.ResponseCurve{Gain: 3, GainError: 0.5, LeadDeg: -130, LeadErrorDeg: 11, P: 1e-9, Significant: true},
		FreqHz:    9, Trials: 61, Coupled: true, RefinedDeg: 4, RefinedErrorDeg: 9,
	}
	responses := setup.ControllerConfig().Responses
	if responses[0] != want {
		t.Errorf("O1 has %+v", responses[0])
	}
	if notes := strings.Join(setup.Network.Notes, " "); !strings.Contains(notes, `"Cz", which the network lacks`) {
		t.Errorf("the notes are %q", notes)
	}
	stored, err := json.Marshal(setup)
	check(t, err)
	if got := parse(t, string(stored)).ControllerConfig().Responses; !reflect.DeepEqual(got, responses) {
		t.Errorf("the recording has %+v", got)
	}
}

func TestAnOutputWithoutASavedResponseIsNamed(t *testing.T) {
	r := armed(t, withSavedResponse...)
	r.wantEvent("warning", `no significant response in "Fz"`)
	if ma := r.command.Row(0)[1]; ma != 0 {
		t.Errorf("it gets %g mA", ma)
	}
}

func TestABadSavedResponseIsExplained(t *testing.T) {
	good, err := os.ReadFile(savedResponse)
	check(t, err)
	setup := load(t)
	for want, edit := range map[string][2]string{
		"version 2 of the format": {`"version": 1`, `"version": 2`},
		"not a saved response;":   {"entrain-response", "entrain-export"},
		"not a saved response (":  {`"outputs": [`, `"outputs": `},
		`no response of "O1"`:     {`"O1"`, `"O2"`},
		"has two responses":       {`"Cz"`, `"O1"`},
		`unknown field "lead"`:    {`"lead_deg": -40`, `"lead": -40`},
	} {
		setup.Config.Control.Response = writeFile(t, "response.json", strings.Replace(string(good), edit[0], edit[1], 1))
		if _, _, err := loop.LoadResponse(&setup.Config.View, setup.Network); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error %v lacks %q", err, want)
		}
	}
}

func TestARecordingFromBeforeTheGuardReplaysWithoutIt(t *testing.T) {
	stored, err := json.Marshal(load(t))
	check(t, err)
	if parse(t, string(stored)).ControllerConfig().Unguarded {
		t.Error("a new recording has no guard")
	}
	if !parse(t, strings.Replace(string(stored), `,"guarded":true`, "", 1)).ControllerConfig().Unguarded {
		t.Error("an old recording has a guard")
	}
}
