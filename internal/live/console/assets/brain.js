// The panels about the brain: phases, synchrony and connectivity.

/** @import { Cluster, Run } from "./types.js" */

import { TimeChart } from "./chart.js";
import { byId, element, fill, find, setText, shape } from "./dom.js";
import { byCluster, colour, count, offsets, TRUSTED } from "./format.js";
import { drawMixing } from "./mixing.js";

/**
 * A dial turns with its cluster's reference phase, which stays at the top. Otherwise a fast rhythm would be a blur.
 * A tick marks each offset that the target asks for.
 * @param {Run} run
 * @param {Cluster} cluster
 * @param {number} k
 */
function dial({ view, setup }, cluster, k) {
  const known = cluster.regions.flatMap((i, place) => {
    const phase = view.phase[i];
    return phase === null ? [] : [{ i, phase, offset: cluster.offsets_rad?.[place] ?? 0 }];
  });
  /** @param {(angle: number) => number} f */
  const sum = (f) => known.reduce((total, { phase, offset }) => total + f(phase - offset), 0);
  const mean = Math.atan2(sum(Math.sin), sum(Math.cos));
  // Under a head's artefact the regions' phases are only guessed.
  const shown = view.status.head && view.status.ramp > 0 && !view.status.sham ? [] : known;
  const dots = shown.map(({ i, phase }, place) => {
    const radius = 46 + 6 * (known.length > 6 ? (place % 3) - 1 : 0);
    const cx = radius * Math.sin(phase - mean);
    const cy = -radius * Math.cos(phase - mean);
    const kind = view.confidence[i] >= TRUSTED ? "dot" : "dot doubtful";
    return shape("circle", { class: kind, cx: cx.toFixed(1), cy: cy.toFixed(1), r: 3.6 }, shape("title", {}, setup.labels[i]));
  });
  const ticks = [...new Set(cluster.offsets_rad)].map((offset) =>
    shape("path", { class: "ring", d: "M0 -34V-58", transform: `rotate(${((offset * 180) / Math.PI).toFixed(1)})` }),
  );
  const order = known.length ? cluster.synchrony.toFixed(2) : "–";
  const face = shape(
    "svg",
    { viewBox: "-58 -58 116 116", role: "img", "aria-label": `Synchrony ${order}` },
    shape("circle", { class: "ring", r: 46 }),
    shape("text", { class: "order", y: 6, "text-anchor": "middle" }, order),
    shape("text", { y: 20, "text-anchor": "middle" }, view.status.head ? "sites" : "R"),
    ...ticks,
    ...dots,
  );
  const size = count(cluster.regions.length, "region");
  const planned = cluster.freq_hz ? `${cluster.freq_hz.toPrecision(cluster.freq_hz < 10 ? 3 : 4)} Hz` : "no plan";
  const name = element("b", "", cluster.name);
  name.title = cluster.name;
  const mixing = element("p", "size", known.length ? `mixing ${cluster.mixing_synchrony.toFixed(2)}` : "");
  mixing.title = "What mixing in the sensors alone could give";
  return element("figure", colour(k), face, name, element("p", "size", size), element("p", "", planned), mixing);
}

/** @param {Run} run */
function drawSynchrony(run) {
  const chart = new TimeChart("synchrony", [0, 0.25, 0.5, 0.75, 1], run);
  chart.shade((p) => p.ramp);
  chart.grid();
  const moments = run.events.filter((e) => ["marker", "target", "fault"].includes(e.kind));
  chart.mark(moments.map((e) => ({ time_s: e.time_s, label: e.kind === "marker" ? e.text.split(":")[0].slice(0, 16) : e.kind })));
  const clusters = Math.max(0, ...chart.recent.points.map((p) => p.synchrony.length));
  // R is exactly zero only while no phase is known.
  for (let k = 0; k < clusters; k++) chart.trace(colour(k), (p) => p.synchrony[k] || null);
  chart.draw();
}

/**
 * Paints a matrix from blue at −1, through the background, to red at +1.
 * @param {string} id
 * @param {number} n
 * @param {(row: number, column: number) => number} value
 */
function paint(id, n, value) {
  const canvas = find(id, HTMLCanvasElement);
  if (canvas.width !== n || canvas.height !== n) {
    canvas.width = n;
    canvas.height = n;
  }
  const image = new ImageData(n, n);
  const red = [178, 24, 43];
  const blue = [33, 102, 172];
  for (let k = 0; k < n * n; k++) {
    const v = value(Math.floor(k / n), k % n);
    image.data.set(v < 0 ? blue : red, 4 * k);
    image.data[4 * k + 3] = 255 * Math.abs(v);
  }
  canvas.getContext("2d")?.putImageData(image, 0, 0);
}

/**
 * Where the pointer is over a matrix, as shares of its height and width.
 * @type {number[] | undefined}
 */
let pointer;

for (const canvas of document.querySelectorAll("canvas")) {
  canvas.addEventListener("pointermove", (e) => {
    pointer = [e.offsetY / canvas.clientHeight, e.offsetX / canvas.clientWidth];
  });
  canvas.addEventListener("pointerleave", () => {
    pointer = undefined;
  });
}

/** @param {Run} run */
function drawConnectivity({ view, setup }) {
  const places = new Map(view.compared.map((region, place) => [region, place]));
  const order = byCluster(view.status).flatMap((r) => {
    const place = places.get(r.region);
    return place === undefined ? [] : [{ ...r, place }];
  });
  const n = order.length;
  const levels = atob(view.connectivity);
  /** @type {(a: number, b: number) => number} */
  const live = (a, b) => (levels ? levels.charCodeAt(order[a].place * n + order[b].place) / 127 - 1 : 0);
  paint("live", n, live);
  const lead = offsets(view.status);
  const locked = view.status.goal?.name !== "desynchronise";
  paint("wanted", n, (a, b) => {
    const together = a === b || (locked && order[a].cluster >= 0 && order[a].cluster === order[b].cluster);
    return together ? Math.cos(lead[order[a].region] - lead[order[b].region]) : 0;
  });

  for (const key of document.querySelectorAll(".key")) {
    const strips = [...new Set(order.map((r) => r.cluster))].map((k) => {
      const strip = element("i", colour(k));
      strip.style.flexGrow = String(order.filter((r) => r.cluster === k).length);
      return strip;
    });
    fill(key, strips);
  }
  if (pointer && levels) {
    const [a, b] = pointer.map((share) => Math.min(n - 1, Math.max(0, Math.floor(share * n))));
    setText("pair", `${live(a, b).toFixed(2)} between ${setup.labels[order[a].region]} and ${setup.labels[order[b].region]}`);
  } else {
    const shown = n < setup.labels.length ? `${n} of ${setup.labels.length} regions` : "Regions";
    const advice = view.status.head ? "mixed by the head, and guessed while current flows" : "point at a cell for names";
    setText("pair", `${shown} by cluster; ${advice}`);
  }
}

/** @param {Run} run */
export function drawBrain(run) {
  const dials = run.view.status.clusters.map((cluster, k) => dial(run, cluster, k));
  fill(byId("dials"), dials);
  drawSynchrony(run);
  drawMixing(run);
  drawConnectivity(run);
}
