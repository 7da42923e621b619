// The view of one check: its verdict, what that rests on, and its scenes.

import { element, sign } from "./dom.js";
import { sceneView } from "./scene.js";
import { SourcePanel } from "./source.js";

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
  const { view, player } = sceneView(check.scenes[0], source, check.undefined?.place ?? check.place);
  main.append(checkHeading(check, source), view);
  player.go(0);
  return (key) => player.press(key);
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

/**
 * A message, with what it has in backquotes set as code.
 * @param {string} text
 */
export function prose(text) {
  return text.split(/`([^`]+)`/).map((part, index) => (index % 2 === 1 ? element("code", "", part) : part));
}
