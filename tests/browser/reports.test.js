// Drives a report of each language as a reader would.

import assert from "node:assert/strict";

import { openCheck, reportTest, shows, showsMarkupLiterally } from "./browser.js";

reportTest("RSL: a lasso is stepped through by mouse and keyboard", ["lights.rsl"], async (tab) => {
  await shows(tab, "h1", "settles");
  await shows(tab, ".looping .action", "switch_on", "go", "slow", "halt");
  await shows(tab, ".state .changed");

  await tab.getByRole("button", { name: "Next step" }).click();
  await shows(tab, ".state .changed", "powered" + "true was false");
  await tab.keyboard.press("ArrowRight");
  await shows(tab, ".state ins", "green");
  assert.match(await tab.locator(".source .marked").innerText(), /\[go\]/);

  await tab.locator(".step", { hasText: "halt" }).click();
  await shows(tab, ".controls .loop", "back to 1, for ever");
  await tab.keyboard.press("ArrowRight");
  await shows(tab, ".step[aria-current] .action", "go");

  await tab.getByRole("button", { name: "lights.rsl:20" }).click();
  assert.match(await tab.locator(".source .marked").innerText(), /\[settles\]/);
  await showsMarkupLiterally(tab, ".source");
});

reportTest("the overview has verdicts, bounds and warnings", ["unused.rsl", "--depth", "2"], async (tab) => {
  const row = tab.locator(".overview tr", { hasText: "small" });
  assert.match(await row.innerText(), /holds\s+small\s+up to 2 steps\s+\w+\s+[\d.]+ s\s+unused\.rsl:\d+/);
  assert.match(await tab.locator(".message").innerText(), /W150\s+the rule Spare is never used/);
  await tab.locator(".message .link").click();
  assert.match(await tab.locator(".source .marked").innerText(), /\[Spare\]/);

  const background = () => tab.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await tab.emulateMedia({ colorScheme: "dark" });
  assert.notEqual(await background(), light);
  await tab.getByRole("button", { name: "Light or dark" }).click();
  assert.equal(await background(), light);
});

reportTest("a trace of 1,000 steps is stepped through with few elements", ["long.rsl"], async (tab) => {
  await shows(tab, ".count", "0 / 1000");
  const seen = await tab.evaluate(() =>
    Array.from({ length: 1000 }, () => {
      dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
      return [".step[aria-current] .number", ".state .now"].map((each) => document.querySelector(each)?.textContent);
    }),
  );
  assert.deepEqual(seen, Array.from({ length: 1000 }, (_, index) => [`${index + 1}`, `${index + 1}`]));
  assert((await tab.locator("body *").count()) < 500);
  await tab.getByRole("slider").fill("500");
  await shows(tab, ".state .now", "500", "false");
});

reportTest("Rebel2: a state chart follows the trace", ["Letter.rebel"], async (tab) => {
  await openCheck(tab, "Arrives");
  await shows(tab, ".node.current title", "uninitialized");
  await tab.keyboard.press("ArrowRight");
  await showsMarkupLiterally(tab, ".state");
  await tab.keyboard.press("ArrowRight");
  await shows(tab, ".node.current text", "posted");
  await shows(tab, ".edge.current .taken", "send");
  assert.match(await tab.locator(".source .marked").innerText(), /event send/);
  await tab.keyboard.press("End");
  await shows(tab, ".node.current title", "finalized");
});
