// The position in a trace, with the keys and controls that move it.

import { element, fill, iconButton } from "./dom.js";

/** @import { SourcePanel } from "./source.js" */

export class Player {
  position = 0;
  /** @type {((position: number) => void)[]} */
  #followers = [];

  /** @param {Trace | null} trace */
  constructor(trace) {
    this.last = trace ? trace.steps.length - 1 : 0;
    this.loopTo = trace?.loopTo ?? null;
  }

  /** @param {(position: number) => void} follower */
  follow(follower) {
    this.#followers.push(follower);
  }

  /** @param {number} position */
  go(position) {
    this.position = Math.max(0, Math.min(position, this.last));
    for (const follower of this.#followers) follower(this.position);
  }

  /** After the step back of a lasso, the loop goes round again. */
  forward() {
    this.go((this.position === this.last ? (this.loopTo ?? this.last) : this.position) + 1);
  }

  /**
   * Whether the key is one that moves.
   * @param {string} key
   */
  press(key) {
    if (this.last === 0) return false;
    if (key === "ArrowRight") this.forward();
    else if (key === "ArrowLeft") this.go(this.position - 1);
    else if (key === "Home") this.go(0);
    else if (key === "End") this.go(this.last);
    else return false;
    return true;
  }
}

/**
 * @param {Trace} trace
 * @param {number} position
 */
export function loopNote({ steps, loopTo }, position) {
  if (loopTo === null) return null;
  if (position === steps.length - 1) return `back to ${steps[loopTo].number}, for ever`;
  return position === loopTo ? "the loop starts here" : null;
}

/**
 * @param {Trace} trace
 * @param {Player} player
 * @param {SourcePanel} source
 */
export function controls(trace, player, source) {
  const first = iconButton("First step (Home)", "M4 3.5v9M12 3.5L7.5 8l4.5 4.5", () => player.go(0));
  const back = iconButton("Previous step (←)", "M10 3.5L5.5 8l4.5 4.5", () => player.go(player.position - 1));
  const next = iconButton("Next step (→)", "M6 3.5L10.5 8 6 12.5", () => player.forward());
  const last = iconButton("Last step (End)", "M12 3.5v9M4 3.5L8.5 8 4 12.5", () => player.go(player.last));
  const slider = element("input", "");
  Object.assign(slider, { type: "range", max: player.last, ariaLabel: "Step" });
  slider.addEventListener("input", () => player.go(slider.valueAsNumber));
  const [count, status] = [element("span", "count"), element("span", "status")];
  status.ariaLive = "polite";

  player.follow((position) => {
    const [step, note] = [trace.steps[position], loopNote(trace, position)];
    slider.valueAsNumber = position;
    first.ariaDisabled = back.ariaDisabled = String(position === 0);
    last.ariaDisabled = String(position === player.last);
    next.ariaDisabled = String(position === player.last && trace.loopTo === null);
    count.textContent = `${step.number} / ${trace.steps[player.last].number}`;
    const action = element("strong", "code action", step.action);
    action.title = step.action;
    const effects = step.effects.map(([name, value]) => element("span", "code quiet", `${name}: ${value}`));
    fill(status, action, source.link(step.place), note && element("span", "tag loop", note), effects);
  });
  return element("div", "controls", element("span", "tools", first, back, next, last), slider, count, status);
}
