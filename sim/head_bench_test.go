package sim

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"entrain/internal/base/testref"
)

// parcels are those of the left control network, in Schaefer's atlas of 200.
func parcels(area string) (names []string) {
	for k := range map[string]int{"PFCl": 5, "Par": 3}[area] {
		names = append(names, fmt.Sprintf("7Networks_LH_Cont_%s_%d", area, k+1))
	}
	return names
}

// schaefer asks the parietal parcels to lead the prefrontal ones, with the electrodes that plan chooses for leads of 0°, 90° and 180°.
func schaefer(tb testing.TB, leadDeg int) []string {
	partition := "region,cluster,phase_deg\n" + strings.Join(parcels("PFCl"), ",control,0\n") + ",control,0\n"
	for _, name := range parcels("Par") {
		partition += fmt.Sprintf("%s,control,%d\n", name, leadDeg)
	}
	path := filepath.Join(tb.TempDir(), "sites.csv")
	if err := os.WriteFile(path, []byte(partition), 0o600); err != nil {
		tb.Fatal(err)
	}
	heads := testref.Path(tb, "data/heads")
	return []string{
		"network.weights=" + filepath.Join(heads, "strucMatrix_ctx_schaefer_200.csv"), "network.labels=" + filepath.Join(heads, "regions_schaefer200.csv"),
		"network.negative=zero", "network.gain=0.005", "network.partition=" + path, "signal.rate_hz=500",
		"head.leadfield=" + filepath.Join(heads, "leadfield_schaefer200.csv"), `head.stimulate=["F5","FC5","FC3","C6","TP9","CP3","CP1","PO7"]`,
	}
}

func turned(area string) string {
	return fmt.Sprintf("plant.response_deg={%s=60}", strings.Join(parcels(area), "=60,"))
}

// BenchmarkTwoSites gives the figures of docs/head.md, for seeds 1 to 5. It takes some minutes.
func BenchmarkTwoSites(b *testing.B) {
	const tone = "control.mode=tone"
	for _, c := range []struct {
		name     string
		settings []string
	}{
		{"feedback", nil},
		{"parietal-turned", []string{turned("Par")}},
		{"parietal-turned-tone", []string{turned("Par"), tone}},
		{"prefrontal-turned", []string{turned("PFCl")}},
		{"prefrontal-turned-tone", []string{turned("PFCl"), tone}},
		{"tone", []string{tone}},
		{"literature", []string{"head.field_gain_rad_s_per_v_m=12"}},
		{"literature-tone", []string{"head.field_gain_rad_s_per_v_m=12", tone}},
		{"parietal-unresponsive", []string{"plant.unresponsive=['" + strings.Join(parcels("Par"), "','") + "']"}},
		{"no-response", []string{"plant.response_scale=0"}},
	} {
		b.Run(c.name, func(b *testing.B) { measureTwoSites(b, c.settings) })
	}
}

func measureTwoSites(b *testing.B, settings []string) {
	var lockings, errors, orders, currents, claimed []float64
	var imbalance float64
	for _, leadDeg := range []int{0, 90, 180} {
		for seed := 1; seed <= 5; seed++ {
			scenario := must(Load("scalp", slices.Concat(schaefer(b, leadDeg), settings, []string{fmt.Sprint("seed=", seed)})...))
			s := must(Run(b.Context(), scenario, Options{}))
			lockings = append(lockings, s.Sites[0].Locking)
			errors = append(errors, s.Sites[0].ErrorDeg)
			orders = append(orders, s.R[0])
			currents = append(currents, s.Current.MeanMA)
			imbalance = max(imbalance, s.Head.ImbalanceUA)
			if s.Sensed[0].BeyondMixing {
				claimed = append(claimed, s.Sites[0].Locking)
			}
		}
	}
	b.Logf("errors in degrees: %.0f; true locking where synchrony was claimed: %.2f", errors, claimed)
	for unit, value := range map[string]float64{
		"least-locking": slices.Min(lockings), "mean-locking": stat.Mean(lockings, nil), "mean-error-deg": stat.Mean(errors, nil), "worst-error-deg": slices.Max(errors),
		"least-R": slices.Min(orders), "mean-mA": stat.Mean(currents, nil), "imbalance-uA": imbalance, "claims": float64(len(claimed)),
	} {
		b.ReportMetric(value, unit)
	}
}
