package formula

// The cortical column of Jansen and Rit (1995).
const (
	JRExcitation = 3.25  // A, mV
	JRInhibition = 22.0  // B, mV
	JRFast       = 100.0 // a, 1/s
	JRSlow       = 50.0  // b, 1/s
	JRSynapses   = 135.0 // C
	JRThreshold  = 6.0   // v₀, mV
	JRSteepness  = 0.56  // r, 1/mV
	JRMaxRate    = 5.0   // 2e₀, 1/s
	JRDrive      = 220.0 // p, 1/s

	// JRMeanRate is the mean firing rate of an undisturbed column's pyramidal cells, in 1/s.
	JRMeanRate = 3.4635579
	// JRMeanSignal and JRAmplitude are the mean of y₁ − y₂ and the amplitude of its fundamental, in mV.
	JRMeanSignal = 7.5669882
	JRAmplitude  = 1.4686322
)

// The populations of Wilson and Cowan (1972), with neurolib's constants.
const (
	WCTauE      = 2.5e-3  // s
	WCTauI      = 3.75e-3 // s
	WCEToE      = 16.0
	WCIToE      = 12.0
	WCEToI      = 15.0
	WCIToI      = 3.0
	WCThreshold = 3.0
	WCSteepness = 1.5
	WCDrive     = 1.0 // P

	// WCMean and WCAmplitude are the mean of an undisturbed E and the amplitude of its fundamental.
	WCMean      = 0.10814916
	WCAmplitude = 0.10491114
)

// MaxExponent bounds the power of 2 in a sigmoid, so that a product of two stays finite.
const MaxExponent = 500.0

// Exp2 is 2ˣ for |x| ≤ 0.5 to 3e-9 of its value, interpolated at Chebyshev's nodes.
func Exp2() []float64 {
	return []float64{
		0.999999999999999, 0.6931472067028365, 0.24022650922298971, 0.055503272266623827,
		0.009618056677173368, 0.0013400428180472903, 0.00015461445108095568,
	}
}

// MassTurn is the most, in radians, that a neural mass may turn between two sums of the network.
const MassTurn = 0.08

// Cycle describes the limit cycle of a neural mass with the constants above. Its
// phase θ is that of the signal's fundamental, sin θ. The responses come from the
// adjoint of the linearised equations.
type Cycle struct {
	FreqHz float64
	Steps  int       // 1 or 2, in which Heun's method covers MassTurn
	Start  []float64 // the state at θ = 0

	// A unit of input to these populations adds Re(g·exp(iθ)) and harmonics to dθ/dt.
	Main, Inhibitory complex128
	// Pull is the amplitude, in rad/s, of the fundamental of one mass's pull on
	// another's phase, through a connection of weight 1.
	Pull float64
	// NoiseResponse is the RMS change of phase for a unit added to the variable Noisy.
	NoiseResponse float64
	Noisy         int
}

// JansenRitCycle has the pyramidal cells as its main population.
func JansenRitCycle() Cycle {
	return Cycle{
		FreqHz: 10.938029, Steps: 1,
		Start: []float64{0.0952639392, 24.4467823727, 16.8777859665, 0.5611133421, -9.3029203205, -106.0636766281},
		Main:  complex(71.06025, 21.40336), Inhibitory: complex(107.39345, -154.33371),
		Pull: 0.6845084, NoiseResponse: 3.572824e-3, Noisy: JRNoisy,
	}
}

// WilsonCowanCycle has E as its main population.
func WilsonCowanCycle() Cycle {
	return Cycle{
		FreqHz: 54.336604, Steps: 2,
		Start: []float64{0.0700303917, 0.0363781735},
		Main:  complex(348.26605, 684.30078), Inhibitory: complex(203.55884, -345.20050),
		Pull: 40.276753, NoiseResponse: 17.010618, Noisy: WCNoisy,
	}
}

// The variables that take the noise: y₄ and E.
const (
	JRNoisy = 4
	WCNoisy = 0
)
