package head

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"entrain/controller/pattern"
	"entrain/internal/files/network"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// The values are from make_forward_solution of MNE 1.3, for make_sphere_model((0, 0, 0), 0.09)
// and a radial dipole. MNE approximates the series by three dipoles.
func TestSphereMatchesMNE(t *testing.T) {
	angles := []float64{0, 22.5, 45, 90, 135, 180}
	for depth, want := range map[float64][]float64{
		0.2: {94.3, 82.89, 54.6, -8.52, -46.4, -57.82},
		0.5: {158.57, 117.79, 52.0, -18.52, -39.14, -43.49},
		0.8: {384.1, 154.67, 33.04, -23.8, -32.91, -34.13},
	} {
		for k, angle := range angles {
			got := potential(onSphere(angle, 0), r3.Vec{Z: depth}, layerGains())
			if math.Abs(got-want[k]) > 0.01*want[0] {
				t.Errorf("at the radius %g and %g°: %.2f V/(A·m), want %.2f", depth, angle, got, want[k])
			}
		}
	}
}

// The directions are those of MNE's montage easycap-M1, which has the rim 2° lower.
func TestPositionsMatchACap(t *testing.T) {
	for name, want := range map[string][3]float64{
		"Fp1": {-0.31, 0.95, -0.03}, "AF3": {-0.41, 0.87, 0.28}, "F3": {-0.55, 0.67, 0.5}, "F7": {-0.81, 0.59, -0.03},
		"FC5": {-0.89, 0.34, 0.31}, "c3": {-0.72, 0, 0.69}, "CP1": {-0.37, -0.37, 0.85}, "P4": {0.55, -0.67, 0.5},
		"PO8": {0.59, -0.81, -0.03}, "TP9": {-0.86, -0.28, -0.42}, "Oz.": {0, -1, -0.03}, "T3": {-1, 0, -0.03},
	} {
		got, ok := Position(name)
		degrees := math.Acos(r3.Cos(got, r3.Vec{X: want[0], Y: want[1], Z: want[2]})) * 180 / math.Pi
		if !ok || degrees > 7 {
			t.Errorf("%s is at %.2f, %.1f° from %v", name, got, degrees, want)
		}
	}
	for _, name := range []string{"", "EOG", "F11", "Fp3", "N1", "X3"} {
		if _, ok := Position(name); ok {
			t.Errorf("%q has a position", name)
		}
	}
}

