// The panels that are mostly words: the plan, the events and the regions.

/** @import { Plan, Run, RunEvent, Verdict } from "./types.js" */

import { RegionChart, roundUp } from "./chart.js";
import { byId, element, fill, find, row, setFacts, setText } from "./dom.js";
import { brief, byCluster, span } from "./format.js";

/**
 * @param {string} name
 * @param {Verdict} verdict
 * @param {string} failure what it means not to pass
 * @param {string} detail
 */
function check(name, { passes, standing }, failure, detail) {
  if (standing === "not_applicable") return row("", name, "–", "does not apply", "");
  const result = passes ? "✓ passes" : `${failure === "fails" ? "✗" : "?"} ${failure}`;
  return row(passes ? "passes" : "", name, standing, result, detail);
}

/** @param {Plan} plan */
function checks({ checks: c, spectral_radius }) {
  const { lyapunov, robustness: bound } = c;
  const tolerated = `errors of ${brief(bound.tolerance_hz)} Hz RMS keep the spread under ${brief(bound.spread_rad)} rad`;
  return [
    check(
      "Invariance",
      c.invariance,
      "fails",
      `leaves ${brief(c.invariance.disturbance_rad_s)} rad/s of disturbance for the loop to absorb`,
    ),
    c.small_gain && check("Small gain", c.small_gain, "fails", `spectral radius ${brief(spectral_radius)}`),
    lyapunov && check("Lyapunov exponent", lyapunov, lyapunov.settled ? "fails" : "unsettled", `${brief(lyapunov.per_s)} /s`),
    check("M-matrix, tight", c.m_matrix, "unproved", `margin ${brief(c.m_matrix.margin_per_s)} /s`),
    check("M-matrix, published", c.published_m_matrix, "unproved", "in spanning-tree coordinates"),
    check("Robustness", bound, "unproved", bound.passes ? tolerated : `covers a disturbance of ${brief(bound.budget_rad_s)} rad/s`),
  ].filter((r) => r !== undefined);
}

/**
 * Returns the plan in force. One from before a new baseline is not.
 * @param {Run} run
 */
function planOf({ plan, view }) {
  return view.status.clusters.some((c) => c.freq_hz > 0) ? plan : undefined;
}

/** @param {Run} run */
function drawPlan(run) {
  const plan = planOf(run);
  const { status } = run.view;
  byId("plan").hidden = !plan;
  if (!plan) {
    const needless = status.head || status.goal?.name === "desynchronise";
    const planless = needless ? "none, as this control needs none" : "none yet; the first comes during the baseline";
    setText("plan-age", status.mode === "off" ? "none, as control is off" : planless);
    return;
  }
  const age = span(Math.max(0, status.sample - plan.sample) / run.setup.rate_hz);
  setText("plan-age", `frequency shift μ by region, in Hz; made ${age} ago`);
  const top = roundUp(Math.max(...plan.mu_hz.map(Math.abs)));
  new RegionChart("shifts", [-top, 0, top], run, plan.mu_hz).draw();
  setFacts("plan-facts", {
    Control: status.mode,
    "Feedback gain": status.mode === "feedback" ? `${brief(status.feedback_rad_s)} rad/s` : "not used",
    "Shifts, ‖μ‖": `${plan.mu_norm_rad_s.toFixed(1)} rad/s`,
    "Structural plan, ‖Δ‖": `${(100 * plan.delta_relative).toFixed(1)} % of ‖A‖`,
    ...(plan.virtual_coupling && {
      "Virtual coupling": `cancels ${(100 * plan.virtual_coupling.cancelled).toFixed(0)} % between clusters`,
    }),
    ...(plan.current && { "Total current needed": `${brief(plan.current.total_mean_ma)} mA on average` }),
  });
  setText("checked-network", status.virtual_coupling ? "as stimulation delivers it" : "as it is now, without Δ");
  fill(byId("checks"), checks(plan));
  const notes = (plan.notes ?? []).map((note) => element("li", "", note));
  fill(byId("notes"), notes);
}

/** @type {RunEvent[]} */
let listed = [];

/** @param {Run} run */
function drawEvents({ events }) {
  // Only new rows are added, so that a screen reader announces only those.
  const list = byId("events");
  const known = events.lastIndexOf(listed[listed.length - 1]) + 1;
  if (known === 0) list.replaceChildren();
  for (const e of events.slice(known)) {
    list.prepend(row(["fault", "warning"].includes(e.kind) ? e.kind : "", `${e.time_s.toFixed(3)} s`, e.kind, e.text));
  }
  while (list.children.length > events.length) list.lastElementChild?.remove();
  listed = events;
}

/** @param {Run} run */
function drawRegions(run) {
  if (!find("region-list", HTMLDetailsElement).open) return;
  const plan = planOf(run);
  const { status, confidence } = run.view;
  const rows = byCluster(status).map(({ region: i, cluster }) => {
    const numbers = [confidence[i], plan?.freq_hz[i], plan?.mu_hz[i]].map((v) => v?.toFixed(2).replace("-", "−") ?? "–");
    return row("", run.setup.labels[i], status.clusters[cluster]?.name ?? "none", ...numbers);
  });
  fill(byId("regions"), rows);
}

/** @param {Run} run */
export function drawLists(run) {
  drawPlan(run);
  drawEvents(run);
  drawRegions(run);
  const { setup, view } = run;
  const about = [setup.network, `rig ${setup.rig}`, `run ${view.status.run}`, `recorded in ${view.status.recording}`];
  setText("about", about.join(" · "));
}
