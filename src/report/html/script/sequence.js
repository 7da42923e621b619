// The sequence chart of a trace in rounds: a line for each variable, and arrows to a value from those it comes from.

import { valueAt } from "./data.js";
import { button, card, counted, element, fill, reveal, shape, shortened } from "./dom.js";
import { CHARACTER, arrowHead } from "./picture.js";

/** @import { Player } from "./player.js" */
/** @import { SourcePanel } from "./source.js" */

/** @typedef {{ row: number, round: number }} Cell */
/** @typedef {Cell & { kind: "reads" | "awaits" }} Origin */

const ROW_HEIGHT = 30;
const VALUE_HEIGHT = 20;
/** Between the values of two rounds, for the arrows. */
const GUTTER = 40;
const MAX_ROWS = 300;
const LONGEST_NAME = 28;
const LONGEST_VALUE = 12;

/** Only the rounds that fit the panel are drawn, so the length of the trace does not matter. */
export class SequenceChart {
  #view = element("div", "scroller");
  #account = element("footer", "account");
  #trace;
  #player;
  #source;
  #nameWidth;
  #valueWidth;
  /** The first round in sight, and their number. */
  #first = 0;
  #columns = 0;
  /** The variable whose value in the current round is explained. @type {number | null} */
  #chosen = null;

