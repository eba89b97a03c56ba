// Package controller turns samples into the stimulation that holds a chosen
// pattern of synchronised clusters. It has two loops.
//
// The fast loop is [Controller.Step] and [Controller.Output]. It estimates each
// region's phase θ_i and asks for the frequency shift
//
//	u_i = μ_i + K·sin(ψ_k − θ_i)
//
// where ψ_k is the mean phase of the region's cluster, both predicted over the
// loop's delay. It is deterministic, and has no I/O, lock, allocation or clock:
// time is the count of samples. Three stages lead from the estimates to the output:
// a [Law] says how each rhythm should change, a response what stimulus does that,
// and an allocation which outputs deliver it.
//
// Virtual coupling adds Σ_j V_ij·sin(θ_j − θ_i) to that, for a structural plan V. A
// [Budget] keeps the outputs' total within what the envelope will let through.
//
// The response is assumed, given, or measured after arming ([Config.Measure]). Other
// goals than synchrony have laws of their own. A guard fades an output that moves its
// region the wrong way, and [Controller.Withheld] says so.
//
// With a [Head], the law is a drive that each site gets at its offset, and the allocation
// gives currents that sum to zero. [Controller.Mixing] says what synchrony the sensors alone could fake.
//
// The slow loop calibrates the estimator, identifies the network and plans μ and
// Δ. The controller hands that work out as a [Job], which the caller runs
// wherever it likes and gives back to [Controller.Apply]. The same samples, with
// jobs applied at the same points, give the same output bit for bit.
//
// The controller sees samples and what was delivered, and nothing else. It is
// not a safety device: its output must go through an hw.Envelope.
package controller
