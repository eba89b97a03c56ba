// What the buttons and keys do.

/** @import { Run } from "./types.js" */

import { closeDialogs, offer, refuse } from "./dialog.js";
import { byId, fill, find, setFacts, setText } from "./dom.js";
import { brief, count, span, unit } from "./format.js";
import { send } from "./link.js";
import { pulseRules } from "./pulses.js";
import { offerTarget } from "./target.js";

const KICK_RAD = 2;

/**
 * Sends a request that needs no dialog, and reports whether it was carried out.
 * @type {(...args: Parameters<typeof send>) => Promise<boolean>}
 */
async function act(route, request) {
  const failure = await send(route, request);
  refuse(request.op, failure);
  return !failure;
}

function abort() {
  act("control", { op: "abort" });
  closeDialogs();
}

/** Binds Abort, which must work before anything is known of the run. */
export function bindAbort() {
  byId("abort").addEventListener("click", abort);
  byId("dismiss").addEventListener("click", () => refuse("", ""));
  addEventListener("keydown", (e) => {
    if (e.shiftKey && e.key.toLowerCase() === "x" && !e.repeat && e.target !== byId("mark-text")) {
      e.preventDefault();
      abort();
    }
  });
}

/** @param {Run} run */
function describeArming(run) {
  const { setup } = run;
  const { status } = run.view;
  const { rig } = status;
  const stimulated = status.clusters.reduce((n, c) => n + c.regions.length, 0);
  const left = rig ? `, and for at most ${span(Math.max(0, rig.dose_limit.armed_s - rig.dose.armed_s))}` : "";
  const continuous = {
    Target: `${count(stimulated, "region")} in ${status.clusters.map((c) => c.name).join(", ")}`,
    ...(status.goal && {
      Goal: status.goal.name + (status.response?.measuring === undefined ? "" : ", after test bursts that measure the response"),
    }),
    Output: rig ? `up to ${brief(rig.output_limit)} ${unit(rig.actuator)} on each channel` : "up to the rig’s own limits",
    Ramp: `${brief(setup.ramp_s)} s`,
  };
  const end = status.pulses?.planned_trials ? "the last trial" : "you stop it";
  setText("arm-title", setup.only_pulses ? "Start firing pulses?" : "Start stimulating?");
  setFacts("arm-facts", {
    ...(status.pulses && { Pulses: `at phases of ${status.pulses.region}, at the stimulator’s own intensity`, ...pulseRules(run) }),
    Rig: `${setup.rig}; ${rig ? `its sensor is ${rig.sensor}` : "it does not report"}`,
    Signal: `${status.trusted_regions} of ${count(status.regions, "region")} trusted`,
    ...(!setup.only_pulses && continuous),
    Until: (setup.blocks ? `the end of ${count(setup.blocks, "timed block")}` : end) + left,
  });
  byId("arm-confirm").hidden = setup.sham;
}

/**
 * Binds every other button.
 * @param {() => Run} latest
 */
export function bindActions(latest) {
  byId("stop").addEventListener("click", () => act("control", { op: "stop" }));
  byId("kick").addEventListener("click", () => act("disturb", { op: "kick", size: KICK_RAD }));
  byId("mark-form").addEventListener("submit", async (e) => {
    e.preventDefault();
    const text = find("mark-text", HTMLInputElement);
    const marked = await act("control", { op: "mark", text: text.value });
    if (marked) text.value = "";
  });

  offer(
    "arm",
    () => describeArming(latest()),
    (button) => send("control", { op: "arm", sham: button !== "arm-confirm" }),
  );
  offer(
    "reset",
    () => {},
    () => send("control", { op: "reset", new_dose: find("new-dose", HTMLInputElement).checked }),
  );
  const cluster = find("lesion-cluster", HTMLSelectElement);
  offer(
    "lesion",
    () => {
      const options = latest().setup.names.map((name) => new Option(name, name));
      fill(cluster, options);
      cluster.selectedIndex = options.length - 1; // the built-in network's first cluster is damaged already
    },
    () => send("disturb", { op: "lesion", cluster: cluster.value, size: find("lesion-left", HTMLInputElement).valueAsNumber / 100 }),
  );
  offerTarget(latest);
}
