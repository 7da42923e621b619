// One trace with all that follows it: its steps, figures, state and source.

import { element } from "./dom.js";
import { figurePanel } from "./figure.js";
import { Player, controls } from "./player.js";
import { stateTable } from "./state.js";
import { stepList } from "./steps.js";

/** @import { SourcePanel } from "./source.js" */

/**
 * The view shows nothing until its player is told where to go.
 * @param {Scene} scene
 * @param {SourcePanel} source
 * @param {Place | null} home What the source shows for a step that has no place.
 */
export function sceneView({ trace, figures }, source, home) {
  const player = new Player(trace);
  const panels = figures.map((figure) => figurePanel(figure, player, source));
  const state = trace && trace.variables.length > 0 && stateTable(trace, player);
  const details = element("div", panels.length > 0 ? "pair" : "stack", state, source.element);
  const stage = element("div", "stack", element("div", "gallery", panels), details);
  player.follow((position) => source.show(trace?.steps[position].place ?? home));
  if (!trace) return { view: stage, player };
  const columns = element("div", "columns", stepList(trace, player), stage);
  return { view: element("div", "stack", controls(trace, player, source), columns), player };
}
