// Axes, traces and bars, in SVG at the size that the layout gives.

/** @import { Point, Run } from "./types.js" */

import { fill, find, shape } from "./dom.js";
import { brief, byCluster, clock, colour } from "./format.js";

/** The time axis grows from the shortest span to the longest, and then scrolls. */
const SHORTEST_S = 30;
const LONGEST_S = 120;
const MARGIN = { left: 32, right: 6, top: 7 };

/**
 * Returns the least of 1, 2, 3 and 5 times a power of ten that reaches a value.
 * @param {number} value
 */
export function roundUp(value) {
  if (!(value > 0)) return 1;
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 3, 5].find((step) => step * power >= value) ?? 10);
}

/** Chart has a vertical axis, and collects shapes until it is drawn. */
class Chart {
  /**
   * @param {string} id
   * @param {number[]} ticks rising; the first and the last bound the axis
   * @param {number} below room for labels under the plot
   */
  constructor(id, ticks, below) {
    this.svg = find(id, SVGSVGElement);
    const { width, height } = this.svg.getBoundingClientRect();
    this.width = Math.max(1, width - MARGIN.left - MARGIN.right);
    this.bottom = height - below;
    this.ticks = ticks;
    /** @type {Node[]} */
    this.shapes = [];
  }

  /** @param {number} value */
  y(value) {
    const [low, high] = [this.ticks[0], this.ticks[this.ticks.length - 1]];
    const share = Math.min(1, Math.max(0, (value - low) / (high - low)));
    return Math.round(10 * (this.bottom - share * (this.bottom - MARGIN.top))) / 10;
  }

  /**
   * @param {string} className
   * @param {string} d
   */
  path(className, d) {
    this.shapes.push(shape("path", { class: className, d }));
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {"start" | "middle" | "end"} anchor
   * @param {string} text
   */
  label(x, y, anchor, text) {
    this.shapes.push(shape("text", { x, y, "text-anchor": anchor }, text));
  }

  /**
   * @param {string} className
   * @param {number} value
   */
  level(className, value) {
    this.path(className, `M${MARGIN.left} ${this.y(value)}h${this.width}`);
  }

  grid() {
    for (const tick of this.ticks) {
      this.level("grid", tick);
      this.label(MARGIN.left - 6, this.y(tick) + 4, "end", brief(tick));
    }
  }

  draw() {
    fill(this.svg, this.shapes);
  }
}

/**
 * Returns the stretch of time that the charts show, and its points.
 * @param {Run} run
 */
export function recent(run) {
  const end = Math.max(SHORTEST_S, run.view.status.time_s);
  const start = Math.max(0, end - LONGEST_S);
  return { start, end, points: run.points.filter((p) => p.time_s >= start) };
}

/** TimeChart shows the run's recent history. */
export class TimeChart extends Chart {
  /**
   * @param {string} id
   * @param {number[]} ticks
   * @param {Run} run
   */
  constructor(id, ticks, run) {
    super(id, ticks, 18);
    this.recent = recent(run);
    const { start, end } = this.recent;
    const step = [5, 10, 15, 30].find((s) => (s / (end - start)) * this.width > 60) ?? 60;
    for (let t = step * Math.ceil(start / step); t <= end; t += step) {
      if (this.x(t) < MARGIN.left + this.width - 8) this.label(this.x(t), this.bottom + 15, "middle", clock(t));
    }
  }

  /** @param {number} timeS */
  x(timeS) {
    const { start, end } = this.recent;
    return Math.round(10 * (MARGIN.left + ((timeS - start) / (end - start)) * this.width)) / 10;
  }

  /**
   * Splits the history where a value is missing, and gives each part's coordinates.
   * @param {(p: Point) => number | null | undefined} value
   */
  parts(value) {
    /** @type {number[][][]} */
    const parts = [[]];
    for (const p of this.recent.points) {
      const v = value(p);
      if (typeof v === "number") parts[parts.length - 1].push([this.x(p.time_s), this.y(v)]);
      else parts.push([]);
    }
    return parts.filter((part) => part.length > 0);
  }

  /**
   * @param {string} className
   * @param {(p: Point) => number | null | undefined} value
   */
  trace(className, value) {
    const lines = this.parts(value).map((part) => `M${part.join("L")}`);
    this.path(`trace ${className}`, lines.join(""));
  }

  /**
   * @param {(p: Point) => number | null} value
   */
  shade(value) {
    const areas = this.parts(value).map((part) => `M${part[0][0]} ${this.bottom}L${part.join("L")}V${this.bottom}Z`);
    this.path("shade", areas.join(""));
  }

  /**
   * Draws a labelled upright line at each moment, without the labels that would collide.
   * @param {{time_s: number, label: string}[]} moments oldest first
   */
  mark(moments) {
    let free = 0;
    for (const { time_s, label } of moments.filter((m) => m.time_s >= this.recent.start)) {
      const x = this.x(time_s);
      this.path("marker", `M${x} ${MARGIN.top}V${this.bottom}`);
      const width = 6 * label.length;
      const left = x + 4 + width > MARGIN.left + this.width ? x - 4 - width : x + 4;
      if (left >= free) {
        this.label(left, this.bottom - 6, "start", label);
        free = left + width + 4;
      }
    }
  }
}

/** RegionChart has a bar for each region, grouped and coloured by cluster. */
export class RegionChart extends Chart {
  /**
   * @param {string} id
   * @param {number[]} ticks
   * @param {Run} run
   * @param {number[]} values one for each region
   */
  constructor(id, ticks, run, values) {
    super(id, ticks, 6);
    this.grid();
    const order = byCluster(run.view.status);
    const step = this.width / order.length;
    const width = (step > 4 ? 0.8 * step : step).toFixed(2);
    /** @type {Map<number, {body: string, cap: string}>} */
    const bars = new Map();
    order.forEach(({ region, cluster }, place) => {
      const top = `M${(MARGIN.left + place * step).toFixed(2)} ${this.y(values[region])}h${width}`;
      const { body, cap } = bars.get(cluster) ?? { body: "", cap: "" };
      bars.set(cluster, { body: `${body}${top}V${this.y(0)}h-${width}Z`, cap: cap + top });
    });
    for (const [cluster, { body, cap }] of bars) {
      this.path(`fill ${colour(cluster)}`, body);
      this.path(`cap ${colour(cluster)}`, cap);
    }
  }
}
