// The panels about the loop: stimulation, signal quality and latency.

/** @import { Run } from "./types.js" */

import { RegionChart, recent, roundUp, TimeChart } from "./chart.js";
import { find, setFacts, setText } from "./dom.js";
import { brief, nonZero, span, TRUSTED, unit } from "./format.js";

/**
 * @param {string} id
 * @param {number} share
 * @param {string} text
 */
function setMeter(id, share, text) {
  find(id, HTMLMeterElement).value = share || 0;
  setText(`${id}-text`, text);
}

/** @param {number} coulombs */
const charge = (coulombs) => (coulombs < 1000 ? `${brief(coulombs)} C` : `${brief(coulombs / 1000)} kC`);

/**
 * Gives the output now, or undefined if nothing current says what it is. The rig's
 * status has one moment's value, so the acknowledged peak is preferred while it is armed.
 * @param {Run} run
 */
function outputNow({ view: { status }, points }) {
  const peak = (status.silent ? null : points.at(-1)?.output) ?? undefined;
  if (!status.rig) return peak;
  return status.rig.run || status.ramp > 0 ? Math.max(status.rig.output, peak ?? 0) : status.rig.output;
}

/** @param {Run} run */
function drawStimulation(run) {
  const { rig, actuator, effort_rad_s, total_current: total } = run.view.status;
  const top = rig?.output_limit || roundUp(Math.max(...run.points.map((p) => p.output ?? 0)));
  const chart = new TimeChart("output-chart", [0, top / 2, top], run);
  chart.shade((p) => p.output);
  chart.grid();
  if (rig) chart.level("limit", top);
  chart.trace("", (p) => p.output);
  chart.draw();

  const now = outputNow(run);
  document.body.classList.toggle("no-output", now === undefined);
  setText("output", now === undefined ? "Unknown" : `${now.toFixed(2)} ${unit(rig?.actuator ?? actuator)}`);
  setText("output-limit", rig ? `peak; limit ${brief(rig.output_limit)}` : "no status from the rig");
  const totalLimit = total?.limit_ma ? `; limit ${brief(total.limit_ma)}` : "";
  setFacts("limit-facts", {
    Effort: `${effort_rad_s.toFixed(1)} rad/s`,
    ...(total && { "Total mA": `mean ${brief(total.mean_ma)}, peak ${brief(total.peak_ma)}${totalLimit}` }),
    Clamped: rig ? nonZero(rig.clamps) : "–",
  });
  if (rig) {
    const { dose, dose_limit: limit } = rig;
    setMeter("dose", dose.charge_c / limit.charge_c, `${dose.charge_c.toFixed(2)} C of ${charge(limit.charge_c)}`);
    setMeter("armed", dose.armed_s / limit.armed_s, `${span(dose.armed_s)} of ${span(limit.armed_s)}`);
  } else {
    setMeter("dose", 0, "–");
    setMeter("armed", 0, "–");
  }
}

/** @param {Run} run */
function drawSignal(run) {
  const { status, confidence } = run.view;
  const chart = new RegionChart("confidence", [0, TRUSTED, 1], run, confidence);
  chart.level("marker", TRUSTED);
  chart.draw();
  setText("trusted", `${status.trusted_regions} of ${status.regions}`);
  setText("trusted-of", "trusted");
  const weakest = confidence.indexOf(Math.min(...confidence));
  const { gaps, lost_samples, duplicates, counter_resets, malformed } = status.counts;
  setFacts("signal-facts", {
    Weakest: confidence.some((c) => c > 0) ? `${confidence[weakest].toFixed(2)} in ${run.setup.labels[weakest]}` : "–",
    Rate: status.measured_rate_hz ? `${brief(status.measured_rate_hz)} of ${brief(run.setup.rate_hz)} Hz` : "–",
    Trouble: nonZero({ gaps, lost_samples, duplicates, counter_resets, malformed }),
  });
}

/** @param {Run} run */
function drawLatency(run) {
  const { status } = run.view;
  const top = roundUp(1.1 * Math.max(...recent(run).points.map((p) => p.delay_ms)));
  const chart = new TimeChart("delay-chart", [0, top / 2, top], run);
  chart.grid();
  chart.trace("", (p) => p.delay_ms);
  chart.draw();
  const measured = status.acknowledged && status.ramp > 0 && !status.sham;
  setText("delay", `${status.loop_delay_ms.toFixed(1)} ms`);
  setText("delay-note", measured ? "smoothed" : "not measured now");
  setFacts("latency-facts", {
    "Late frames": `${status.counts.late_frames} of ${status.counts.frames}`,
    Refused: status.rig ? nonZero(status.rig.rejected) : "–",
    Delivery: status.acknowledged ? "acknowledged" : "assumed",
  });
}

/** @param {Run} run */
export function drawLoop(run) {
  drawStimulation(run);
  drawSignal(run);
  drawLatency(run);
}
