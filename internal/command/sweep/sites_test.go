package sweep

import (
	"slices"
	"testing"

	"entrain/internal/config"
)

func TestAJobKeepsItsStimulationSites(t *testing.T) {
	cfg := config.Default()
	cfg.Rig.Stimulated = []string{"R01", "L02"}
	keepSimulation(cfg)
	if !slices.Equal(cfg.Rig.Stimulated, []string{"R01", "L02"}) {
		t.Errorf("the job stimulates %q", cfg.Rig.Stimulated)
	}
}
