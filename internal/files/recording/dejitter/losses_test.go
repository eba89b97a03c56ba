package dejitter

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// withoutPackets drops a share of the packets, and returns the position that each remaining stamp had.
func withoutPackets(stamps []float64, packet int, share float64, rng *rand.Rand) (kept []float64, positions []int) {
	for from := 0; from < len(stamps); from += packet {
		inside := from > 0 && from+3*packet < len(stamps)
		if inside && rng.Float64() < share {
			continue
		}
		for i := from; i < min(from+packet, len(stamps)); i++ {
			kept = append(kept, stamps[i])
			positions = append(positions, i)
		}
	}
	return kept, positions
}

func TestFrequentLossesAreNoLowerRate(t *testing.T) {
	const period = 1 / fileRate
	long := func(rng *rand.Rand) []float64 {
		stamps := even(fileRate, 3*blockStamps)
		for i := range stamps {
			stamps[i] += 0.2 * period * rng.NormFloat64()
		}
		return stamps
	}
	for name, c := range map[string]struct {
		stamp  stamper
		packet int
		share  float64
	}{
		"2 % under a tenth of a period":  {jittered(0.1 * period), 1, 0.02},
		"10 % under a tenth of a period": {jittered(0.1 * period), 1, 0.1},
		"10 % under a quarter":           {jittered(0.25 * period), 1, 0.1},
		"1 % under half a period":        {jittered(0.5 * period), 1, 0.01},
		"packets under a whole period":   {jittered(period), 12, 0.1},
		"bursts":                         {bursts(12, 12, 2e-5), 12, 0.1},
		"whole milliseconds":             {ticks(0.001), 1, 0.05},
		"over several blocks":            {long, 1, 0.03},
	} {
		for seed := range uint64(4) {
			rng := rand.New(rand.NewPCG(seed, 3))
			stamps, positions := withoutPackets(c.stamp(rng), c.packet, c.share, rng)
			s := timed(stamps, fileRate*float64(seed%2))
			if !near(s.RateHz, fileRate, 1e-3) {
				t.Errorf("%s, seed %d: %g Hz", name, seed, s.RateHz)
			}
			// Phase depends on the distance between neighbouring stretches, not on the count from the start.
			const apart = 50
			missing := make([]int, len(stamps))
			for _, g := range s.Gaps {
				missing[g.Before] = int(g.Length)
			}
			wrong := 0
			for i := 0; i+apart < len(stamps); i += apart {
				distance := apart
				for _, n := range missing[i+1 : i+apart+1] {
					distance += n
				}
				if distance != positions[i+apart]-positions[i] {
					wrong++
				}
			}
			// A loss that is placed a sample off may spoil two of them.
			if stretches := len(stamps) / apart; wrong > stretches/5 {
				t.Errorf("%s, seed %d: %d of %d stretches have the wrong length", name, seed, wrong, stretches)
			}
		}
	}
}

func TestLossesThatJitterHidesAreSuspected(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	stamps, _ := withoutPackets(jittered(0.8/fileRate)(rng), 1, 0.1, rng)
	s := timed(stamps, 0)
	if !slices.ContainsFunc(s.Notes, func(note string) bool { return strings.Contains(note, "If samples were lost") }) {
		t.Errorf("got %g Hz and the notes %q", s.RateHz, s.Notes)
	}
}

// A program that sleeps between samples never makes up for a delay.
func TestADawdlingSenderHasNoFrequentLosses(t *testing.T) {
	for seed := range uint64(5) {
		rng := rand.New(rand.NewPCG(seed, 3))
		stamps := make([]float64, fileSamples)
		for i := 1; i < len(stamps); i++ {
			stamps[i] = stamps[i-1] + (1+0.2*rng.ExpFloat64())/fileRate
		}
		if found, _ := findStaircase(stamps, 1.2/fileRate); found != nil {
			t.Errorf("seed %d: found %+v", seed, *found)
		}
	}
}

func TestSinglePrecisionIsNoLoss(t *testing.T) {
	stamps := even(2000, 20000)
	for i, stamp := range stamps {
		stamps[i] = float64(float32(stamp + 4000))
	}
	s := timed(stamps, 0)
	if s.RateHz != 2000 {
		t.Errorf("got %g Hz", s.RateHz)
	}
	if len(s.Gaps) > 0 {
		t.Errorf("got %d gaps", len(s.Gaps))
	}
}

func TestLiveStreamRegainsALateBlock(t *testing.T) {
	for _, name := range []string{"computed", "slight jitter"} {
		stamps := stampers[name](rand.New(rand.NewPCG(1, 2)))
		mishaps["a late block"](stamps)
		all := places(New(fileRate, 1, 0.05), stamps)
		index := all[len(all)-1].Index
		for _, p := range all {
			index -= p.Regained
		}
		if index != fileSamples-1 {
			t.Errorf("%s: the last of %d samples has the index %d", name, fileSamples, index)
		}
	}
}
