// A picture in its panel, lit to follow the trace.

import { page } from "./data.js";
import { card, counted, element, reveal } from "./dom.js";
import { drawPicture } from "./picture.js";

/** @import { Player } from "./player.js" */
/** @import { SourcePanel } from "./source.js" */

/** A picture scrolls rather than shrink further than this. */
const SMALLEST_SCALE = 0.75;

/**
 * @param {Figure} figure
 * @param {Player} player
 * @param {SourcePanel} source
 */
export function figurePanel(figure, player, source) {
  const picture = page.pictures[figure.picture];
  const panel = card("figure", figure.title, source.link(figure.place, figure.caption) ?? figure.caption);
  const cut = cutNote(picture);
  if (picture.nodes.length > 0) {
    const drawn = drawPicture(picture);
    const view = element("div", "scroller canvas", drawn.drawing);
    drawn.drawing.ariaLabel = `${figure.title}: ${figure.caption}`;
    Object.assign(drawn.drawing.style, { maxWidth: `${drawn.width}px`, minWidth: `${drawn.width * SMALLEST_SCALE}px` });
    panel.style.flexBasis = `${drawn.width * SMALLEST_SCALE + 20}px`;
    panel.append(view);
    light(drawn, figure.backdrop);
    let dim = () => {};
    player.follow((position) => {
      const frame = figure.frames[figure.timeline[position]];
      dim();
      if (frame) dim = light(drawn, frame);
      const focus = view.querySelector(".node.current");
      if (focus) reveal(view, focus);
    });
  }
  const keys = figure.legend.map(([look, meaning]) => element("span", `key ${look}`, meaning));
  if (keys.length > 0) panel.append(element("footer", "legend", keys));
  if (cut) panel.append(element("p", "note cut", cut));
  return panel;
}

/** @param {Picture} picture */
function cutNote({ nodes, omitted }) {
  if (omitted[0] + omitted[1] === 0) return null;
  const parts = [omitted[0] > 0 && counted(omitted[0], "node"), omitted[1] > 0 && counted(omitted[1], "arrow")];
  const extent = parts.filter(Boolean).join(" and ");
  return nodes.length > 0 ? `This picture is cut: it leaves out ${extent}.` : `This picture of ${extent} is left out.`;
}

/**
 * Gives the parts their looks, and returns what takes those away again.
 * @param {ReturnType<typeof drawPicture>} drawn
 * @param {Frame} frame
 */
function light({ nodes, edges }, frame) {
  const label = frame.label && edges.get(frame.label[0])?.querySelectorAll("text")[frame.label[1]];
  const marks = [
    ...frame.nodes.map(([id, look]) => ({ part: nodes.get(id)?.group, look })),
    ...frame.edges.map(([id, look]) => ({ part: edges.get(id), look })),
    { part: label, look: "taken" },
  ];
  for (const { part, look } of marks) part?.classList.add(look);
  return () => marks.forEach(({ part, look }) => part?.classList.remove(look));
}
