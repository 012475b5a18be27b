import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { editor, open, panel, press, replace, sees, withPage } from "./support.js";

const problems = (page) => page.getByRole("region", { name: "Problems" });
const term = (page) => page.locator(".terms .cm-content");

withPage("an error in a grammar appears and goes", async (page) => {
  await open(page, "Syntax.sdf");
  await sees(problems(page), "No problems");
  await replace(page, "basic/NatCon", "basic/NatCom");
  await sees(problems(page), "basic/NatCom");
  await page.locator(".cm-lintRange-error").waitFor();
  await page.keyboard.press("Control+z");
  await sees(problems(page), "No problems");
  await page.locator(".cm-lintRange-error").waitFor({ state: "detached" });
});

withPage("the Enter that opens a file is not typed into it", async (page) => {
  await open(page, "area.calc");
  const before = await editor(page).innerText();
  await page.keyboard.press("Control+a");
  await open(page, "area.calc");
  assert.equal(await editor(page).innerText(), before);
});

withPage("a program follows its grammar before that is saved", async (page, { folder }) => {
  await open(page, "area.calc");
  await replace(page, "width * depth", "width - depth");
  await sees(problems(page), "1 problem");
  await open(page, "Syntax.sdf");
  await replace(page, '"(" Expression', 'Expression "-" Expression -> Expression {left} "(" Expression');
  await open(page, "area.calc");
  await sees(problems(page), "No problems");
  assert.doesNotMatch(readFileSync(join(folder, "Syntax.sdf"), "utf8"), /"-"/);
});

withPage("Pico has three buttons, one click from the first screen", async (page) => {
  await press(page, "factorial.pico");
  await press(page, "eval");
  await sees(panel(page), "<output,87178291200>");
  await press(page, "compile");
  await sees(panel(page), "dclnat input");
  await press(page, "typecheck");
  await sees(panel(page).locator(".result"), "true");
  await replace(page, "input := 14", 'input := "many"');
  await press(page, "typecheck");
  await sees(panel(page).locator(".result"), "false");
});

withPage("a reduction is stepped forward and back, and to a breakpoint", async (page) => {
  await open(page, "Eval.asf");
  await term(page).fill("eval(let x = 2; show x * 3;)");
  await press(page, "Step");
  await sees(page.locator(".equation"), "[program]");
  await page.keyboard.press("ArrowRight");
  await sees(page.locator(".equation"), "[new-table]");
  await press(page, "Back");
  await sees(page.locator(".counter"), "1 of");
  await page.locator(".chip", { hasText: "[name]" }).click();
  await press(page, "On to a breakpoint");
  await sees(page.locator(".redex"), "value(x,");
  await sees(page.locator(".bindings"), "<x,2>");
  await sees(page.locator(".step .entry.passed"), "== true");
  await sees(page.locator(".shaded").first(), "name");
});

withPage("the tree and the text point at each other", async (page) => {
  await open(page, "area.calc");
  await press(page, "Parse");
  await page.locator(".box.token", { hasText: "7" }).click();
  assert.equal(await page.locator(".shaded").textContent(), "7");
  await editor(page)
    .getByText("6", { exact: true })
    .click({ position: { x: 1, y: 5 } });
  await sees(page.locator(".box.selected text"), "6");
});

withPage("the readings of an ambiguity stand side by side", async (page) => {
  await open(page, "Syntax.sdf");
  await replace(page, 'left, cons("add")', 'cons("add")');
  await term(page).fill("1 + 2 + 3");
  await press(page, "Parse");
  await sees(page.locator(".caption"), "2 readings as Expression");
  const [left, right] = await Promise.all((await page.locator(".reading").all()).map((one) => one.boundingBox()));
  assert.ok(left.x + left.width <= right.x + 1);
});

withPage("the import graph leads to a module", async (page) => {
  await open(page, "Eval.sdf");
  await page.getByRole("tab", { name: "Imports" }).click();
  await panel(page).getByRole("link", { name: "Syntax" }).press("Enter");
  await sees(editor(page), "module Syntax");
});

