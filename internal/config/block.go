package config

// Kinds of block.
const (
	Baseline    = "baseline"
	Stimulation = "stimulation"
	Sham        = "sham"
)

// Block is one [[block]].
type Block struct {
	Kind      string  `toml:"kind" choices:"baseline stimulation sham" comment:"baseline, stimulation or sham."`
	DurationS float64 `toml:"duration_s" comment:"Length, both ramps included."`
}
