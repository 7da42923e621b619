// Makes reports with the built program, and opens them in the Chromium on the PATH.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

const SPECS = fileURLToPath(new URL("specs", import.meta.url));
const PROGRAM = process.env.POLYSPEC ?? join(SPECS, "../../../target/debug/polyspec");

const executablePath = process.env.PATH?.split(delimiter).map((each) => join(each, "chromium")).find(existsSync);
assert(executablePath, "there is no chromium on the PATH: run scripts/install-browser");
const browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
const folder = mkdtempSync(join(tmpdir(), "polyspec-reports-"));
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** @typedef {import("playwright-core").Page} Tab */

/**
 * A test of the report that `verify` makes. It also fails if the page logs or requests anything.
 * @param {string} name
 * @param {string[]} options
 * @param {(tab: Tab) => Promise<void>} body
 */
export function reportTest(name, options, body) {
  test(name, async () => {
    const path = join(folder, `${name.replace(/\W/g, "-")}.html`);
    const run = spawnSync(PROGRAM, ["verify", ...options, "--html", path], { cwd: SPECS, encoding: "utf8" });
    assert(existsSync(path), run.error ?? run.stderr);

    const [tab, address] = [await browser.newPage({ viewport: { width: 1400, height: 900 } }), pathToFileURL(path)];
    /** @type {string[]} */
    const incidents = [];
    tab.on("console", (message) => incidents.push(message.text()));
    tab.on("pageerror", (error) => incidents.push(String(error.stack)));
    tab.on("request", (request) => request.url() === address.href || incidents.push(request.url()));
    try {
      await tab.goto(address.href);
      await body(tab);
    } finally {
      await tab.close();
      assert.deepEqual(incidents, []);
    }
  });
}

/**
 * Asserts the text of everything that a selector finds.
 * @param {Tab} tab
 * @param {string} selector
 * @param {string[]} expected
 */
export async function shows(tab, selector, ...expected) {
  assert.deepEqual(await tab.locator(selector).allTextContents(), expected, selector);
}

/**
 * @param {Tab} tab
 * @param {string} name
 */
export async function openCheck(tab, name) {
  await tab.locator("nav").getByText(name, { exact: true }).click();
  await tab.getByRole("heading", { name, exact: true, level: 1 }).waitFor();
}

/**
 * Asserts that the markup which every specification here holds is shown as it is written.
 * @param {Tab} tab
 * @param {string} selector
 */
export async function showsMarkupLiterally(tab, selector) {
  assert.match(await tab.locator(selector).first().innerText(), /<\/script><b>not bold<\/b>/);
  assert.equal(await tab.locator("b").count(), 0);
}
