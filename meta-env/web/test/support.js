// A project with a running workbench, and a browser.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { chromium } from "playwright-core";

const TIMEOUT_MS = Number(process.env.TIMEOUT_MS ?? 60_000);
const program = process.env.META_ENV ?? resolve(import.meta.dirname, "../../../target/debug/meta-env");

export async function startWorkbench() {
  const outside = realpathSync(mkdtempSync(join(tmpdir(), "workbench-")));
  const [folder, env] = [join(outside, "calc"), { ...process.env, META_ENV_CACHE: join(outside, "cache") }];
  execFileSync(program, ["new", folder], { stdio: "ignore" });
  const server = spawn(program, ["serve", folder], { env, stdio: ["ignore", "pipe", "ignore"] });
  const [address] = await once(createInterface(server.stdout), "line");
  const stop = () => (server.kill(), rmSync(outside, { recursive: true, force: true }));
  return { address: new URL(address), folder, outside, stop };
}

export function startBrowser() {
  const paths = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"];
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? paths.find(existsSync), args: quiet });
}

let browser;
after(async () => (await browser)?.close());

/** A test with a project, a workbench and a page of its own. An error in the page fails it. */
export function withPage(name, work) {
  test(name, async () => {
    const workbench = await startWorkbench();
    const page = await (await (browser ??= startBrowser())).newPage({ viewport: { width: 1400, height: 820 } });
    const errors = [];
    page.on("pageerror", (error) => errors.push(error));
    page.setDefaultTimeout(TIMEOUT_MS);
    try {
      await page.goto(workbench.address.href);
      await work(page, workbench);
      assert.deepEqual(errors, []);
    } finally {
      await page.close();
      workbench.stop();
    }
  });
}

/** Waits until the element shows this text. */
export async function sees(locator, text) {
  await locator
    .filter({ hasText: text })
    .first()
    .waitFor()
    .catch(async () => assert.fail(`no ${text} in: ${await locator.allTextContents()}`));
}

/** Opens the first file whose path has these words, by keyboard. */
export async function open(page, words) {
  await page.getByRole("heading", { name: "Library" }).waitFor();
  await page.keyboard.press("Control+p");
  await page.keyboard.type(words);
  await page.keyboard.press("Enter");
  await page.locator(".tab[aria-current]", { hasText: words.split(/[ /]/).at(-1) }).waitFor();
}

export const editor = (page) => page.locator(".editing > .cm-editor .cm-content");
export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const panel = (page) => page.locator(".panel:not([hidden])");

/** Puts `text` in place of the first `old` in the editor. */
export async function replace(page, old, text) {
  await editor(page).focus();
  await page.keyboard.press("Control+Home");
  await page.keyboard.press("Control+f");
  await page.keyboard.type(old);
  await page.keyboard.press("Enter");
  await page.keyboard.press("Escape");
  await page.keyboard.insertText(text);
}
