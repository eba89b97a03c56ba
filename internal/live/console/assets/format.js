// Numbers, times and clusters as people read them.

/** @import { Cluster } from "./types.js" */

/** TRUSTED is the confidence from which the controller counts a phase as known. */
export const TRUSTED = 0.5;

const COLOURS = 7;

/**
 * Gives a number to three significant digits, and large ones in full.
 * @param {number} value
 */
export function brief(value) {
  const text = Math.abs(value) >= 1000 ? value.toFixed(0) : String(Number(value.toPrecision(3)));
  return text.replace("-", "−");
}

/**
 * Gives a time in the run as minutes and seconds.
 * @param {number} seconds
 */
export function clock(seconds) {
  const whole = Math.floor(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

/** @param {number} seconds */
export function span(seconds) {
  if (seconds < 120) return `${seconds.toFixed(0)} s`;
  return seconds < 7200 ? `${(seconds / 60).toFixed(1).replace(".0", "")} min` : `${brief(seconds / 3600)} h`;
}

/**
 * Puts a number before a noun whose plural adds an s.
 * @param {number} n
 * @param {string} noun
 */
export const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

/** @param {string} actuator */
export const unit = (actuator) => (actuator === "shift" ? "Hz" : "mA");

/**
 * Lists the counts above zero.
 * @param {Record<string, number>} counts
 */
export function nonZero(counts) {
  const parts = Object.entries(counts).filter(([, n]) => n > 0);
  return parts.map(([name, n]) => `${name.replaceAll("_", " ")} ${n}`).join(", ") || "none";
}

/**
 * Gives the classes that colour cluster k, where −1 is none. Once the colours repeat, lines are dashed.
 * @param {number} k
 */
export function colour(k) {
  return k < 0 ? "unassigned" : `c${k % COLOURS}${k >= COLOURS ? " again" : ""}`;
}

/**
 * Gives each region's cluster, or −1.
 * @param {number[][]} clusters
 * @param {number} regions
 * @returns {number[]}
 */
export function membership(clusters, regions) {
  const clusterOf = new Array(regions).fill(-1);
  clusters.forEach((members, k) => {
    for (const i of members) clusterOf[i] = k;
  });
  return clusterOf;
}

/**
 * Gives the radians by which each region should lead its cluster's reference.
 * @param {{clusters: Cluster[], regions: number}} status
 * @returns {number[]}
 */
export function offsets({ clusters, regions }) {
  const all = new Array(regions).fill(0);
  for (const cluster of clusters) {
    cluster.offsets_rad?.forEach((offset, place) => {
      all[cluster.regions[place]] = offset;
    });
  }
  return all;
}

/**
 * Lists the regions cluster by cluster, with the unassigned ones last.
 * @param {{clusters: Cluster[], regions: number}} status
 */
export function byCluster({ clusters, regions }) {
  const lists = clusters.map((c) => c.regions);
  const all = membership(lists, regions).map((cluster, region) => ({ region, cluster }));
  return all.sort((a, b) => Number(a.cluster < 0) - Number(b.cluster < 0) || a.cluster - b.cluster);
}
