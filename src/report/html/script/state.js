// The table of the variables at a position, with what the last step changed.

import { valueAt } from "./data.js";
import { card, counted, element, fill, reveal } from "./dom.js";

/** @import { Player } from "./player.js" */

const MAX_VARIABLES = 500;
/** With more variables than this, there is a filter. */
const FEW_VARIABLES = 12;

/**
 * @param {Trace} trace
 * @param {Player} player
 */
export function stateTable(trace, player) {
  const [body, summary, rest] = [element("tbody", ""), element("span", ""), element("p", "note")];
  const view = element("div", "scroller", element("table", "code", body), rest);
  const filter = Object.assign(element("input", ""), { type: "search", placeholder: "Filter", ariaLabel: "Filter" });
  const onlyChanged = Object.assign(element("input", ""), { type: "checkbox" });

  const draw = () => {
    const { position } = player;
    const entries = trace.variables.map((variable) => ({
      name: variable.name,
      value: valueAt(variable, position),
      old: valueAt(variable, Math.max(position - 1, 0)),
    }));
    const changed = entries.filter(({ value, old }) => value !== old);
    const wanted = (onlyChanged.checked ? changed : entries).filter(
      ({ name, value, old }) => (value ?? old) !== null && name.toLowerCase().includes(filter.value.toLowerCase()),
    );
    // However many variables there are, those that change are not among the ones left out.
    const shown = wanted.filter(({ value, old }, index) => index < MAX_VARIABLES || value !== old);
    fill(body, shown.map(variableRow));
    const hidden = wanted.length - shown.length;
    rest.textContent = hidden > 0 ? `The filter finds ${counted(hidden, "more variable")}.` : "";
    summary.textContent = position > 0 ? counted(changed.length, "change") : "";
    const first = body.querySelector(".changed th");
    if (first) reveal(view, first);
  };
  for (const input of [filter, onlyChanged]) input.addEventListener("input", draw);
  player.follow(draw);
  const filters = element("div", "filters", filter, element("label", "", onlyChanged, "Only changes"));
  return card("state", "State", summary, trace.variables.length > FEW_VARIABLES && filters, view);
}

/** @param {{ name: string, value: string | null, old: string | null }} entry */
function variableRow({ name, value, old }) {
  if (value === old) return element("tr", "", element("th", "", name), element("td", "", value));
  const [before, after] = [old ?? "none", value ?? "none"];
  const was = element("span", "was", "was ", marked(before, after, "del"));
  const cell = element("td", "", element("span", "now", marked(after, before, "ins")), " ", was);
  return element("tr", "changed", element("th", "", name), cell);
}

/**
 * `text`, with the words marked in which it differs from `other`. Values of one shape are compared word by word.
 * @param {string} text
 * @param {string} other
 * @param {"ins" | "del"} tag
 */
function marked(text, other, tag) {
  const [words, others] = [text, other].map((each) => each.match(/-?[\p{L}\p{N}_]+|[^]/gu) ?? []);
  if (words.length === others.length) {
    return words.map((word, index) => (word === others[index] ? word : element(tag, "", word)));
  }
  const shared = Math.min(words.length, others.length);
  let [head, tail] = [0, 0];
  while (head < shared && words[head] === others[head]) head++;
  while (head + tail < shared && words.at(-1 - tail) === others.at(-1 - tail)) tail++;
  const end = words.length - tail;
  const middle = words.slice(head, end).join("");
  return [words.slice(0, head).join(""), middle && element(tag, "", middle), words.slice(end).join("")];
}
