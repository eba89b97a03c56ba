package config

// Control is the [control] table.
type Control struct {
	Mode             string  `toml:"mode" default:"feedback" choices:"off tone once replan feedback" comment:"off, tone (a fixed sinusoid for each cluster), once (plan before arming), replan, or feedback (replan, and pull each cluster together)."`
	Actuator         string  `toml:"actuator" default:"current" choices:"current shift" comment:"current (mA, through the phase response) or shift (Hz)."`
	Goal             string  `toml:"goal" default:"synchronise" choices:"synchronise desynchronise suppress enhance" comment:"synchronise or desynchronise each cluster, or suppress or enhance its regions' rhythms."`
	GoalMA           float64 `toml:"goal_ma" comment:"Largest current with which to suppress or enhance. 0: half the peak limit."`
	FeedbackRadS     float64 `toml:"feedback_rad_s" default:"4" comment:"Feedback gain K."`
	AutoFeedback     *bool   `toml:"auto_feedback,omitempty" comment:"Let the loop raise K while the goal is missed. If left out, it does so with a measured response, and to desynchronise."`
	VirtualCoupling  bool    `toml:"virtual_coupling" comment:"Deliver a structural plan through stimulation, in the modes once, replan and feedback."`
	ToneMA           float64 `toml:"tone_ma" comment:"Amplitude in the mode tone. 0: as much as the limits allow."`
	CurrentGain      float64 `toml:"current_gain_rad_s_per_ma" default:"15" range:"positive" comment:"Assumed effect of current on phase. Each region's own gain is learnt from here."`
	DelayMS          float64 `toml:"delay_ms" range:"0:1e4" comment:"Assumed delay from output to effect. The transport's and the sensor's delays are added by themselves."`
	BaselineS        float64 `toml:"baseline_s" default:"10" range:"1e-9:1e5" comment:"Listening before the controller is ready."`
	RampS            float64 `toml:"ramp_s" default:"10" range:"1e-9:1e5" comment:"Rise and fall of stimulation."`
	ProbeS           float64 `toml:"probe_s" comment:"After arming, a test current measures the stimulation artefact for this long. 0: no artefact is cancelled."`
	MeasureS         float64 `toml:"measure_s" range:"0:600" comment:"After the first arming and its probe, bursts of current measure each output's response for this long. 0: assume it."`
	MeasureMA        float64 `toml:"measure_ma" comment:"Largest current of those bursts. 0: half the peak limit."`
	Response         string  `toml:"response" file:"input" comment:"The response.json of an earlier run, to use in place of measuring."`
	Guard            bool    `toml:"guard" default:"true" comment:"Fade an output that moves its region the wrong way."`
	ReplanS          float64 `toml:"replan_s" default:"1" range:"0.05:600" comment:"Period of the slow loop."`
	UseWeights       bool    `toml:"use_weights" default:"true" comment:"Tell the controller the network's weights. Without them it starts from none, to show what they earn."`
	IdentifyCoupling bool    `toml:"identify_coupling" default:"true" comment:"Let the weights follow the data."`
	Arm              bool    `toml:"arm" comment:"Arm once, when first ready. sim always does."`
	Sham             bool    `toml:"sham" comment:"Compute and record everything, and deliver nothing."`
}
