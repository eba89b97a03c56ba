// Package stability decides whether a pattern of synchronised clusters is
// stable in a Kuramoto network under mean-phase feedback,
//
//	dθ_i/dt = ω_i + K sin(ψ_k + φ_i − θ_i) + Σ_j a_ij sin(θ_j − θ_i),
//
// where φ_i is region i's offset, 0 unless given, and ψ_k is the mean of θ − φ
// over the cluster k that holds it. Weights, frequencies and K are in rad/s, and
// row i of a weight matrix receives.
//
// A [Model] offers four checks, of different standing:
//
//   - [Model.SpectralRadius], the small-gain test, is a heuristic.
//   - [Model.MMatrix] and [Model.PublishedMMatrix] are sufficient conditions:
//     a pass is a proof, and a failure says nothing.
//   - [Model.Tolerance] is a proof for the nonlinear, disturbed network.
//   - [Model.Lyapunov] is a numerical measurement.
//
// None of them accounts for delay.
package stability
