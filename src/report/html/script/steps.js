// The list of a trace's steps. Only those in sight have elements, so its length does not matter.

import { button, card, counted, element, fill, shortened } from "./dom.js";
import { loopNote } from "./player.js";

/** @import { Player } from "./player.js" */

const STEP_HEIGHT = 46;
const STEPS_IN_SIGHT = 14;

/**
 * @param {Trace} trace
 * @param {Player} player
 */
export function stepList(trace, player) {
  const list = element("div", "");
  const view = element("div", "scroller", list);
  list.style.height = `${trace.steps.length * STEP_HEIGHT}px`;
  view.style.maxHeight = `min(${STEPS_IN_SIGHT * STEP_HEIGHT}px, 70vh)`;
  /** @type {HTMLElement[]} */
  let rows = [];
  let start = 0;

  const draw = () => {
    // The rows are made anew only once for each screenful.
    const top = Math.max(0, Math.floor(view.scrollTop / STEP_HEIGHT / STEPS_IN_SIGHT) - 1) * STEPS_IN_SIGHT;
    if (rows.length === 0 || top !== start) {
      start = top;
      rows = trace.steps.slice(top, top + 3 * STEPS_IN_SIGHT).map((_, index) => stepRow(trace, top + index, player));
      fill(list, rows);
    }
    rows.forEach((row, index) => (row.ariaCurrent = start + index === player.position ? "step" : null));
  };
  view.addEventListener("scroll", draw);
  player.follow((position) => {
    const [highest, lowest] = [(position - 1) * STEP_HEIGHT, (position + 2) * STEP_HEIGHT - view.clientHeight];
    view.scrollTop = Math.max(Math.min(view.scrollTop, highest), lowest);
    draw();
  });
  const length = counted(trace.steps[player.last].number, "step");
  return card("steps", "Trace", trace.loopTo === null ? length : `${length}, with a loop`, view);
}

/**
 * @param {Trace} trace
 * @param {number} position
 * @param {Player} player
 */
function stepRow(trace, position, player) {
  const { number, action, summary } = trace.steps[position];
  const skipped = position > 0 ? number - trace.steps[position - 1].number - 1 : 0;
  const note = skipped > 0 ? `after ${skipped} left out` : loopNote(trace, position);
  const heading = element("span", "code action", action);
  const tag = note && element("span", "tag loop", note);
  const detail = element("span", "detail", tag, shortened(summary, 80));
  const row = button("step", () => player.go(position), element("span", "number", String(number)), heading, detail);
  row.title = action;
  Object.assign(row.style, { top: `${position * STEP_HEIGHT}px`, height: `${STEP_HEIGHT}px` });
  row.classList.toggle("looping", trace.loopTo !== null && position >= trace.loopTo);
  row.classList.toggle("loop-start", position === trace.loopTo);
  row.classList.toggle("loop-end", position === player.last);
  return row;
}
