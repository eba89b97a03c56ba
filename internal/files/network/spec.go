package network

import (
	"math"
	"path/filepath"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
)

// Spec says where a network comes from. It is the [network] table of a
// configuration, and what the network flags fill in.
type Spec struct {
	Weights   string             `toml:"weights" comment:"Connectome as FILE or FILE:VARIABLE; a row receives. Empty: the built-in synthetic network. none: only the regions of labels or partition."`
	Labels    string             `toml:"labels" comment:"Region names, where the weights file has none."`
	Partition string             `toml:"partition" comment:"The target: region,cluster rows, or one cluster per line."`
	Allowed   string             `toml:"allowed" comment:"0/1 matrix of the edges that a structural plan may change. Empty: the existing ones."`
	Lengths   string             `toml:"lengths" comment:"Matrix of tract lengths in mm, where the weights file has none."`
	Gain      float64            `toml:"gain" range:"0:1.7976931348623157e308" comment:"Factor that turns the file's weights into rad/s."`
	Damage    map[string]float64 `toml:"damage,inline" comment:"Factors on the weights inside named clusters, such as {front = 0.01}."`
	Transpose bool               `toml:"transpose" comment:"A row of the matrix files sends, and a column receives."`
	Directed  bool               `toml:"directed" comment:"Do not mirror a lone triangle, or a list that has each edge once."`
	Negative  string             `toml:"negative" comment:"What negative weights become: zero or abs. Empty: they are an error."`
	Decimal   string             `toml:"decimal" comment:"Decimal mark in text files: point or comma. Empty: tell from the numbers."`
	Border    string             `toml:"border,omitempty" comment:"What the first row and column of a matrix of numbers are: ids or weights. Empty: tell from the numbers."`
	IndexBase *int               `toml:"index_base,omitempty" comment:"Number of the first region, 0 or 1, in files that give regions by number."`
}

// DefaultSpec returns the Spec of the built-in network.
func DefaultSpec() Spec { return Spec{Gain: 1} }

// Paths lists the fields that can name a file. Weights of "none" names no file.
func (s *Spec) Paths() []*string {
	paths := []*string{&s.Weights, &s.Labels, &s.Partition, &s.Allowed, &s.Lengths}
	if s.unconnected() {
		return paths[1:]
	}
	return paths
}

// Rebase makes the relative paths in s relative to dir, the folder of the
// configuration file that gave them.
func (s *Spec) Rebase(dir string) {
	for _, path := range s.Paths() {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(dir, *path)
		}
	}
}

func (s Spec) check() error {
	switch decimal := format.Decimal(s.Decimal); {
	case !(s.Gain > 0) || math.IsInf(s.Gain, 0):
		return usage.Errorf("the gain is %g; give a positive, finite --gain", s.Gain)
	case s.Negative != "" && s.Negative != "zero" && s.Negative != "abs":
		return usage.Errorf("--negative is %q; give zero or abs", s.Negative)
	case decimal != format.Unsure && decimal != format.Point && decimal != format.Comma:
		return usage.Errorf("--decimal is %q; give point or comma", s.Decimal)
	case s.Border != "" && s.Border != "ids" && s.Border != "weights":
		return usage.Errorf("--border is %q; give ids or weights", s.Border)
	case s.IndexBase != nil && *s.IndexBase != 0 && *s.IndexBase != 1:
		return usage.Errorf("--index-base is %d; give 0 or 1", *s.IndexBase)
	}
	for name, factor := range s.Damage {
		if !(factor >= 0) || math.IsInf(factor, 0) {
			return usage.Errorf("the damage to %q is %g; give a finite factor of 0 or more, such as 0.01", name, factor)
		}
	}
	return nil
}
