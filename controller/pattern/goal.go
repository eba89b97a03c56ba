package pattern

// Goal is what should become of a pattern's clusters. The zero value means [Synchronise].
type Goal string

// The goals.
const (
	Synchronise   Goal = "synchronise"   // lock the phases inside each cluster
	Desynchronise Goal = "desynchronise" // spread them
	Suppress      Goal = "suppress"      // lower the amplitude of each region in a cluster
	Enhance       Goal = "enhance"       // raise it
)

// Synchronises reports whether the goal is [Synchronise].
func (g Goal) Synchronises() bool { return g == "" || g == Synchronise }

// OfAmplitude reports whether the goal concerns amplitudes, and not phases.
func (g Goal) OfAmplitude() bool { return g == Suppress || g == Enhance }

// Direction is 1 for a goal that raises its measure, and −1 for one that lowers it.
func (g Goal) Direction() float64 {
	if g == Desynchronise || g == Suppress {
		return -1
	}
	return 1
}

// Power stores each cluster's mean square of its regions' amplitudes in dst, which it returns, resized.
func (p Pattern) Power(dst, amplitudes []float64) []float64 {
	dst = dst[:0]
	for _, members := range p.Clusters {
		var sum float64
		for _, i := range members {
			sum += amplitudes[i] * amplitudes[i]
		}
		dst = append(dst, sum/float64(len(members)))
	}
	return dst
}
