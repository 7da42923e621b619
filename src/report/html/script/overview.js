// The view of all checks and warnings.

import { duration, verdictBadge } from "./check.js";
import { page } from "./data.js";
import { card, counted, element, prose, sign } from "./dom.js";
import { SourcePanel } from "./source.js";

/** @param {number} index */
export function addressOf(index) {
  return `#check-${index + 1}`;
}

/** How many checks pass, fail and are undecided. */
export function tally() {
  /** @type {[Tone, string][]} */
  const kinds = [["bad", "failed"], ["open", "undecided"], ["good", "passed"]];
  return kinds.map(([tone, word]) => {
    const count = page.checks.filter((check) => check.tone === tone).length;
    return count > 0 && element("span", `badge ${tone}`, sign(tone), `${count} ${word}`);
  });
}

/** @param {HTMLElement} main */
export function showOverview(main) {
  const source = new SourcePanel();
  const title = element("h1", "", counted(page.checks.length, "check"));
  main.append(element("header", "headline", element("div", "name", title)));
  if (page.checks.length > 0) {
    const names = ["Verdict", "Check", "Bounds", "Back end", "Time", "Stated at"];
    const head = element("thead", "", element("tr", "", names.map((name) => element("th", "", name))));
    const body = element("tbody", "", page.checks.map((check, index) => checkRow(check, index, source)));
    main.append(element("section", "card overview", element("div", "scroller", element("table", "", head, body))));
  }
  const messages = page.messages.map((message) => messageRow(message, source));
  if (messages.length > 0) main.append(card("messages", "Diagnostics", String(messages.length), messages));
  main.append(source.element);
}

/**
 * @param {Check} check
 * @param {number} index
 * @param {SourcePanel} source
 */
function checkRow(check, index, source) {
  const name = Object.assign(element("a", "code", check.name), { href: addressOf(index) });
  const notes = [...check.remarks, check.reason].map((note) => note && element("p", "remark", prose(note)));
  const bounds = check.bounds.map((bound) => element("div", "", bound));
  const place = source.link(check.place);
  const cells = [verdictBadge(check), [name, ...notes], bounds, check.backend, duration(check), place];
  return element("tr", "", cells.map((cell) => element("td", "", cell)));
}

/**
 * @param {Message} message
 * @param {SourcePanel} source
 */
function messageRow({ tone, code, text, hint, place }, source) {
  const words = element("div", "", element("p", "", prose(text)), hint && element("p", "remark", prose(hint)));
  return element("div", "message", element("span", `badge ${tone}`, sign(tone), code), words, source.link(place));
}
