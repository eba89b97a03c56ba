// The panel about pulses: their count, and for each condition the phase that they met and the amplitude that followed.

/** @import { AmplitudeAfter, PulseScore, Run } from "./types.js" */

import { byId, element, fill, setFacts, setText, shape } from "./dom.js";
import { colour, count } from "./format.js";

const RADIUS = 44;

/**
 * Gives the point at an angle clockwise from the top.
 * @param {number} degrees
 * @param {number} length
 */
function at(degrees, length) {
  const angle = (degrees * Math.PI) / 180;
  return `${(length * Math.sin(angle)).toFixed(1)} ${(-length * Math.cos(angle)).toFixed(1)}`;
}

/**
 * A petal's area is in proportion to its count.
 * @param {number[]} counts for equal bins from −180° to 180°
 */
function petals(counts) {
  const width = 360 / counts.length;
  const most = Math.max(...counts);
  return counts.flatMap((n, bin) => {
    if (n === 0) return [];
    const from = bin * width - 180;
    const length = RADIUS * Math.sqrt(n / most);
    return [shape("path", { class: "petal", d: `M0 0L${at(from + 0.5, length)}L${at(from + width - 0.5, length)}Z` })];
  });
}

/** @param {AmplitudeAfter | undefined} after */
const percent = (after) => (after ? `${(100 * after.share).toFixed(0)} %` : "–");

/**
 * @param {PulseScore} score
 * @param {number} k
 */
function rose(score, k) {
  const bias = `${score.bias_deg < 0 ? "−" : "+"}${Math.abs(score.bias_deg).toFixed(0)}°`;
  const accuracy = score.scored > 1 ? `bias ${bias}, SD ${score.sd_deg.toFixed(0)}°` : "bias –, SD –";
  const face = shape(
    "svg",
    { viewBox: "-58 -58 116 116", role: "img", "aria-label": `Phases met: ${accuracy}` },
    shape("circle", { class: "ring", r: RADIUS }),
    shape("text", { y: -48, "text-anchor": "middle" }, "0°"),
    shape("text", { y: 56, "text-anchor": "middle" }, "180°"),
    ...petals(score.rose),
    ...(score.target_deg === null ? [] : [shape("path", { class: "aim", d: `M0 0L${at(score.target_deg, RADIUS)}` })]),
  );
  const after = `amplitude after ${percent(score.amplitude_after)}${score.sham ? `, sham ${percent(score.amplitude_after_sham)}` : ""}`;
  const lines = [`${score.sent} sent, ${score.sham} sham`, accuracy, after];
  return element("figure", colour(k), face, element("b", "", score.name), ...lines.map((line) => element("p", "", line)));
}

/**
 * Gives the rules as labelled values, or none for a run without a trigger.
 * @param {Run} run
 * @returns {Record<string, string>}
 */
export const pulseRules = ({ setup }) => Object.fromEntries(setup.pulse_rules ?? []);

/** @param {Run} run */
export function drawPulses(run) {
  const { status, pulse_scores: scores } = run.view;
  const { pulses } = status;
  byId("pulses").hidden = !pulses;
  document.body.classList.toggle("only-pulses", Boolean(run.setup.only_pulses));
  if (!pulses) return;
  setText("pulses-sent", count(pulses.sent, "pulse"));
  setText("pulses-note", `on ${pulses.region}; ${pulses.sham} sham, ${pulses.missed} missed`);
  const next = pulses.waiting_for ? `waiting for ${pulses.waiting_for}` : "not armed";
  const budget = status.rig?.dose_limit.pulses;
  setFacts("pulse-facts", {
    Trials: pulses.planned_trials ? `${pulses.trials} of ${pulses.planned_trials}` : String(pulses.trials),
    Next: pulses.finished ? `none: ${pulses.finished}` : status.state === "armed" && !pulses.waiting_for ? "at the next phase" : next,
    ...(budget ? { "Rig’s budget": `${status.rig?.dose.pulses ?? 0} of ${budget} spent` } : {}),
    ...pulseRules(run),
  });
  fill(byId("roses"), (scores?.conditions ?? []).map(rose));
}
