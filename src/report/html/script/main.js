// Builds the frame of the page, and shows the view that its address names.

import { showCheck } from "./check.js";
import { page } from "./data.js";
import { counted, element, fill, iconButton, reveal, sign } from "./dom.js";
import { addressOf, showOverview, tally } from "./overview.js";

const OVERVIEW = "#overview";

function switchTheme() {
  const { dataset } = document.documentElement;
  const theme = dataset.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  dataset.theme = theme === "dark" ? "light" : "dark";
}

function masthead() {
  const theme = iconButton("Light or dark", "M13.5 9.5a5.6 5.6 0 1 1-7-7 4.6 4.6 0 0 0 7 7z", switchTheme);
  const brand = element("span", "brand", "polyspec");
  brand.title = `version ${page.version}`;
  return element("header", "masthead", brand, element("span", "code files", page.title), tally(), theme);
}

function navigationLinks() {
  const warnings = page.messages.length > 0 && element("span", "badge open", counted(page.messages.length, "warning"));
  const all = Object.assign(element("a", "all", element("span", "", "All checks"), warnings), { href: OVERVIEW });
  const checks = page.checks.map((check, index) => {
    const detail = element("span", "detail", [check.verdict, ...check.bounds].join(" · "));
    const link = element("a", "", sign(check.tone), element("span", "code", check.name), detail);
    return Object.assign(link, { href: addressOf(index), title: check.name });
  });
  return [all, ...checks];
}

function start() {
  const links = navigationLinks();
  const [navigation, main] = [element("nav", "", links), element("main", "stack")];
  /** @type {((key: string) => boolean) | null} */
  let press = null;

  const route = () => {
    const failure = page.checks.findIndex((check) => check.tone === "bad");
    const index = location.hash ? page.checks.findIndex((_, each) => addressOf(each) === location.hash) : failure;
    links.forEach((link, each) => (link.ariaCurrent = each === index + 1 ? "page" : null));
    reveal(navigation, links[index + 1]);
    fill(main);
    scrollTo(0, 0);
    press = null;
    if (index < 0) showOverview(main);
    else press = showCheck(main, page.checks[index]);
  };
  addEventListener("hashchange", route);
  addEventListener("keydown", (event) => {
    const isTyping = event.target instanceof HTMLInputElement && event.target.type === "search";
    if (!isTyping && !event.altKey && !event.ctrlKey && !event.metaKey && press?.(event.key)) event.preventDefault();
  });
  document.title = `${page.title} · polyspec`;
  document.body.append(masthead(), navigation, main);
  route();
}

start();
