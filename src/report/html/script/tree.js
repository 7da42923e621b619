// A tree of reasons or obligations, whose branches lead to what shows them.

import { button, card, element, icon, prose } from "./dom.js";

/**
 * The panel, and what chooses a branch by its position.
 * @param {Tree} tree
 * @param {(branch: Branch) => void} follow
 */
export function treePanel({ title, branches }, follow) {
  const choose = (/** @type {number} */ chosen) => {
    rows.forEach((row, index) => (row.ariaCurrent = index === chosen ? "true" : null));
    follow(branches[chosen]);
  };
  const rows = branches.map((branch, index) => branchRow(branch, () => choose(index)));
  /** The open list at each depth. */
  const lists = [element("ul", "")];
  const isNested = branches.some((branch) => branch.depth > 0);
  branches.forEach(({ depth }, index) => {
    const inner = branches[index + 1]?.depth > depth ? element("ul", "") : null;
    const fold = inner ? foldButton(inner) : isNested && element("span", "fold");
    lists[depth].append(element("li", "", element("div", "twig", fold, rows[index]), inner));
    if (inner) lists[depth + 1] = inner;
  });
  const hint = branches.some((branch) => branch.cue) && "click a line to see it below";
  return { panel: card("tree", title, hint, element("div", "scroller", lists[0])), choose };
}

/**
 * @param {Branch} branch
 * @param {() => void} choose
 */
function branchRow({ context, text, value, tone, look, note, cue, place }, choose) {
  const parts = [
    element("span", `context ${look ?? ""}`, context),
    element("span", "claim", element("code", "", text), " ", value && element("code", `value ${tone ?? ""}`, value)),
    note && element("span", "remark", prose(note)),
  ];
  return cue || place ? button("branch", choose, parts) : element("div", "branch", parts);
}

/** @param {HTMLElement} inner */
function foldButton(inner) {
  const toggle = () => {
    inner.hidden = !inner.hidden;
    fold.ariaExpanded = String(!inner.hidden);
  };
  const fold = button("fold", toggle, icon("M4.5 6.5L8 10l3.5-3.5"));
  return Object.assign(fold, { ariaLabel: "Fold", ariaExpanded: "true" });
}
