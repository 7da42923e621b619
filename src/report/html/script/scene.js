// One trace with all that follows it: its steps, figures, state and source.

import { element } from "./dom.js";
import { figurePanel } from "./figure.js";
import { Player, controls } from "./player.js";
import { SequenceChart } from "./sequence.js";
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
  player.follow((position) => source.show(trace?.steps[position].place ?? home));
  const chart = trace && trace.atoms.length > 0 && new SequenceChart(trace, player, source).element;
  const gallery = element("div", "gallery", figures.map((figure) => figurePanel(figure, player, source)));
  const state = trace && trace.variables.length > 0 && stateTable(trace, player);
  const details = element("div", chart || figures.length > 0 ? "pair" : "stack", state, source.element);
  const stage = element("div", "stack", chart, gallery, details);
  if (!trace || player.last === 0) return { view: stage, player };
  // A sequence chart is its own list of steps.
  const body = chart ? stage : element("div", "columns", stepList(trace, player), stage);
  return { view: element("div", "stack", controls(trace, player, source), body), player };
}