func TestSphereRefusesWhatItCannotPlace(t *testing.T) {
	upright := mat.NewDense(2, 3, []float64{-60, -80, 0, 60, 80, 50})
	sideways := mat.NewDense(2, 3, []float64{-80, -60, 0, 80, 60, 50})
	for want, c := range map[string]struct {
		electrode string
		coords    *mat.Dense
	}{"no coordinates": {"Cz", nil}, "longest along y": {"Cz", sideways}, `"E12" is no name`: {"E12", upright}} {
		_, err := Sphere([]string{c.electrode}, c.coords)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPeakTotalIsTheLargestSum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 200 {
		sinusoids := make([]complex128, 1+trial%9)
		for k := range sinusoids {
			phase := 2 * math.Pi * random.Float64()
			if trial%2 == 0 { // many of them in line
				phase = math.Pi / 2 * float64(random.IntN(4))
			}
			sinusoids[k] = cmplx.Rect(random.Float64(), phase)
		}
		var want float64
		for step := range 1000 {
			var sum float64
			for _, z := range sinusoids {
				sum += math.Abs(real(z * cmplx.Rect(1, math.Pi*float64(step)/1000)))
			}
			want = max(want, sum)
		}
		if got := PeakTotal(sinusoids); math.Abs(got-want) > 1e-4 {
			t.Fatalf("trial %d: %v, want %v", trial, got, want)
		}
	}
}

// builtIn returns the built-in network's sphere, with a frontal and a parietal site.
func builtIn(lead float64) (*mat.Dense, []Site) {
	net := must(network.Load(network.DefaultSpec()))
	leadField := must(Sphere(Cap(), net.Coords))
	target := pattern.Pattern{Clusters: [][]int{{36, 39, 44, 57, 60, 62}}, Offsets: make([]float64, len(net.Labels))}
	for _, i := range target.Clusters[0][3:] {
		target.Offsets[i] = lead
	}
	return leadField, must(Sites(target, RegionsOf(net.Labels, net.Coords), leadField))
}

func TestSitesAreNeighboursOrOneArea(t *testing.T) {
	leadField, sites := builtIn(0)
	if len(sites) != 2 || !reflect.DeepEqual(sites[1].Regions, []int{57, 60, 62}) {
		t.Errorf("two distant groups in phase gave %v", sites)
	}
	labels := make([]string, 66)
	inPhase := pattern.Pattern{Clusters: [][]int{{36, 39, 57, 60}}}
	if sites := must(Sites(inPhase, Regions{Labels: labels}, leadField)); slices.ContainsFunc(sites, func(s Site) bool { return s.Regions[0] < 50 && slices.Max(s.Regions) > 50 }) {
		t.Errorf("without coordinates they gave %v", sites)
	}
	copy(labels, []string{"LH_A_1", "LH_B_1", "LH_B_2"})
	labels[65] = "LH_A_2"
	offsets := make([]float64, 66)
	offsets[2] = 1
	got := must(Sites(pattern.Pattern{Clusters: [][]int{{0, 1, 2, 65}}, Offsets: offsets}, Regions{Labels: labels}, leadField))
	want := []Site{{"LH_A", []int{0, 65}, 0}, {"LH_B_1", []int{1}, 0}, {"LH_B_2", []int{2}, 1}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

var limits = Limits{PeakMA: 2, TotalMA: 4}

func steer(leadField *mat.Dense, electrodes []int, sites []Site) *Steering {
	return must(Steer(Fields(Rows(leadField, electrodes)), sites, limits, 120))
}

func TestSteeringKeepsTheLimitsAndHitsTheLag(t *testing.T) {
	for _, lead := range []float64{0, 1, math.Pi} {
		leadField, sites := builtIn(lead)
		s := steer(leadField, []int{3, 9, 10, 19, 45, 46, 54, 30}, sites)
		phases := s.Aim(Offsets(sites))
		var sum complex128
		for _, current := range s.Currents(phases) {
			sum += current
		}
		if cmplx.Abs(sum) > 1e-9 {
			t.Errorf("the currents sum to %v", sum)
		}
		if total := PeakTotal(s.Currents(phases)); math.Abs(total-limits.TotalMA) > 1e-9 {
			t.Errorf("the total is %v mA, want the limit", total)
		}
		fields := s.Fields(phases)
		if miss := math.Remainder(cmplx.Phase(fields[60]/fields[39])-lead, 2*math.Pi); math.Abs(miss) > 0.1 {
			t.Errorf("the fields miss a lead of %v by %.2f rad", lead, miss)
		}
	}
}

func TestChosenElectrodesBeatRandomOnes(t *testing.T) {
	leadField, sites := builtIn(math.Pi)
	chosen := steer(leadField, Choose(leadField, 4, [][]Site{sites}, limits, 120), sites)
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		electrodes := random.Perm(len(Cap()))[:4]
		if other := steer(leadField, electrodes, sites); other.Order > chosen.Order {
			t.Fatalf("%v give %.3f, and the chosen ones %.3f", electrodes, other.Order, chosen.Order)
		}
	}
}

func TestTheFilterSeesATurnThatTheInverseMisses(t *testing.T) {
	leadField, sites := builtIn(0)
	s := steer(leadField, []int{3, 9, 10, 19, 45, 46, 54, 30}, sites)
	fields := s.Fields(Offsets(sites))
	sensing := Rows(leadField, []int{3, 8, 11, 15, 18, 30, 34, 36, 44, 47, 51, 58})
	regions := make([]complex128, len(fields))
	for i, field := range fields {
		regions[i] = Follower(field, 40)
	}
	for _, i := range sites[1].Regions {
		regions[i] *= cmplx.Rect(1, 1)
	}
	sensors := make([]complex128, 12)
	for e := range sensors {
		sensors[e] = dot(sensing.RawRowView(e), regions) + 500i // any reference
	}
	miss := func(f *Filter) float64 { return math.Abs(cmplx.Phase(f.Site(1, sensors)/f.Site(0, sensors)) - 1) }
	told, plain := miss(must(NewFilter(sensing, sites, fields))), miss(must(PlainFilter(sensing, sites)))
	if told > plain/2 {
		t.Errorf("the filter misses by %.2f rad, and the minimum-norm inverse by %.2f", told, plain)
	}
}

func TestInverseIgnoresTheReference(t *testing.T) {
	leadField, _ := builtIn(0)
	row := must(Inverse(leadField)).RawRowView(0)
	if sum := floats.Sum(row); math.Abs(sum) > 1e-9*floats.Norm(row, 1) {
		t.Errorf("a row sums to %v", sum)
	}
}

func TestAStoredHeadIsCheckedAndKept(t *testing.T) {
	const sample = `{"electrodes":["a","b"],"lead_field":[[1,2,3],[4,5,6]],"sensed":[0,1],"stimulating":[1,0]}`
	var h Head
	if err := json.Unmarshal([]byte(sample), &h); err != nil {
		t.Fatal(err)
	}
	if again := string(must(json.Marshal(&h))); again != sample {
		t.Errorf("it came back as %s", again)
	}
	for from, to := range map[string]string{"[4,5,6]": "[4]", "[1,0]": "[2,0]", `"a",`: ""} {
		if json.Unmarshal([]byte(strings.Replace(sample, from, to, 1)), &h) == nil {
			t.Errorf("%s in place of %s is accepted", to, from)
		}
	}
}
