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

// MaxExponent keeps the argument of a sigmoid's exponential within its range.
const MaxExponent = 600.0
