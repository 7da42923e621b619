// Draws a graph whose parts have been placed already.

import { fill, shape, shortened } from "./dom.js";

/** The room for a character and for a line, and around the text of a node, as `placement.rs` has them. */
export const CHARACTER = 7;
const LINE = 14;
const NODE_PADDING = [24, 16];
const MARGIN = 12;

/**
 * The drawing, its size, and its parts by their numbers in the graph.
 * @param {Picture} picture
 */
export function drawPicture(picture) {
  const nodes = new Map(picture.nodes.map((node) => [node.id, { node, group: drawNode(node) }]));
  const edges = new Map(picture.edges.map((edge) => [edge.id, drawEdge(edge)]));
  const boxes = [...picture.nodes.map((node) => [node.centre, node.size]), ...picture.edges.map((edge) => edge.room)];
  const [[left, width], [top, height]] = [0, 1].map((axis) => {
    const reach = boxes.flatMap((box) => (box ? [-1, 1].map((side) => box[0][axis] + (side * box[1][axis]) / 2) : []));
    reach.push(...picture.edges.flatMap((edge) => edge.curve.map((point) => point[axis])));
    return [Math.min(...reach) - MARGIN, Math.max(...reach) - Math.min(...reach) + 2 * MARGIN];
  });
  const groups = [...edges.values(), ...[...nodes.values()].map(({ group }) => group)];
  const drawing = shape("svg", { class: "picture", viewBox: `${left} ${top} ${width} ${height}`, role: "img" }, groups);
  return { drawing, width, height, nodes, edges };
}

/** @param {PlacedNode} node */
function drawNode(node) {
  const group = shape("g", { class: `node ${node.shape}`, transform: `translate(${node.centre})` });
  return writeNode(group, node, node.lines);
}

/**
 * @param {SVGGElement} group
 * @param {PlacedNode} node
 * @param {string[]} lines
 */
export function writeNode(group, node, lines) {
  const [width, height] = node.size;
  const all = node.title ? [node.title, ...lines] : lines;
  const tip = shape("title", {}, all.join("\n"));
  if (node.shape === "start" || node.shape === "end") {
    const dot = shape("circle", { class: "dot", r: node.shape === "end" ? 5.5 : 8 });
    return fill(group, tip, shape("circle", { class: "outline", r: width / 2 }), dot);
  }
  const radius = node.shape === "round" ? 11 : 3;
  const outline = shape("rect", { class: "outline", x: -width / 2, y: -height / 2, width, height, rx: radius });
  const texts = fitLines(all, [0, 0], [width - NODE_PADDING[0], height - NODE_PADDING[1]]);
  if (node.title) texts[0].classList.add("title");
  return fill(group, tip, outline, texts);
}

/**
 * As many lines as there is room for.
 * @param {string[]} lines
 * @param {Point} centre
 * @param {Point} size
 */
function fitLines(lines, [x, y], [width, height]) {
  const room = Math.round(height / LINE);
  const shown = lines.length > room ? [...lines.slice(0, room - 1), `+${lines.length - room + 1}`] : lines;
  return shown.map((line, index) => {
    const text = shortened(line, Math.max(Math.round(width / CHARACTER), 4));
    return shape("text", { x, y: y - height / 2 + (index + 0.5) * LINE }, text);
  });
}

/** @param {PlacedEdge} edge */
function drawEdge({ curve, labels, room }) {
  const line = shape("path", { class: "line", d: `M${curve[0]}C${curve.slice(1).join(" ")}` });
  const head = arrowHead(curve[curve.length - 2], curve[curve.length - 1]);
  // Only some looks show what is at the start.
  const [back, diamond] = [arrowHead(curve[1], curve[0]), arrowHead(curve[1], curve[0])];
  back.classList.add("back");
  diamond.classList.add("diamond");
  diamond.setAttribute("d", "M0 0l-5 3-5-3 5-3z");
  const texts = room ? fitLines(labels, ...room) : [];
  return shape("g", { class: "edge" }, shape("title", {}, labels.join("\n")), line, head, back, diamond, texts);
}

/**
 * @param {Point} from
 * @param {Point} tip
 */
export function arrowHead(from, tip) {
  const angle = (Math.atan2(tip[1] - from[1], tip[0] - from[0]) * 180) / Math.PI;
  return shape("path", { class: "head", d: "M0 0l-8 3.5v-7z", transform: `translate(${tip}) rotate(${angle})` });
}
