// The panel about the goal: its measure against baseline and sham, and the response curves.

/** @import { Curve, Goal, Mean, OutputResponse, Run } from "./types.js" */

import { recent, roundUp, TimeChart } from "./chart.js";
import { byId, element, fill, row, setText, shape } from "./dom.js";
import { brief, colour, span } from "./format.js";

const MOST_CURVES = 8;
const RADIANS = Math.PI / 180;
/** A curve's plot, in its own units. */
const PLOT = { width: 180, halfHeight: 36 };

/**
 * Gives a curve's value at a lead in degrees, and the half width of its 95 % band, as bus.ResponseCurve does.
 * @param {Curve} curve
 * @param {number} lead
 */
function at(curve, lead) {
  const across = curve.lead_error_deg < 90 ? curve.gain * Math.sin(curve.lead_error_deg * RADIANS) : curve.gain_error;
  const angle = (lead - curve.lead_deg) * RADIANS;
  return { value: curve.gain * Math.cos(angle), error: Math.hypot(curve.gain_error * Math.cos(angle), across * Math.sin(angle)) };
}

/** @param {number} degrees */
const wrapped = (degrees) => brief(Math.round(degrees - 360 * Math.round(degrees / 360)));

/**
 * @param {OutputResponse} output
 * @param {"phase" | "amplitude"} kind
 */
function curveFigure(output, kind) {
  const curve = output[kind];
  const points = Array.from({ length: 37 }, (_, k) => ({ x: (k * PLOT.width) / 36, ...at(curve, 10 * k - 180) }));
  const top = Math.max(1e-9, ...points.map((p) => Math.abs(p.value) + p.error));
  /** @param {number} side 1 for the band's upper edge, −1 for its lower, and 0 for the curve */
  const line = (side) => points.map((p) => `${p.x} ${((-(p.value + side * p.error) / top) * PLOT.halfHeight).toFixed(1)}`);
  const labels = [-180, 0, 180].map((lead, k) =>
    shape("text", { x: (k * PLOT.width) / 2, y: PLOT.halfHeight + 13, "text-anchor": ["start", "middle", "end"][k] }, `${brief(lead)}°`),
  );
  const plot = shape(
    "svg",
    {
      viewBox: `0 ${-PLOT.halfHeight - 2} ${PLOT.width} ${2 * PLOT.halfHeight + 18}`,
      role: "img",
      "aria-label": `${output.label}: ${kind} response`,
    },
    shape("path", { class: "grid", d: `M0 0H${PLOT.width}M${PLOT.width / 2} ${-PLOT.halfHeight}V${PLOT.halfHeight}` }),
    shape("path", { class: "fill", d: `M${[...line(1), ...line(-1).reverse()].join("L")}Z` }),
    shape("path", { class: "trace", d: `M${line(0).join("L")}` }),
    ...labels,
  );
  const best = kind === "phase" ? `advances at ${wrapped(curve.lead_deg)}°` : `suppresses at ${wrapped(curve.lead_deg + 180)}°`;
  const finding = curve.significant ? `${best} ± ${Math.ceil(curve.lead_error_deg)}°` : "not significant";
  const caption = element("figcaption", "", `${output.label}: ${kind}, gain ${brief(curve.gain)}`);
  return element("figure", curve.significant ? colour(kind === "phase" ? 0 : 1) : colour(-1), caption, plot, element("p", "note", finding));
}

/**
 * @param {Run} run
 * @param {Goal} goal
 */
function drawCurves({ view: { status } }, goal) {
  const outputs = status.response?.outputs ?? [];
  const used = goal.measure === "power" ? "amplitude" : "phase";
  /** @type {("phase" | "amplitude")[]} */
  const kinds = outputs.length <= 2 ? ["phase", "amplitude"] : [used];
  const figures = outputs.slice(0, MOST_CURVES).flatMap((output) => kinds.map((kind) => curveFigure(output, kind)));
  fill(byId("curves"), figures);

  const measuring = status.response?.measuring;
  const significant = outputs.filter((output) => output[used].significant).length;
  const notes = [];
  if (!status.response) notes.push("The response is assumed.");
  else if (measuring === undefined) notes.push(`The ${used} response is significant in ${significant} of ${outputs.length}.`);
  else notes.push(`The response is ${(100 * measuring).toFixed(0)} % measured.`);
  if (outputs.length > 0) notes.push("A curve is the effect of a current against its lead over the rhythm, with its 95 % band.");
  if (outputs.length > MOST_CURVES) notes.push("The run’s report has every output.");
  if (status.chosen_feedback_rad_s) notes.push(`The loop has raised its gain to ${brief(status.chosen_feedback_rad_s)} rad/s.`);
  setText("response-note", notes.join(" "));
}

/** @param {Run} run */
function drawPower(run) {
  const powers = recent(run).points.flatMap((p) => p.power ?? []);
  const top = roundUp(Math.max(0, ...powers));
  const chart = new TimeChart("power", [0, top / 2, top], run);
  chart.shade((p) => top * p.ramp);
  chart.grid();
  for (let k = 0; k < run.view.status.clusters.length; k++) chart.trace(colour(k), (p) => p.power?.[k] || null);
  chart.draw();
}

/** @param {Mean | null} mean */
const meanText = (mean) => (mean ? `${brief(mean.value)} in ${span(mean.seconds)}` : "–");

/** @param {Run} run */
export function drawGoal(run) {
  const { goal, response } = run.view.status;
  const shown = goal !== undefined && (goal.name !== "synchronise" || response !== undefined);
  byId("goal").hidden = !shown;
  document.body.classList.toggle("of-amplitude", goal?.measure === "power");
  if (!shown) return;
  setText("goal-name", `to ${goal.name}; ${goal.measure} as estimated, without ramps and measuring`);
  const rows = goal.clusters.map((c) => row("", c.name, brief(c.now), meanText(c.baseline), meanText(c.sham), meanText(c.stimulation)));
  fill(byId("goal-means"), rows);
  if (goal.measure === "power") drawPower(run);
  drawCurves(run, goal);
}
