// Package plan finds the smallest change to a Kuramoto network that makes a
// chosen partition of its regions a stable pattern of synchronised clusters.
//
// A plan has two parts. Δ changes the weights between clusters, so that all
// regions of a cluster receive the same total from each other cluster. μ shifts
// the regions' frequencies, so that they are equal inside a cluster and far
// enough apart between clusters. Each plan comes with its [Checks].
//
// A pattern may give each region a phase offset. The totals are then complex, and μ
// also makes up for the pull of the edges inside a cluster. Where the weights cannot
// be changed, stimulation can deliver a structural plan: see [Virtual].
//
// Weights are in rad/s, and row i of a matrix receives. Frequencies are in Hz.
//
// The problem is that of Menara, Baggio, Bassett and Pasqualetti, "A framework
// to control functional connectivity in the human brain" (2019). Their
// algorithms are [Dykstra] and [Ladder]; the defaults are [Exact] and [Optimal].
package plan
