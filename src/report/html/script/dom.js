// Makes elements. A string only ever becomes a text node, so nothing in a specification is read as markup.

/** @typedef {Node | string | null | undefined | false} Child */

/**
 * Replaces what is in `parent`.
 * @template {Element} Parent
 * @param {Parent} parent
 * @param {(Child | Child[])[]} children
 */
export function fill(parent, ...children) {
  parent.textContent = "";
  for (const child of children.flat()) {
    if (child) parent.append(child);
  }
  return parent;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} classes
 * @param {(Child | Child[])[]} children
 */
export function element(tag, classes, ...children) {
  const made = document.createElement(tag);
  if (classes) made.className = classes;
  return fill(made, ...children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Child | Child[])[]} children
 */
export function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  return fill(made, ...children);
}

/**
 * @param {string} classes
 * @param {() => void} action
 * @param {(Child | Child[])[]} children
 */
export function button(classes, action, ...children) {
  const made = element("button", classes, ...children);
  made.addEventListener("click", action);
  return made;
}

/** @param {string} outline A path on a grid of 16 by 16. */
export function icon(outline) {
  return shape("svg", { class: "icon", viewBox: "0 0 16 16", "aria-hidden": "true" }, shape("path", { d: outline }));
}

/**
 * @param {string} name
 * @param {string} outline
 * @param {() => void} action
 */
export function iconButton(name, outline, action) {
  const made = button("tool", action, icon(outline));
  made.title = made.ariaLabel = name;
  return made;
}

/**
 * A panel with a heading.
 * @param {string} classes
 * @param {string} title
 * @param {Child} aside
 * @param {(Child | Child[])[]} children
 */
export function card(classes, title, aside, ...children) {
  const heading = element("header", "", element("h2", "", title), element("span", "aside", aside));
  return element("section", `card ${classes}`, heading, ...children);
}

const TONE_ICONS = { good: "M3.5 8.5l3 3 6-7", bad: "M4.5 4.5l7 7m0-7l-7 7", open: "M8 3.5v5.5m0 3.2v.1" };

/**
 * A sign that tells the tone by its shape as well as by its colour.
 * @param {Tone} tone
 */
export function sign(tone) {
  return element("span", `sign ${tone}`, icon(TONE_ICONS[tone]));
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * @param {string} text
 * @param {number} length
 */
export function shortened(text, length) {
  const characters = [...text.slice(0, 2 * length + 2)];
  return characters.length > length ? `${characters.slice(0, length - 1).join("")}…` : text;
}

/**
 * Scrolls `view`, and nothing around it, to bring `target` into sight.
 * @param {HTMLElement} view
 * @param {Element} target
 */
export function reveal(view, target) {
  const [outer, inner] = [view.getBoundingClientRect(), target.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom) {
    view.scrollTop += inner.top - outer.top - Math.max(0, outer.height - inner.height) / 2;
  }
  if (inner.left < outer.left || inner.right > outer.right) {
    view.scrollLeft += inner.left - outer.left - Math.max(0, outer.width - inner.width) / 2;
  }
}

/**
 * A message, with what it has in backquotes set as code.
 * @param {string} text
 */
export function prose(text) {
  return text.split(/`([^`]+)`/).map((part, index) => (index % 2 === 1 ? element("code", "", part) : part));
}
