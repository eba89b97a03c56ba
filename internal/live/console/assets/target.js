// The dialog that changes the target.

/** @import { Run } from "./types.js" */

import { offer } from "./dialog.js";
import { byId, element, find } from "./dom.js";
import { colour, membership, offsets } from "./format.js";
import { send } from "./link.js";

const preset = find("preset", HTMLSelectElement);
const gain = find("gain", HTMLInputElement);
const file = find("file", HTMLInputElement);
const members = byId("members");

/**
 * The names on offer: the preset's, and one more for a new cluster.
 * @type {string[]}
 */
let offered = [];

/**
 * The preset's phase offsets, which regions keep when they are moved.
 * @type {number[] | undefined}
 */
let presetOffsets;

/**
 * @param {Run} run
 * @returns {{clusters: number[][], names: string[], offsets_rad?: number[]}}
 */
function chosenPreset({ setup, view }) {
  const all = setup.labels.map((_, i) => i);
  const half = Math.ceil(all.length / 2);
  switch (preset.value) {
    case "start":
      return setup;
    case "halves":
      return { clusters: [all.slice(0, half), all.slice(half)], names: ["first half", "second half"] };
    case "one":
      return { clusters: [all], names: ["all"] };
    default:
      return {
        clusters: view.status.clusters.map((c) => c.regions),
        names: view.status.clusters.map((c) => c.name),
        offsets_rad: view.status.clusters.some((c) => c.offsets_rad) ? offsets(view.status) : undefined,
      };
  }
}

/** @param {Run} run */
function showPreset(run) {
  const fromFile = preset.value === "file";
  file.required = fromFile;
  members.hidden = fromFile;
  byId("file-field").hidden = !fromFile;
  const { clusters, names, offsets_rad } = chosenPreset(run);
  presetOffsets = offsets_rad;
  let number = names.length + 1;
  while (names.includes(`cluster ${number}`)) number++;
  offered = [...names, `cluster ${number}`];
  const rows = membership(clusters, run.setup.labels.length).map((k, i) => {
    const select = element("select", "", ...offered.map((name, value) => new Option(name, String(value))), new Option("none", "-1"));
    const lead = offsets_rad?.[i] ? ` (${((offsets_rad[i] * 180) / Math.PI).toFixed(0)}°)` : "";
    const label = element("label", colour(k), element("span", "", run.setup.labels[i] + lead), select);
    select.value = String(k);
    select.addEventListener("change", () => {
      label.className = colour(Number(select.value));
    });
    return label;
  });
  members.replaceChildren(...rows);
}

/** Returns the clusters as the dialog has them, without the empty ones. */
function edited() {
  const chosen = [...members.querySelectorAll("select")].map((select) => Number(select.value));
  const used = offered
    .map((name, k) => ({ name, regions: chosen.flatMap((c, i) => (c === k ? [i] : [])) }))
    .filter((c) => c.regions.length);
  return { clusters: used.map((c) => c.regions), names: used.map((c) => c.name), offsets_rad: presetOffsets };
}

async function submit() {
  const request = { op: "target", feedback_rad_s: gain.valueAsNumber };
  const chosen = file.files?.[0];
  if (preset.value !== "file" || !chosen) return send("control", { ...request, ...edited() });
  const bytes = await chosen.arrayBuffer().catch(() => undefined);
  if (!bytes?.byteLength) return `${chosen.name} is empty or cannot be read; choose it again`;
  const partition = btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(""));
  return send("control", { ...request, text: chosen.name, partition });
}

/** @param {() => Run} latest */
export function offerTarget(latest) {
  preset.addEventListener("change", () => showPreset(latest()));
  const prepare = () => {
    gain.valueAsNumber = latest().view.status.feedback_rad_s;
    showPreset(latest());
  };
  offer("target", prepare, submit);
}
