package identify

// FixGains takes the actuators' gains as known from now on. They keep the uncertainty
// that they have reached, and the frequencies and weights absorb what error is left.
//
// That suits stimulation which cancels coupling. A gain and the cancelled weights then
// show only as a ratio, and small errors of the model would shrink both without end.
func (n *Network) FixGains() {
	for i := range n.regions {
		n.regions[i].fixGain(&n.work)
	}
}

// fixGain conditions the other states on the gain's present value.
func (f *filter) fixGain(w *workspace) {
	if f.fixedGainVariance > 0 {
		return
	}
	f.fixedGainVariance = f.variance(gain)
	covariance := w.pz[:len(f.x)]
	copy(covariance, f.row(gain))
	f.held = 0
	f.correct(covariance, w.free[:len(f.x)], 0, f.fixedGainVariance)
	clear(f.row(gain))
	for k := range f.x {
		f.row(k)[gain] = 0
	}
}
