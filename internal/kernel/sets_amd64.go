package kernel

import "golang.org/x/sys/cpu"

func vectorSets() []set {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	avx2 := set{
		"avx2", 4, 0.25, advanceAVX2, normalAVX2, denseAVX2, denseSumsAVX2, sparseAVX2, flowAVX2, inflateAVX2, firAVX2,
		heun[Hopf]{predictHopfAVX2, correctHopfAVX2},
		heun[Masses]{predictJansenRitAVX2, correctJansenRitAVX2},
		heun[Masses]{predictWilsonCowanAVX2, correctWilsonCowanAVX2},
		gatherAVX2, correctAVX2, judgeAVX2, upkeepAVX2, followAVX2, publishAVX2,
	}
	if !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ {
		return []set{avx2}
	}
	return []set{{
		"avx512", 8, 0.2, advanceAVX512, normalAVX512, denseAVX512, denseSumsAVX512, sparseAVX512, flowAVX512, inflateAVX512, firAVX512,
		heun[Hopf]{predictHopfAVX512, correctHopfAVX512},
		heun[Masses]{predictJansenRitAVX512, correctJansenRitAVX512},
		heun[Masses]{predictWilsonCowanAVX512, correctWilsonCowanAVX512},
		gatherAVX512, correctAVX512, judgeAVX512, upkeepAVX512, followAVX512, publishAVX512,
	}, avx2}
}

// runVector calls the kernels by name, since an argument given to a function value would move to the heap.
func runVector(k rowKernel, r *rows) {
	wide := active.lanes == 8
	switch {
	case k == tonesKernel && wide:
		tonesAVX512(r)
	case k == tonesKernel:
		tonesAVX2(r)
	case k == turnKernel && wide:
		turnAVX512(r)
	case k == turnKernel:
		turnAVX2(r)
	case k == narrowKernel && wide:
		narrowAVX512(r)
	case k == narrowKernel:
		narrowAVX2(r)
	case k == widenKernel && wide:
		widenAVX512(r)
	case k == widenKernel:
		widenAVX2(r)
	}
}
