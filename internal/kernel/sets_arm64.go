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
