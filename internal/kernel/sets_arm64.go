package kernel

// Every arm64 processor has NEON.
func vectorSets() []set {
	return []set{{
		"neon", 2, 0.4, advanceNEON, normalNEON, denseNEON, denseSumsNEON, sparseNEON, flowNEON, inflateNEON, firNEON,
		heun[Hopf]{predictHopfNEON, correctHopfNEON},
		heun[Masses]{predictJansenRitNEON, correctJansenRitNEON},
		heun[Masses]{predictWilsonCowanNEON, correctWilsonCowanNEON},
		gatherNEON, correctNEON, judgeNEON, upkeepNEON, followNEON, publishNEON,
	}}
}

// runVector calls the kernels by name, since an argument given to a function value would move to the heap.
func runVector(k rowKernel, r *rows) {
	switch k {
	case tonesKernel:
		tonesNEON(r)
	case turnKernel:
		turnNEON(r)
	case narrowKernel:
		narrowNEON(r)
	case widenKernel:
		widenNEON(r)
	}
}
