package plan

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// randomOffsets returns anti-phase groups, a wave, small lags or any lags.
func randomOffsets(r *rand.Rand, n int) []float64 {
	kind := r.IntN(4)
	offsets := make([]float64, n)
	for i := range offsets {
		choices := []float64{math.Pi * float64(r.IntN(2)), 2 * math.Pi * float64(i) / float64(n), 0.3 * r.NormFloat64(), 2 * math.Pi * r.Float64()}
		offsets[i] = choices[kind]
	}
	return offsets
}

// plannedLoop is a planned network under feedback, written out from the model's equation.
type plannedLoop struct {
	clusters       [][]int
	a              *mat.Dense
	omega, offsets []float64
	feedback       float64
}

func newPlannedLoop(p problem, o Options, plan *Plan) plannedLoop {
	change := plan.Delta
	if plan.Virtual != nil {
		change = plan.Virtual.Weights
	}
	c := plannedLoop{clusters: p.Clusters, a: new(mat.Dense), omega: slices.Clone(p.freqHz), offsets: p.Offsets, feedback: o.Feedback}
	c.a.Add(p.a, change)
	floats.Add(c.omega, plan.MuHz)
	floats.Scale(2*math.Pi, c.omega)
	if c.offsets == nil {
		c.offsets = make([]float64, len(c.omega))
	}
	return c
}

func (c plannedLoop) rates(theta []float64) []float64 {
	sin, cos := make([]float64, len(theta)), make([]float64, len(theta))
	for i, phase := range theta {
		sin[i], cos[i] = math.Sincos(phase)
	}
	rates := slices.Clone(c.omega)
	for i := range rates {
		row := c.a.RawRowView(i)
		rates[i] += cos[i]*floats.Dot(row, sin) - sin[i]*floats.Dot(row, cos)
	}
	for _, members := range c.clusters {
		var mean complex128
		for _, i := range members {
			mean += cmplx.Rect(1, theta[i]-c.offsets[i])
		}
		reference := cmplx.Phase(mean)
		for _, i := range members {
			rates[i] += c.feedback * math.Sin(reference+c.offsets[i]-theta[i])
		}
	}
	return rates
}

// onPattern returns phases that keep the offsets, with each cluster at a random phase.
func (c plannedLoop) onPattern(r *rand.Rand) []float64 {
	theta := slices.Clone(c.offsets)
	for _, members := range c.clusters {
		reference := 2 * math.Pi * r.Float64()
		for _, i := range members {
			theta[i] += reference
		}
	}
	return theta
}

// residual returns the largest difference between the rates of two regions of a cluster, on the pattern.
func (c plannedLoop) residual(r *rand.Rand) (worst float64) {
	for range 5 {
		rates := c.rates(c.onPattern(r))
		for _, members := range c.clusters {
			for _, i := range members {
				worst = max(worst, math.Abs(rates[i]-rates[members[0]]))
			}
		}
	}
	return worst
}

// growth simulates small deviations from the pattern, and returns the rate at which they grow.
func (c plannedLoop) growth(r *rand.Rand) (perS float64) {
	const size, dt, steps, rounds, settling = 1e-5, 0.01, 100, 90, 50
	theta := c.onPattern(r)
	for i := range theta {
		theta[i] += size * r.NormFloat64()
	}
	middle := make([]float64, len(theta))
	for round := range rounds {
		for range steps {
			floats.AddScaledTo(middle, theta, dt/2, c.rates(theta))
			floats.AddScaled(theta, dt, c.rates(middle))
		}
		deviation := make([]float64, len(theta))
		for _, members := range c.clusters {
			for _, i := range members {
				deviation[i] = theta[i] - c.offsets[i] - theta[members[0]] + c.offsets[members[0]]
			}
		}
		norm := floats.Norm(deviation, 2)
		floats.AddScaled(theta, size/norm-1, deviation)
		if round >= settling {
			perS += math.Log(norm/size) / (dt * steps * (rounds - settling))
		}
	}
	return perS
}

// offsetProblem has every region in a cluster.
func offsetProblem(r *rand.Rand, m int) problem {
	p := randomProblem(r, m, 1)
	for len(slices.Concat(p.Clusters...)) < len(p.freqHz) {
		p = randomProblem(r, m, 1)
	}
	p.Offsets = randomOffsets(r, len(p.freqHz))
	return p
}

