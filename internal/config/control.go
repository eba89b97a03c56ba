package config

// Control is the [control] table.
type Control struct {
	Mode             string  `toml:"mode" default:"feedback" choices:"off tone once replan feedback" comment:"off, tone (a fixed sinusoid for each cluster), once (plan before arming), replan, or feedback (replan, and pull each cluster together)."`
	Actuator         string  `toml:"actuator" default:"current" choices:"current shift" comment:"current (mA, through the phase response) or shift (Hz)."`
	FeedbackRadS     float64 `toml:"feedback_rad_s" default:"4" comment:"Feedback gain K."`
	VirtualCoupling  bool    `toml:"virtual_coupling" comment:"Deliver a structural plan through stimulation, in the modes once, replan and feedback."`
	ToneMA           float64 `toml:"tone_ma" comment:"Amplitude in the mode tone. 0: as much as the limits allow."`
	CurrentGain      float64 `toml:"current_gain_rad_s_per_ma" default:"15" range:"positive" comment:"Assumed effect of current on phase. Each region's own gain is learnt from here."`
	DelayMS          float64 `toml:"delay_ms" range:"0:1e4" comment:"Assumed delay from output to effect. The transport's and the sensor's delays are added by themselves."`
	BaselineS        float64 `toml:"baseline_s" default:"10" range:"1e-9:1e5" comment:"Listening before the controller is ready."`
	RampS            float64 `toml:"ramp_s" default:"10" range:"1e-9:1e5" comment:"Rise and fall of stimulation."`
	ProbeS           float64 `toml:"probe_s" comment:"After arming, a test current measures the stimulation artefact for this long. 0: no artefact is cancelled."`
	ReplanS          float64 `toml:"replan_s" default:"1" range:"0.05:600" comment:"Period of the slow loop."`
	UseWeights       bool    `toml:"use_weights" default:"true" comment:"Tell the controller the network's weights. Without them it starts from none, to show what they earn."`
	IdentifyCoupling bool    `toml:"identify_coupling" default:"true" comment:"Let the weights follow the data."`
	Arm              bool    `toml:"arm" comment:"Arm once, when first ready. sim always does."`
	Sham             bool    `toml:"sham" comment:"Compute and record everything, and deliver nothing."`
}
