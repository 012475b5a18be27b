import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { withPage } from "./support.js";

/** Asks as the page does, and gives the status and the text of the answer. */
const ask = (page, name, question, query = new URL(page.url()).search) =>
  page.evaluate(
    async ([address, body]) => {
      const response = await fetch(address, { method: "POST", body });
      return [response.status, await response.text()];
    },
    [`api/${name}${query}`, JSON.stringify(question)],
  );

withPage("nothing is served without the token", async (page, { address }) => {
  assert.equal((await ask(page, "read", { path: "Syntax.sdf" }))[0], 200);
  for (const query of ["", "?token=", `?token=${"0".repeat(32)}`, address.search.slice(0, -1)]) {
    assert.equal((await ask(page, "read", { path: "Syntax.sdf" }, query))[0], 403);
  }
  for (const path of ["/", "/main.js"]) assert.equal((await page.goto(address.origin + path)).status(), 403);
});

withPage("another name for this machine is refused", async (page, { address }) => {
  const under = async (name) => (await page.goto(address.href.replace("127.0.0.1", name))).status();
  assert.equal(await under("localhost"), 200);
  assert.equal(await under("other.localhost"), 403);
});

withPage("another page cannot write, even with the token", async (page, { address, folder }) => {
  const write = (path) =>
    page.evaluate(
      ([to, body]) => fetch(to, { method: "POST", mode: "no-cors", body }).then(String, String),
      [`${address.origin}/api/write${address.search}`, JSON.stringify({ path, text: "", version: null })],
    );
  await write("own.calc");
  const other = createServer((_, response) => response.end("another page")).listen(0, "127.0.0.1");
  await once(other, "listening");
  await page.goto(`http://127.0.0.1:${other.address().port}/`);
  await write("other.calc").finally(() => other.close());
  assert.deepEqual([existsSync(join(folder, "own.calc")), existsSync(join(folder, "other.calc"))], [true, false]);
});

withPage("files outside the workspace are neither read nor written", async (page, { folder, outside }) => {
  mkdirSync(join(outside, "private"));
  const secret = join(outside, "private/Secret.sdf");
  writeFileSync(secret, "module Secret unreadable words");
  symlinkSync(secret, join(folder, "Secret.sdf"));
  symlinkSync(join(outside, "private"), join(folder, "linked"));
  symlinkSync(join(outside, "private/new.sdf"), join(folder, "Dangling.sdf"));
  const paths = [secret, "../private/Secret.sdf", "Secret.sdf", "linked/Secret.sdf", "<library>/../../Secret.sdf"];
  for (const path of paths) assert.equal((await ask(page, "read", { path }))[0], 403, path);
  for (const path of ["../private/new.sdf", "linked/new.sdf", "Dangling.sdf", ".git/hooks/new.sdf"]) {
    assert.equal((await ask(page, "write", { path, text: "", version: null }))[0], 403, path);
  }
  assert.ok(!existsSync(join(outside, "private/new.sdf")));

  const drafts = { "Syntax.sdf": "module Syntax imports Secret" };
  const [, messages] = await ask(page, "diagnostics", { path: "Syntax.sdf", drafts });
  assert.match(messages, /Secret/);
  assert.doesNotMatch(messages, /unreadable/);

  const program = `@Write_To("${secret}"); @WL("lost"); @End_Write`;
  const run = { path: "a.wsl", action: "eval", drafts: { "a.wsl": program } };
  assert.match((await ask(page, "run", run))[1], /outside/);
  assert.equal(readFileSync(secret, "utf8"), "module Secret unreadable words");
});

withPage("a program cannot write hidden files", async (page, { folder }) => {
  mkdirSync(join(folder, ".git"));
  writeFileSync(join(folder, ".git/config"), "mine");
  symlinkSync(join(folder, ".git"), join(folder, "plain"));
  const write = (name) => {
    const drafts = { "a.wsl": `@Write_To("${name}"); @WL("new"); @End_Write` };
    return ask(page, "run", { path: "a.wsl", action: "eval", drafts });
  };
  for (const name of [".git/config", "plain/config"]) assert.match((await write(name))[1], /hidden/);
  assert.equal(readFileSync(join(folder, ".git/config"), "utf8"), "mine");
  await write("notes");
  assert.equal(readFileSync(join(folder, "notes"), "utf8"), "new\n");
});

withPage("it listens on loopback only", async (_, { address }) => {
  const port = Number(address.port).toString(16).toUpperCase().padStart(4, "0");
  const sockets = ["tcp", "tcp6"].map((table) => `/proc/net/${table}`).filter(existsSync);
  const listening = sockets.flatMap((table) => readFileSync(table, "utf8").match(`\\w+:${port}(?= \\S+ 0A )`) ?? []);
  assert.deepEqual(listening, [`0100007F:${port}`]);
});