func TestPlansWithOffsetsAreEquilibria(t *testing.T) {
	var worst float64
	eachSeed(t, 400, func(t *testing.T, r *rand.Rand) {
		p := offsetProblem(r, 1+r.IntN(4))
		o := Options{Feedback: 12, MinGapHz: -1, VirtualCoupling: r.IntN(3) == 0}
		o.Symmetric = r.IntN(2) == 0 && mat.Equal(p.a, p.a.T())
		plan := planOf(t, p.Network, o, p.freqHz)
		loop := newPlannedLoop(p, o, plan)
		residual := loop.residual(r)
		worst = max(worst, residual)
		near(t, "the residual", residual, 0, 1e-9)
		if mat.Min(loop.a) < 0 {
			t.Errorf("a weight becomes %g", mat.Min(loop.a))
		}
		if !plan.Checks.Invariance.Passes {
			t.Errorf("invariance fails: %+v", plan.Checks.Invariance)
		}
	})
	t.Logf("the largest residual is %.1e rad/s", worst)
}

func TestOffsetsOnTheConnectomeAreEquilibria(t *testing.T) {
	ref := hagmann(t)
	ref.net.Allowed = nil
	var worst float64
	eachSeed(t, 20, func(t *testing.T, r *rand.Rand) {
		p := problem{Network: ref.net, a: ref.net.Weights.(*mat.Dense), freqHz: ref.freqHz}
		p.Offsets = randomOffsets(r, len(p.freqHz))
		o := Options{Feedback: 4}
		residual := newPlannedLoop(p, o, planOf(t, p.Network, o, p.freqHz)).residual(r)
		worst = max(worst, residual)
		near(t, "the residual", residual, 0, 1e-9)
	})
	t.Logf("the largest residual is %.1e rad/s", worst)
}

// Offsets of a whole turn are none, so the solver for offsets must find the exact Δ.
func TestDeltaWithOffsetsIsTheSmallest(t *testing.T) {
	eachSeed(t, 40, func(t *testing.T, r *rand.Rand) {
		p := randomProblem(r, 2+r.IntN(3), 1)
		exact := planOf(t, p.Network, Options{}, nil)
		for range p.freqHz {
			p.Offsets = append(p.Offsets, 2*math.Pi*float64(r.IntN(2)))
		}
		near(t, "the difference", distance(planOf(t, p.Network, Options{}, nil).Delta, exact.Delta), 0, 1e-9)
	})
}

// In these problems, two lags are so nearly parallel that the solver gives up on the smallest Δ.
func TestDegenerateOffsetsStillBalance(t *testing.T) {
	for _, seed := range []uint64{1195, 1297, 2369} {
		r := rand.New(rand.NewPCG(seed, 9))
		p := offsetProblem(r, 2+r.IntN(3))
		o := Options{Feedback: 12}
		near(t, "the residual", newPlannedLoop(p, o, planOf(t, p.Network, o, p.freqHz)).residual(r), 0, 1e-9)
	}
}

func TestVerdictsWithOffsetsAgreeWithSimulation(t *testing.T) {
	var stable, unstable, proved int
	seeds := eachSeed(t, 100, func(t *testing.T, r *rand.Rand) {
		p := offsetProblem(r, 1+r.IntN(3))
		o := Options{Feedback: []float64{0.05, 0.5, 1, 3}[r.IntN(4)], MinGapHz: -1, LyapunovWork: 1e7}
		plan := attempt(t, p.Network, o, p.freqHz)
		if plan == nil {
			// The plan for a high gain is an equilibrium at any gain. Far apart, clusters act as if isolated.
			growth := newPlannedLoop(p, o, planOf(t, p.Network, Options{Feedback: 20, MinGapHz: 3}, p.freqHz)).growth(r)
			if growth < -0.02 {
				t.Errorf("the pattern was refused as unstable, but deviations decay at %g /s", -growth)
			}
			unstable++
			return
		}
		growth := newPlannedLoop(p, o, plan).growth(r)
		exponent := plan.Checks.Lyapunov
		near(t, "the exponent", exponent.PerS, growth, 0.03+0.02*math.Abs(growth))
		if exponent.Passes {
			stable++
		}
		if plan.Checks.MMatrix.Passes {
			proved++
			if growth >= 0 {
				t.Errorf("the pattern is proved stable, but deviations grow at %g /s", growth)
			}
		}
	})
	t.Logf("%d are stable, of which %d are proved, and %d unstable", stable, proved, unstable)
	if min(stable, proved, unstable) < seeds/10 {
		t.Error("the samples do not cover every verdict")
	}
}

func TestAntiPhaseNeedsFeedback(t *testing.T) {
	net := square()
	net.Offsets = []float64{0, math.Pi, 0, 0}
	_, err := must(NewPlanner(net, Options{Feedback: 1})).Plan(nil, alpha(4))
	if want := "cluster left cannot hold its offsets"; !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("want %q, got %v", want, err)
	}
	if want := "gain above 2 rad/s"; !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("want %q, got %v", want, err)
	}
	checks := planOf(t, net, Options{Feedback: 2.5}, alpha(4)).Checks
	if checks.PublishedMMatrix != (Verdict{Standing: NotApplicable}) {
		t.Errorf("the published test, which has no offsets, says %+v", checks.PublishedMMatrix)
	}
}
