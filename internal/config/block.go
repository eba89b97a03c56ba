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

	Partition    string   `toml:"partition,omitempty" file:"input" comment:"File with this block's own target. Empty: the run's."`
	FeedbackRadS *float64 `toml:"feedback_rad_s,omitempty" comment:"This block's own feedback gain K."`
}