withPage("a click in WSL lists what applies, and a choice is shown before it is made", async (page, bench) => {
  writeFileSync(join(bench.folder, "a.wsl"), "IF x = 1 THEN y := 1 ELSE y := 2 FI\n");
  await page.reload();
  await open(page, "a.wsl");
  await editor(page).getByText("IF", { exact: true }).click();
  await page.locator(".offer", { hasText: "Reverse_Order" }).click();
  await sees(page.getByLabel("After", { exact: true }), "x <> 1");
  await sees(page.getByLabel("Before", { exact: true }), "x = 1");
  await press(page, "Apply");
  await sees(editor(page), "x <> 1");
});

withPage("a renovation that is discarded changes nothing", async (page) => {
  await open(page, "cobol payroll.cbl");
  await press(page, "renovate");
  await sees(page.getByLabel("After", { exact: true }), "END-IF");
  await press(page, "Discard");
  assert.equal(await page.locator(".edited").count(), 0);
});

withPage("a sort is renamed in every module, and saved with the file's line ends", async (page, { folder }) => {
  const path = join(folder, "Syntax.sdf");
  const original = readFileSync(path, "utf8").replaceAll("\n", "\r\n");
  writeFileSync(path, original);
  await open(page, "Syntax.sdf");
  await editor(page).getByText("Statement", { exact: true }).first().click();
  await page.keyboard.press("F2");
  await page.locator("dialog input").fill("Order");
  await page.keyboard.press("Enter");
  await page.locator(".edited", { hasText: "Eval.sdf" }).waitFor();
  await press(page, "Save");
  await page.locator(".edited", { hasText: "Syntax.sdf" }).waitFor({ state: "detached" });
  assert.equal(readFileSync(path, "utf8"), original.replaceAll("Statement", "Order"));
});

withPage("a loop can be stopped, and the tests run after it", async (page) => {
  await open(page, "Eval.asf");
  await replace(page, "value(Nat, Values) = Nat", "value(Nat, Values) = value(Nat, Values)");
  await term(page).fill("eval(show 1;)");
  await press(page, "Reduce");
  await press(page, "Stop");
  await sees(panel(page), "interrupted");
  await editor(page).press("Control+z");
  await press(page, "Run tests");
  await sees(panel(page), "2 of 2 tests passed");
});

withPage("the dark theme stays", async (page) => {
  const paper = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await paper();
  await page.getByRole("button", { name: "Light or dark" }).press("Enter");
  await page.reload();
  await page.getByRole("heading", { name: "Library" }).waitFor();
  assert.notEqual(await paper(), light);
});

withPage("a file that changed on disk is not overwritten", async (page, { folder }) => {
  const path = join(folder, "examples/area.calc");
  await open(page, "area.calc");
  await replace(page, "6", "60");
  writeFileSync(path, "show 1;\n");
  await page.keyboard.press("Control+s");
  await sees(page.locator("dialog"), "has changed on disk");
  await press(page, "Save a copy");
  await page.locator("dialog input").press("Enter");
  await page.locator(".tab[aria-current]", { hasText: "copy-of-area.calc" }).waitFor();
  assert.equal(readFileSync(path, "utf8"), "show 1;\n");
  assert.match(readFileSync(join(folder, "copy-of-area.calc"), "utf8"), /width = 60/);
});

withPage("markup in names, texts and results stays text", async (page, { folder }) => {
  const markup = "<img src=x>";
  writeFileSync(join(folder, `${markup}.wsl`), `PRINT("${markup}"); ERROR("${markup}")\n`);
  await page.reload();
  await open(page, "src=x");
  await press(page, "eval");
  await sees(panel(page).locator(".result"), markup);
  await sees(panel(page).locator(".message"), markup);
  await press(page, "Parse");
  await sees(panel(page), markup);
  assert.equal(await page.locator("img[src=x]").count(), 0);
});

withPage("opening a file runs no side effect", async (page, { folder }) => {
  const mark = join(folder, "mark");
  const edit = (name, old, text) =>
    writeFileSync(join(folder, name), readFileSync(join(folder, name), "utf8").replace(old, text));
  edit("Check.sdf", "imports Syntax", "imports Syntax utilities/Ports");
  edit(
    "Check.asf",
    "[end] faults(, Known) = []",
    `[end] open-output("${mark}") != standard-output ===> faults(, Known) = []`,
  );
  await open(page, "area.calc");
  await page.locator(".problems h2", { hasText: /problem/ }).waitFor();
  assert.ok(!existsSync(mark));
  await press(page, "check");
  await sees(panel(page), "no messages");
  assert.ok(existsSync(mark));
});
