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

reportTest("Reactive Modules: a value shows its origins", ["kettle.rm", "--property", "~whistle"], async (tab) => {
  await shows(tab, ".lifeline text", "switch", "heat", "whistle");
  await tab.getByRole("button", { name: "whistle = true in round 3" }).click();
  await shows(tab, ".cell.reads title");
  await shows(tab, ".cell.awaits title", "heat = 3 in round 3");
  assert.match(await tab.locator(".source .marked").first().innerText(), /atom Spout/);

  await tab.locator(".chip", { hasText: "heat = 3" }).click();
  await shows(tab, ".cell.reads title", "heat = 2 in round 2");
  await shows(tab, ".cell.awaits title", "switch = true in round 3");
  assert.equal(await tab.locator(".arrow").count(), 2);
  await showsMarkupLiterally(tab, ".source");

  await tab.keyboard.press("Home");
  await shows(tab, ".cell.chosen title", "heat = 0 in round 0");
  await shows(tab, ".cell.reads title");
  await tab.locator(".cell.awaits").click();
  assert.match(await tab.locator(".account").innerText(), /chosen by the environment/);
});

reportTest("Reactive Modules: 1,000 rounds fit the chart", ["long.rm", "--property", "time < 1000"], async (tab) => {
  await tab.getByRole("button", { name: "time = 0 in round 0" }).click();
  await tab.keyboard.press("End");
  await tab.keyboard.press("ArrowLeft");
  await shows(tab, ".cell.reads title", "time = 998 in round 998");
  assert((await tab.locator(".cell").count()) < 30);
});

reportTest("Reactive Modules: a proof shows its obligations", ["parts.rm", "--decompose"], async (tab) => {
  await openCheck(tab, "Refines");
  await shows(tab, ".tree .claim", "Game < SlowGame holds", "Ping < Ping holds", "Pong < LazyPong holds");
  await tab.getByRole("button", { name: "Fold" }).click();
  assert.equal(await tab.locator(".tree .claim:visible").count(), 1);
});

reportTest("cOCL: the diagram shows what each step creates and deletes", ["post.cocl"], async (tab) => {
  await shows(tab, ".node.square:not(.absent) text", "office: Office", "sent = 0");
  await tab.keyboard.press("ArrowRight");
  await shows(tab, ".created .title", "Letter#1: Letter");
  await shows(tab, ".edge.created text", "letters");
  await shows(tab, ".node.current text", "1");
  assert.match(await tab.locator(".source .marked").first().innerText(), /rule write/);
  await showsMarkupLiterally(tab, ".state");
  assert.match((await tab.locator(".node.created title").textContent()) ?? "", /<\/script><b>/);

  await tab.keyboard.press("Home");
  await tab.getByRole("button", { name: /state 2\s*sent = 0 false/ }).click();
  await shows(tab, ".count", "2 / 2");
  await shows(tab, ".deleted .title", "Letter#1: Letter");
  await shows(tab, ".edge.deleted text", "letters");
  await shows(tab, ".node.changed text", "office: Office", "sent = 1");
});

reportTest("cOCL: a picture that is cut says so", ["crowd.cocl"], async (tab) => {
  const note = "This picture is cut: it leaves out 11 nodes and some arrows.";
  await shows(tab, ".figure .cut", note, note);
  const overflow = () => tab.locator(".canvas").first().evaluate((view) => view.scrollWidth - view.clientWidth);
  assert((await overflow()) > 0);
  await tab.getByRole("button", { name: "Fit" }).first().click();
  assert.equal(await overflow(), 0);
});

reportTest("axioms: the automaton shows the paths of both sides", ["Dial.adt"], async (tab) => {
  await shows(tab, ".edge.left:not(.right) text", "down()");
  await shows(tab, ".edge.left.right text", "up()");
  await shows(tab, ".node.current text", "state = Low", "reading() = 0");
  await tab.getByRole("button", { name: /^right/ }).click();
  await shows(tab, ".step .action", "start", "down()", "up()");
  await shows(tab, ".node.current text", "state = Middle", "reading() = 1");
  await tab.keyboard.press("ArrowLeft");
  await shows(tab, ".edge.right.current .taken", "down()");
  assert.match(await tab.locator(".source .marked").innerText(), /down\s+: Dial/);
  await showsMarkupLiterally(tab, ".source");
});
