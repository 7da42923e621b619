// The panel that shows a place in the source, and the links that lead to it.

import { page } from "./data.js";
import { button, card, counted, element, fill, reveal, shortened } from "./dom.js";

/** The lines that are shown on each side of a place, and added on request. */
const CONTEXT = 150;
const LONGEST_LINE = 2000;
const ROOM_ABOVE = 60;

/** @type {string[][]} */
const splitFiles = [];

/** @param {Place} place */
function placeName(place) {
  return `${page.files[place.file].name}:${place.first}`;
}

export class SourcePanel {
  #name = element("span", "code");
  #view = element("div", "listing scroller");
  /** The lines that are in the view. @type {Place | null} */
  #range = null;
  /** @type {HTMLElement[]} */
  #rows = [];
  element = card("source", "Source", this.#name, this.#view);

  constructor() {
    this.element.hidden = true;
    this.#view.tabIndex = 0;
  }

  /**
   * @param {Place | null} place
   * @param {string} [text]
   */
  link(place, text) {
    const follow = () => {
      this.show(place);
      this.element.scrollIntoView({ block: "nearest" });
    };
    return place && button("link code", follow, text ?? placeName(place));
  }

  /** @param {Place | null} place */
  show(place) {
    if (!place) return;
    const range = this.#range;
    if (range?.file !== place.file || place.first < range.first || place.first > range.last) {
      this.#list({ file: place.file, first: place.first - CONTEXT, last: place.first + CONTEXT }, place);
    }
    const first = this.#range?.first ?? 1;
    this.#rows.forEach((row, index) => {
      row.classList.toggle("marked", place.first <= first + index && first + index <= place.last);
    });
    this.#name.textContent = placeName(place);
    this.element.hidden = false;
    const row = this.#rows[place.first - first] ?? this.#rows.at(-1);
    this.#view.scrollTop = row.offsetTop - ROOM_ABOVE;
  }

  /**
   * @param {Place} wanted
   * @param {Place} marked
   */
  #list(wanted, marked) {
    const lines = (splitFiles[wanted.file] ??= page.files[wanted.file].text.replace(/\n$/, "").split("\n"));
    const range = { ...wanted, first: Math.max(wanted.first, 1), last: Math.min(wanted.last, lines.length) };
    this.#range = range;
    this.#rows = lines.slice(range.first - 1, range.last).map((line, index) => {
      const number = element("span", "number", String(range.first + index));
      return element("div", "line", number, element("span", "text", shortened(line, LONGEST_LINE)));
    });
    const more = (/** @type {number} */ count, /** @type {Place} */ wider, /** @type {number} */ seam) => {
      const widen = () => {
        this.#list(wider, marked);
        this.show(marked);
        reveal(this.#view, this.#rows[seam - Math.max(wider.first, 1)].children[0]);
      };
      return count > 0 && button("link more", widen, counted(count, "more line"));
    };
    const above = more(range.first - 1, { ...range, first: range.first - CONTEXT }, range.first);
    const below = more(lines.length - range.last, { ...range, last: range.last + CONTEXT }, range.last);
    fill(this.#view, element("div", "lines", above, this.#rows, below));
  }
}
