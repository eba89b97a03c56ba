// What the sensors alone could fake, and what is measured through a head.

/** @import { Cluster, Run } from "./types.js" */

import { byId, element, fill, setText } from "./dom.js";
import { brief } from "./format.js";

/**
 * @param {Cluster[]} clusters
 * @returns {string}
 */
const names = (clusters) => clusters.map((c) => c.name).join(", ");

/** @param {Run} run */
export function drawMixing({ view: { status } }) {
  const { clusters, head } = status;
  const mixed = clusters.filter((c) => c.mixed);
  const warnings = [mixed.length ? `The synchrony of ${names(mixed)} cannot be told from mixing in the sensors.` : "", head?.warning];
  const lines = warnings.flatMap((text) => (text ? [element("p", "warning", text)] : []));
  if (head) {
    const claim = clusters.some((c) => c.beyond_mixing) ? "The sites follow the drive, beyond mixing." : "No synchrony is claimed.";
    const sites = head.sites.map(
      (s) => `${s.name}: locking ${s.locking.toFixed(2)}, ${brief(s.field_v_m)} V/m, trim ${s.trim_deg.toFixed(0)}°.`,
    );
    const gain = `${brief(head.field_gain_rad_s_per_v_m)} rad/s per V/m is assumed; the literature suggests ${brief(head.literature_gain_rad_s_per_v_m)}.`;
    lines.push(element("p", "", [claim, ...sites, gain].join(" ")));
  }
  fill(byId("mixing"), lines);
  setText("synchrony-measure", head ? "agreement of the sites, in pauses of the current" : "estimated order parameter R");
}
