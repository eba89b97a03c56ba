// What the server sends, as far as the page uses it. view.go and package bus define it.

/**
 * @typedef {object} View
 * @property {number} cursor
 * @property {number} age_s
 * @property {boolean} may_act
 * @property {Setup} [setup]
 * @property {Status} status
 * @property {(number | null)[]} phase
 * @property {number[]} confidence
 * @property {number[]} compared
 * @property {string} connectivity base64
 * @property {{conditions: PulseScore[]}} [pulse_scores]
 * @property {Point[]} points
 * @property {RunEvent[]} events
 * @property {Plan[]} plans
 */

/**
 * @typedef {object} Setup
 * @property {string} network
 * @property {string} rig
 * @property {string[]} labels
 * @property {number[][]} clusters
 * @property {string[]} names
 * @property {number[]} [offsets_rad] one for each region
 * @property {number} rate_hz
 * @property {number} baseline_s
 * @property {number} ramp_s
 * @property {number} blocks
 * @property {boolean} sham
 * @property {boolean} arm
 * @property {[string, string][]} [pulse_rules]
 * @property {boolean} [only_pulses]
 */

/**
 * @typedef {object} Status
 * @property {string} run
 * @property {"baseline" | "ready" | "armed" | "fault"} state
 * @property {Head} [head]
 * @property {string} [fault]
 * @property {string} [problem]
 * @property {number} sample
 * @property {number} time_s
 * @property {number} ramp
 * @property {boolean} sham
 * @property {string} [block]
 * @property {string} mode
 * @property {string} actuator
 * @property {number} feedback_rad_s
 * @property {Cluster[]} clusters
 * @property {number} [chosen_feedback_rad_s]
 * @property {Goal} [goal]
 * @property {{measuring?: number, outputs: OutputResponse[]}} [response]
 * @property {{label: string, reason: string}[]} [withheld]
 * @property {number} trusted_regions
 * @property {number} regions
 * @property {number} effort_rad_s
 * @property {{mean_ma: number, peak_ma: number, limit_ma?: number}} [total_current]
 * @property {boolean} [virtual_coupling]
 * @property {Pulses} [pulses]
 * @property {boolean} acknowledged
 * @property {number} loop_delay_ms
 * @property {Record<string, number>} counts
 * @property {number} [measured_rate_hz]
 * @property {boolean} [silent]
 * @property {string} [recording]
 * @property {string} [recording_trouble]
 * @property {Rig} [rig]
 */

/**
 * @typedef {object} Rig
 * @property {string} run
 * @property {string} fault
 * @property {string} sensor
 * @property {boolean} simulated
 * @property {string} actuator
 * @property {number} output
 * @property {number} output_limit
 * @property {Dose} dose
 * @property {Dose} dose_limit
 * @property {Record<string, number>} clamps
 * @property {Record<string, number>} rejected
 */

/**
 * @typedef {object} Plan
 * @property {number} sample
 * @property {number[]} freq_hz
 * @property {number[]} mu_hz
 * @property {number} mu_norm_rad_s
 * @property {number} delta_relative
 * @property {number} spectral_radius
 * @property {{total_mean_ma: number}} [current]
 * @property {{cancelled: number}} [virtual_coupling]
 * @property {Checks} checks
 * @property {string[]} [notes]
 */

/**
 * @typedef {object} Checks
 * @property {Verdict & {disturbance_rad_s: number}} invariance
 * @property {Verdict} [small_gain]
 * @property {Verdict & {margin_per_s: number}} m_matrix
 * @property {Verdict} published_m_matrix
 * @property {Verdict & {per_s: number, settled: boolean}} [lyapunov]
 * @property {Verdict & {tolerance_hz: number, spread_rad: number, budget_rad_s: number}} robustness
 */

/**
 * @typedef {object} Pulses
 * @property {string} region
 * @property {number} sent
 * @property {number} sham
 * @property {number} missed
 * @property {number} trials
 * @property {number} planned_trials
 * @property {string} [waiting_for]
 * @property {string} [finished]
 */

/**
 * @typedef {object} PulseScore
 * @property {string} name
 * @property {number | null} target_deg
 * @property {number} sent
 * @property {number} sham
 * @property {number} scored
 * @property {number} bias_deg
 * @property {number} sd_deg
 * @property {number[]} rose
 * @property {AmplitudeAfter} [amplitude_after]
 * @property {AmplitudeAfter} [amplitude_after_sham]
 */

/** @typedef {{share: number}} AmplitudeAfter */
/** @typedef {{name: string, measure: "R" | "power", clusters: ClusterGoal[]}} Goal */
/** @typedef {{name: string, now: number, baseline: Mean | null, sham: Mean | null, stimulation: Mean | null}} ClusterGoal */
/** @typedef {{value: number, seconds: number}} Mean */
/** @typedef {{label: string, phase: Curve, amplitude: Curve}} OutputResponse */
/** @typedef {{gain: number, gain_error: number, lead_deg: number, lead_error_deg: number, significant: boolean}} Curve */
/** @typedef {{passes: boolean, standing: string}} Verdict */
/** @typedef {{mixing_synchrony: number, beyond_mixing: boolean, mixed: boolean}} Mixing */
/** @typedef {Mixing & {name: string, regions: number[], offsets_rad?: number[], synchrony: number, freq_hz: number}} Cluster */
/** @typedef {{field_gain_rad_s_per_v_m: number, literature_gain_rad_s_per_v_m: number, sites: Site[], warning?: string}} Head */
/** @typedef {{name: string, field_v_m: number, locking: number, trim_deg: number}} Site */
/** @typedef {{charge_c: number, armed_s: number, pulses?: number}} Dose */
/** @typedef {{time_s: number, synchrony: number[], power?: number[], ramp: number, output: number | null, delay_ms: number}} Point */
/** @typedef {{time_s: number, kind: string, text: string}} RunEvent */

/**
 * Run is the latest view, with what the views before it have brought.
 * @typedef {object} Run
 * @property {Setup} setup
 * @property {View} view
 * @property {Point[]} points
 * @property {RunEvent[]} events
 * @property {Plan} [plan]
 * @property {number} heardAt when the view was asked for, in ms since 1970
 */

export {};
