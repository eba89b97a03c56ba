package network

import "regexp"

// builtInLabel is the form of the built-in network's labels.
var builtInLabel = regexp.MustCompile(`^[RL]\d\d$`)

// Named reports whether the labels are the user's, and not made up for a bare matrix or the built-in network.
func (n *Network) Named() bool {
	builtIn := n.spec.Weights == "" && len(n.Labels) == 2*perHemisphere && builtInLabel.MatchString(n.Labels[0])
	return !n.unlabelled && !builtIn
}

// SetNamed restores what Named reported, for a network that was stored.
func (n *Network) SetNamed(named bool) { n.unlabelled = !named }
