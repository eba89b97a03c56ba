// The bar that stays in view: the state, the notices, and which buttons apply.

/** @import { Run } from "./types.js" */

import { byId, find, setText } from "./dom.js";
import { span } from "./format.js";

/** Data older than this no longer says what the controller is doing. */
const STALE_S = 2;

/**
 * Says why the state is not known, or returns "".
 * @param {Run} run
 */
function whyUnknown({ view, heardAt }) {
  if (Date.now() - heardAt > 1000 * STALE_S) return "No answer from the controller: the run has ended, or the link is down.";
  return view.age_s > STALE_S ? "The control loop is stuck." : "";
}

/**
 * Gives the state's style, its name, and what it means for the operator.
 * @param {Run} run
 */
function describe({ view: { status }, setup, events }) {
  const percent = `${(100 * status.ramp).toFixed(0)} %`;
  const block = status.block ? `Timed block: ${status.block}. ` : "";
  const auto = setup.arm ? " The run was started with --arm, which Stop cancels." : "";
  if (status.state === "fault") return ["fault", "Fault", "Nothing is sent until you reset and arm."];
  if (status.sample < 0) return ["baseline", "Waiting", `No samples yet.${auto}`];
  if (status.state === "baseline") {
    const began = events.findLast((e) => e.kind === "state" && e.text === "baseline")?.time_s ?? 0;
    const left = Math.ceil(began + setup.baseline_s - status.time_s);
    const doing = left > 0 ? `Listening for another ${span(left)}.` : "Making the first plan.";
    return ["baseline", "Baseline", doing + auto];
  }
  if (status.sham) return ["ready", status.state === "armed" ? "Armed as sham" : "Stopping sham", `${block}Nothing is delivered.`];
  if (status.state === "armed") {
    if (setup.only_pulses) return ["armed", "Armed", `${block}Firing pulses.`];
    const measured = status.response?.measuring;
    if (measured !== undefined) return ["armed", "Armed", `${block}Measuring the response, ${(100 * measured).toFixed(0)} %.`];
    const doing = status.mode === "off" ? "Control is off." : "Stimulating.";
    return ["armed", "Armed", block + (status.ramp < 1 ? `Ramping up, ${percent}.` : doing)];
  }
  if (status.ramp > 0) return ["armed", "Stopping", `${block}Ramping down, ${percent}.`];
  if (status.pulses?.finished) return ["ready", "Ready", `No more pulses: ${status.pulses.finished}.`];
  return ["ready", "Ready", block || "Not stimulating. Arm to begin."];
}

/**
 * @param {string} id
 * @param {string | undefined} text
 */
function setNotice(id, text) {
  setText(id, text ?? "");
  byId(id).hidden = !text;
}

/** @param {Run} run */
function withheldText({ view: { status } }) {
  const MOST_NAMED = 6;
  const withheld = status.withheld ?? [];
  const sentences = [...new Set(withheld.map((w) => w.reason))].map((reason) => {
    const labels = withheld.filter((w) => w.reason === reason).map((w) => w.label);
    const more = labels.length > MOST_NAMED ? ` and ${labels.length - MOST_NAMED} more` : "";
    return `Left off in ${labels.slice(0, MOST_NAMED).join(", ")}${more}: ${reason}.`;
  });
  return sentences.join(" ");
}

/** @param {Run} run */
export function drawBar(run) {
  const { status, may_act } = run.view;
  const lost = whyUnknown(run);
  const described = describe(run);
  const age = span((Date.now() - run.heardAt) / 1000 + run.view.age_s);
  const [style, name, hint] = lost ? ["unknown", "Unknown", `It was “${described[1]}” ${age} ago.`] : described;
  document.body.dataset.state = style;
  document.title = `${name} · entrain`;
  setText("state", name);
  setText("hint", hint);

  const silence = status.sample < 0 ? "No samples have come. Start “entrain rig”." : "Samples have stopped. Check the rig and the link.";
  const stale = lost || (status.silent ? silence : "");
  document.body.classList.toggle("stale", stale !== "");
  setNotice("stale", stale && status.sample >= 0 ? `${stale} What you see is old.` : stale);
  const fault = status.fault || status.rig?.fault;
  setNotice("fault", fault && `Fault: ${fault}`);
  setNotice("problem", status.recording_trouble ? `The run is not being recorded: ${status.recording_trouble}` : status.problem);
  setNotice("withheld", withheldText(run));
  byId("view-only").hidden = may_act;
  byId("simulator").hidden = !status.rig?.simulated;

  // Abort is never disabled, and Stop is not while the state is in doubt.
  const faded = (status.withheld ?? []).some((w) => w.reason === "moved the wrong way");
  const applies = {
    arm: !stale && status.state === "ready" && !status.block && !status.pulses?.finished,
    stop: Boolean(lost || status.block) || status.state === "armed" || (status.state === "baseline" && run.setup.arm),
    reset: !lost && (Boolean(fault) || (status.state === "ready" && status.ramp === 0 && faded)),
    target: !lost,
    mark: !lost,
    kick: !stale,
    lesion: !stale,
  };
  for (const [id, enabled] of Object.entries(applies)) find(id, HTMLButtonElement).disabled = !(may_act && enabled);
}
