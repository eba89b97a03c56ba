package replay

import "testing"

func TestAPlanMayGainFields(t *testing.T) {
	const recorded = `{"mu": [1, 2], "checks": {"passes": true}}`
	for replayed, want := range map[string]bool{
		`{"mu": [1, 2], "effort": 3, "checks": {"passes": true, "margin": 1}}`: true,
		`{"mu": [1, 2.000000000000001], "checks": {"passes": true}}`:           false,
		`{"mu": [1, 2], "checks": {}}`:                                         false,
		``:                                                                     false,
	} {
		if got := keepsFields([]byte(recorded), []byte(replayed)); got != want {
			t.Errorf("%s: got %v", replayed, got)
		}
	}
}
