// A picture in its panel, lit to follow the trace.

import { page } from "./data.js";
import { button, card, counted, element, reveal } from "./dom.js";
import { drawPicture, writeNode } from "./picture.js";

/** @import { Player } from "./player.js" */
/** @import { SourcePanel } from "./source.js" */

/** A picture that is wider or higher than this may have to scroll. */
const LARGE_PICTURE = 600;

/**
 * @param {Figure} figure
 * @param {Player} player
 * @param {SourcePanel} source
 */
export function figurePanel(figure, player, source) {
  const picture = page.pictures[figure.picture];
  const caption = source.link(figure.place, figure.caption) ?? figure.caption;
  const aside = element("span", "", caption);
  const panel = card("figure", figure.title, aside);
  if (picture.nodes.length > 0) {
    const drawn = drawPicture(picture);
    const view = element("div", "scroller canvas", drawn.drawing);
    drawn.drawing.ariaLabel = `${figure.title}: ${figure.caption}`;
    panel.style.setProperty("--width", `${drawn.width}px`);
    panel.append(view);
    if (Math.max(drawn.width, drawn.height) > LARGE_PICTURE) aside.append(zoomButton(view));
    animate(figure, drawn, view, player);
  }
  const keys = figure.legend.map(([look, meaning]) => element("span", `key ${look}`, meaning));
  const cut = cutNote(picture);
  if (keys.length > 0) panel.append(element("footer", "legend", keys));
  if (cut) panel.append(element("p", "note cut", cut));
  return panel;
}

/** @param {HTMLElement} view */
function zoomButton(view) {
  const zoom = button("link zoom", () => (zoom.ariaPressed = String(view.classList.toggle("fitted"))), "Fit");
  zoom.ariaPressed = "false";
  return zoom;
}

/**
 * @param {Figure} figure
 * @param {ReturnType<typeof drawPicture>} drawn
 * @param {HTMLElement} view
 * @param {Player} player
 */
function animate(figure, drawn, view, player) {
  light(drawn, figure.backdrop);
  let dim = () => {};
  player.follow((position) => {
    const frame = figure.frames[figure.timeline[position]];
    dim();
    if (frame) dim = light(drawn, frame);
    const focus = view.querySelector(".node.current, .created, .deleted, .changed") ?? view.querySelector(".node");
    if (focus) reveal(view, focus);
  });
}

/** @param {Picture} picture */
function cutNote({ nodes, omitted }) {
  if (omitted[0] + omitted[1] === 0) return null;
  if (nodes.length === 0) return "This picture is left out: the page has no room for it, or it could not be laid out.";
  const extent = omitted[0] > 0 ? `${counted(omitted[0], "node")} and some arrows` : counted(omitted[1], "arrow");
  return `This picture is cut: it leaves out ${extent}.`;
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
  const write = (/** @type {number} */ id, /** @type {string[] | null} */ lines) => {
    const drawn = nodes.get(id);
    if (drawn) writeNode(drawn.group, drawn.node, lines ?? drawn.node.lines);
  };
  for (const [id, lines] of frame.lines) write(id, lines);
  return () => {
    for (const { part, look } of marks) part?.classList.remove(look);
    for (const [id] of frame.lines) write(id, null);
  };
}
