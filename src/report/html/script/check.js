// The view of one check: its verdict, what that rests on, and its scenes.

import { element, fill, prose, sign } from "./dom.js";
import { sceneView } from "./scene.js";
import { SourcePanel } from "./source.js";
import { treePanel } from "./tree.js";

/** @param {Check} check */
export function verdictBadge(check) {
  return element("span", `badge ${check.tone}`, sign(check.tone), check.verdict);
}

/** @param {Check} check */
export function duration(check) {
  return check.backend && `${check.seconds.toFixed(2)} s`;
}

/**
 * Puts the view into `main`, and returns what handles its keys.
 * @param {HTMLElement} main
 * @param {Check} check
 * @returns {(key: string) => boolean}
 */
export function showCheck(main, check) {
  const source = new SourcePanel();
  const stage = element("div", "");
  let home = check.undefined?.place ?? check.place;
  const open = (/** @type {number} */ scene, /** @type {number} */ position) => {
    const { view, player } = sceneView(check.scenes[scene] ?? { trace: null, figures: [] }, source, home);
    fill(stage, view);
    player.go(position);
    return player;
  };
  const follow = (/** @type {Branch} */ { cue, place }) => {
    home = place ?? home;
    if (cue) current = open(cue.scene, cue.position);
    source.show(place);
  };
  const tree = check.tree && treePanel(check.tree, follow);
  fill(main, checkHeading(check, source), tree?.panel, stage);
  let current = open(0, 0);
  if (check.tree && check.tree.opening !== null) tree?.choose(check.tree.opening);
  return (key) => current.press(key);
}

/**
 * @param {Check} check
 * @param {SourcePanel} source
 */
function checkHeading(check, source) {
  /** @type {[string, Node | string | null][]} */
  const facts = [
    ["Stated at", source.link(check.place)],
    ["Back end", check.backend],
    ["Time", duration(check)],
    ["Bounds", check.bounds.join(", ")],
    ["Cross-check", check.opinions.map((opinion) => opinion.join(": ")).join(", ")],
  ];
  const entries = facts.map(
    ([name, value]) => value && element("div", "", element("dt", "", name), element("dd", "", value)),
  );
  return element(
    "header",
    "headline",
    element("div", "name", element("h1", "code", check.name), verdictBadge(check)),
    element("dl", "", entries),
    check.remarks.map((remark) => element("p", "remark", prose(remark))),
    explanation(check, source),
  );
}

/**
 * @param {Check} check
 * @param {SourcePanel} source
 */
function explanation(check, source) {
  if (!check.undefined) return check.reason && element("p", `callout ${check.tone}`, prose(check.reason));
  const { message, action, place } = check.undefined;
  const lead = action ? ["The step after the trace, ", element("code", "", action), ", is undefined: "] : "Undefined: ";
  return element("p", "callout bad", lead, prose(message), " ", source.link(place));
}