  /**
   * @param {Trace} trace
   * @param {Player} player
   * @param {SourcePanel} source
   */
  constructor(trace, player, source) {
    this.#trace = trace;
    this.#player = player;
    this.#source = source;
    const longest = (/** @type {string[]} */ texts) => texts.reduce((most, text) => Math.max(most, text.length), 2);
    const values = trace.variables.flatMap(({ history }) => history.map(([, value]) => value ?? ""));
    this.#nameWidth = Math.min(longest(trace.variables.map(({ name }) => name)), LONGEST_NAME) * CHARACTER + 24;
    this.#valueWidth = Math.min(longest(values), LONGEST_VALUE) * CHARACTER + 14;
    const hidden = trace.variables.length - MAX_ROWS;
    const cut = hidden > 0 && element("p", "note cut", `This chart is cut: it leaves out ${counted(hidden, "line")}.`);
    const keys = element("span", "", element("span", "key reads", "read"), element("span", "key awaits", "awaited"));
    this.element = card("sequence", "Rounds", keys, this.#view, this.#account, cut);
    player.follow(() => this.#update());
    new ResizeObserver(() => requestAnimationFrame(() => this.#fit() && this.#draw())).observe(this.element);
  }

  /** Whether the number of rounds in sight has changed. */
  #fit() {
    const before = this.#columns;
    const room = Math.floor((this.#view.clientWidth - this.#nameWidth) / (this.#valueWidth + GUTTER));
    this.#columns = Math.min(Math.max(room, 2), this.#player.last + 1);
    return this.#columns !== before;
  }

  /** @param {Cell} cell */
  #choose({ row, round }) {
    this.#chosen = row;
    this.#player.go(round);
    const chosen = this.#view.querySelector(".cell.chosen");
    if (!(chosen instanceof SVGElement)) return;
    chosen.focus({ preventScroll: true });
    reveal(this.#view, chosen);
  }

  #atom() {
    return this.#trace.atoms.find(({ controls }) => controls.some((row) => row === this.#chosen));
  }

  /**
   * What the chosen value is computed from. The first round has none before it to read.
   * @returns {Origin[]}
   */
  #origins() {
    const [atom, round] = [this.#atom(), this.#player.position];
    const reads = round > 0 ? (atom?.reads ?? []) : [];
    return [
      ...reads.map((row) => /** @type {Origin} */ ({ row, round: round - 1, kind: "reads" })),
      ...(atom?.awaits ?? []).map((row) => /** @type {Origin} */ ({ row, round, kind: "awaits" })),
    ];
  }

  #update() {
    this.#fit();
    this.#draw();
    this.#explain();
    this.#source.show(this.#atom()?.place ?? null);
  }

  /**
   * @param {Cell} cell
   * @returns {Point}
   */
  #centre({ row, round }) {
    const x = this.#nameWidth + (round - this.#first + 0.5) * (this.#valueWidth + GUTTER);
    return [x, (row + 1.5) * ROW_HEIGHT];
  }

  #draw() {
    const { position, last, loopTo } = this.#player;
    const latest = Math.min(position - 1, last + 1 - this.#columns);
    this.#first = Math.max(Math.min(this.#first, latest), position + 1 - this.#columns, 0);
    const rounds = Array.from({ length: this.#columns }, (_, index) => this.#first + index);
    const [variables, origins] = [this.#trace.variables.slice(0, MAX_ROWS), this.#origins()];
    const pitch = this.#valueWidth + GUTTER;
    const [width, height] = [this.#nameWidth + rounds.length * pitch, (variables.length + 1) * ROW_HEIGHT + 4];

    const bands = rounds.map((round) => {
      const [x, y] = this.#centre({ row: -1, round });
      const kinds = `${round === position ? "now" : ""} ${loopTo !== null && round >= loopTo ? "looped" : ""}`;
      const area = shape("rect", { x: x - pitch / 2, width: pitch, height });
      const label = loopTo !== null && round === last ? `${round} = ${loopTo}` : String(round);
      const band = shape("g", { class: `band ${kinds}` }, area, shape("text", { x, y }, label));
      band.addEventListener("click", () => this.#player.go(round));
      return band;
    });
    const lines = variables.map(({ name }, row) => {
      const [, y] = this.#centre({ row, round: 0 });
      const label = shape("text", { x: this.#nameWidth - 10, y }, shortened(name, LONGEST_NAME));
      const rule = shape("path", { d: `M${this.#nameWidth} ${y}H${width}` });
      return shape("g", { class: "lifeline" }, shape("title", {}, name), label, rule);
    });
    const cells = variables.flatMap((_, row) => rounds.map((round) => this.#cell({ row, round }, origins)));
    const arrows = origins.map((origin) => this.#arrow(origin));
    const { scrollTop } = this.#view;
    fill(this.#view, shape("svg", { width, height }, bands, lines, arrows, cells));
    this.#view.scrollTop = scrollTop;
  }

  /**
   * @param {Cell} cell
   * @param {Origin[]} origins
   */
  #cell({ row, round }, origins) {
    const variable = this.#trace.variables[row];
    const [value, isNow] = [valueAt(variable, round) ?? "", round === this.#player.position];
    const kinds = [
      round > 0 && value !== valueAt(variable, round - 1) && "changed",
      isNow && row === this.#chosen && "chosen",
      origins.find((origin) => origin.row === row && origin.round === round)?.kind,
    ];
    const [width, height] = [this.#valueWidth, VALUE_HEIGHT];
    const cell = shape(
      "g",
      { class: `cell ${kinds.filter(Boolean).join(" ")}`, transform: `translate(${this.#centre({ row, round })})` },
      shape("title", {}, `${variable.name} = ${value} in round ${round}`),
      shape("rect", { x: -width / 2, y: -height / 2, width, height, rx: height / 2 }),
      shape("text", {}, shortened(value, LONGEST_VALUE)),
    );
    Object.assign(cell, { role: "button", tabIndex: isNow ? 0 : -1 });
    cell.addEventListener("click", () => this.#choose({ row, round }));
    cell.addEventListener("keydown", ({ key }) => key === "Enter" && this.#choose({ row, round }));
    return cell;
  }

  /**
   * What is read arrives from the left, and what is awaited from the right.
   * @param {Origin} origin
   */
  #arrow(origin) {
    const side = origin.kind === "reads" ? -1 : 1;
    const [fromX, fromY] = this.#centre(origin);
    const [toX, toY] = this.#centre({ row: this.#chosen ?? 0, round: this.#player.position });
    const [start, end] = [fromX + this.#valueWidth / 2, toX + (side * this.#valueWidth) / 2];
    const [bend, neck] = [start + GUTTER / 2, end + side * 7];
    const curve = `M${start} ${fromY}C${bend} ${fromY} ${bend} ${toY} ${neck} ${toY}`;
    const line = shape("path", { class: "line", d: curve });
    return shape("g", { class: `arrow ${origin.kind}` }, line, arrowHead([neck, toY], [end, toY]));
  }

  #explain() {
    if (this.#chosen === null) {
      fill(this.#account, "Click a value to see what it was computed from.");
      return;
    }
    const [atom, origins, round] = [this.#atom(), this.#origins(), this.#player.position];
    const equation = (/** @type {Cell} */ cell) => {
      const variable = this.#trace.variables[cell.row];
      return `${variable.name} = ${valueAt(variable, cell.round)}`;
    };
    const clause = (/** @type {Origin["kind"]} */ kind, /** @type {string} */ words) => {
      const own = origins.filter((origin) => origin.kind === kind);
      const chips = own.map((origin) => button(`code chip ${kind}`, () => this.#choose(origin), equation(origin)));
      return chips.length > 0 && element("p", "", words, " ", ...chips.flatMap((chip) => [chip, " "]));
    };
    const setter = atom
      ? ["is set by ", this.#source.link(atom.place, atom.name) ?? atom.name]
      : ["is chosen by the environment"];
    const subject = element("strong", "code", equation({ row: this.#chosen, round }));
    fill(
      this.#account,
      element("p", "", subject, ` in round ${round} `, setter),
      clause("reads", `It reads, from round ${round - 1}:`),
      clause("awaits", "It awaits, in the same round:"),
    );
  }
}
