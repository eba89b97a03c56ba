// The console's entry point.

/** @import { Run } from "./types.js" */

import { bindAbort, bindActions } from "./actions.js";
import { drawBar } from "./bar.js";
import { drawBrain } from "./brain.js";
import { closeDialogs } from "./dialog.js";
import { drawGoal } from "./goal.js";
import { follow } from "./link.js";
import { drawLists } from "./lists.js";
import { drawLoop } from "./loop.js";
import { drawPulses } from "./pulses.js";

const AGE_EVERY_MS = 250;

/** @type {Run} */
let latest;
let frame = 0;

/** Draws the panels when the browser next paints, which a hidden tab never does. */
function drawPanels() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(() => {
    drawPulses(latest);
    drawGoal(latest);
    drawBrain(latest);
    drawLoop(latest);
    drawLists(latest);
  });
}

new ResizeObserver(([bar]) => {
  document.body.style.setProperty("--bar-height", `${bar.contentRect.height}px`);
}).observe(document.querySelector("header") ?? document.body);

bindAbort();
follow((run) => {
  if (!latest) {
    bindActions(() => latest);
    addEventListener("resize", drawPanels);
    setInterval(() => drawBar(latest), AGE_EVERY_MS); // data ages when nothing comes
  }
  if (run.view.setup) closeDialogs(); // they speak of another run
  latest = run;
  drawBar(run);
  drawPanels();
});
