// Package sim runs the closed loop against a simulated brain, in lockstep and as
// fast as it goes. The controller, the wire encoding and the safety envelope are
// those of the real-time daemon. A scenario and its seed decide the result.
//
// Synchrony is measured on the brain's true phases, which the controller never sees.
// [Summary.Achieved] says whether the whole target held. [LoadWith] and [Options] take a
// program's own network, model of the brain and control law.
// The scenarios paper and slow have no controller: they apply an [Exact] plan.
package sim
