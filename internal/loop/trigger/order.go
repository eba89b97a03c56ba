package trigger

import "math/rand/v2"

// trial is what was drawn for one pulse or burst.
type trial struct {
	condition int
	targetDeg float64
	sham      bool
	// pause is the least number of samples from its last pulse to the next trial.
	pause int64
}

// order draws trials in rounds, each of which has every condition once. The sequence depends on the seed alone.
type order struct {
	rules  *Rules
	random *rand.Rand
	round  []int
	dealt  int
	// A condition's trial is sham once its shamDue passes its shamAt, which keeps the count within one of the share.
	shamDue, shamAt []float64
	// again has the trials that came to nothing. They go first.
	again []trial
}

func newOrder(rules *Rules, seed uint64) order {
	n := len(rules.Conditions)
	o := order{rules: rules, random: rand.New(rand.NewPCG(seed, 0)), dealt: n, shamDue: make([]float64, n), again: make([]trial, 0, mostPending)}
	for k := range n {
		o.round = append(o.round, k)
		o.shamAt = append(o.shamAt, o.random.Float64())
	}
	return o
}

func (o *order) next() trial {
	if o.dealt == len(o.round) {
		o.random.Shuffle(len(o.round), func(i, j int) { o.round[i], o.round[j] = o.round[j], o.round[i] })
		o.dealt = 0
	}
	k := o.round[o.dealt]
	o.dealt++
	condition, interval := o.rules.Conditions[k], o.rules.intervalS
	t := trial{condition: k, targetDeg: condition.PhaseDeg}
	if condition.Name == Random {
		t.targetDeg = float64(o.random.IntN(360))
	}
	t.pause = o.rules.samples(interval[0] + o.random.Float64()*(interval[1]-interval[0]))
	o.shamDue[k] += o.rules.asked.ShamShare
	if o.shamDue[k] > o.shamAt[k] {
		t.sham = true
		o.shamDue[k]--
		o.shamAt[k] = o.random.Float64()
	}
	return t
}

// peek returns the trial that is due.
func (o *order) peek() trial {
	if len(o.again) == 0 {
		o.repeat(o.next())
	}
	return o.again[len(o.again)-1]
}

// take removes the trial that peek has returned.
func (o *order) take() { o.again = o.again[:len(o.again)-1] }

func (o *order) repeat(t trial) { o.again = append(o.again, t) }
