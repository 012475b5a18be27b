// Puts the page together.

import type { Message, Question } from "./api";
import { analyse, assistance } from "./assist";
import { Bench } from "./bench";
import { button, debounced, html, moveByArrows, plural, replace } from "./dom";
import { Explorer } from "./explorer";
import { messageList } from "./messages";
import { Choices } from "./panels/choices";
import { Diff } from "./panels/diff";
import { Imports } from "./panels/imports";
import { Output } from "./panels/output";
import { Panels } from "./panels/panels";
import { Outline, Places } from "./panels/places";
import { Steps } from "./panels/steps";
import { Tree } from "./panels/tree";
import { TermPane } from "./terms";
import { welcome } from "./welcome";

const PAUSE = 200;
const NOTICE_TIME = 7000;

const bench = new Bench();
const panels = new Panels();
const [output, diff, steps, places] = [
  new Output(bench),
  new Diff(bench, panels),
  new Steps(bench),
  new Places(bench, panels),
];
const choices = new Choices(bench, ({ title, action, arguments: given }) => run(title, { action, arguments: given }));
const refreshPanel = debounced(PAUSE, () => panels.show());
const followCursor = debounced(PAUSE / 4, () =>
  panels.current === tree ? tree.follow() : panels.current === choices && choices.update(),
);
const terms = new TermPane(bench, {
  run,
  step,
  test: () => (panels.show(output), output.test()),
  showTree: () => panels.show(tree),
  termChanged: refreshPanel,
  termCursorMoved: followCursor,
});
const tree: Tree = new Tree(bench, terms.view);
const explorer = new Explorer(bench);
[output, tree, choices, steps, diff, new Outline(bench), new Imports(bench), places].forEach((panel) =>
  panels.add(panel),
);

async function run(title: string, question: Question): Promise<void> {
  const before = bench.view.state.doc;
  panels.show(output);
  const result = await output.wait(title, "run", question);
  if (!result) return;
  const after = result.newText?.replaceAll("\r\n", "\n");
  const hasChanged = after !== undefined && after !== before.toString();
  output.show(
    title,
    result,
    after === undefined ? undefined : hasChanged ? "It gave a new version of the program." : "It changes nothing.",
  );
  if (hasChanged) await diff.show(title, before, after, result.messages);
}

async function step(question: Question): Promise<void> {
  panels.show(output);
  const recording = await output.wait("Recording", "steps", question);
  if (!recording) return;
  output.show(question.action ?? "Reduce", recording.run);
  steps.show(recording);
  panels.show(steps);
  steps.focus();
}

function fileTabs(): HTMLElement {
  const tabs = html("div", { class: "tabs open-files", "aria-label": "Open files" });
  moveByArrows(tabs, "button", ["ArrowLeft", "ArrowRight"]);
  bench.on(["switch", "edit", "save"], () => {
    const all = [...bench.buffers.values()].map((buffer) => {
      const name = buffer.file.path.split("/").at(-1);
      const title = button(name, () => bench.open(buffer.file.path), {
        title: buffer.file.path,
        class: bench.isEdited(buffer) ? "edited" : "",
      });
      return html(
        "span",
        { class: "tab", "aria-current": buffer === bench.active && "true" },
        title,
        button("×", () => bench.close(buffer), { "aria-label": `Close ${name}` }),
      );
    });
    const { active } = bench;
    replace(
      tabs,
      ...all,
      html("span", { class: "spacer" }),
      active && bench.isEdited(active) && button("Save", () => bench.save(active), { class: "save", title: "Ctrl S" }),
    );
  });
  return tabs;
}

function problems(): HTMLElement {
  const element = html("section", { class: "problems", "aria-label": "Problems", "aria-live": "polite" });
  bench.on(["switch"], () => replace(element, html("h2", {}, "Checking…")));
  analyse(bench, (messages: Message[]) => {
    const title = html(
      "h2",
      { class: messages.length ? "" : "passed" },
      messages.length ? plural(messages.length, "problem") : "No problems",
    );
    replace(element, title, messageList(bench, messages));
  });
  return element;
}

function header(): HTMLElement {
  const root = html("span", { class: "root" });
  bench.on(["workspace"], () => {
    root.title = bench.workspace.root;
    replace(root, root.title.split(/[/\\]/).at(-1));
  });
  const { dataset } = document.documentElement;
  dataset.theme =
    localStorage.getItem("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  const toggle = (): void =>
    localStorage.setItem("theme", (dataset.theme = dataset.theme === "dark" ? "light" : "dark"));
  const home = button("meta-env", () => bench.show(null), { class: "brand", title: "The first screen" });
  return html("header", {}, home, root, button("◐", toggle, { "aria-label": "Light or dark", title: "Light or dark" }));
}

function focusNextPane(step: number): void {
  const panes = [explorer.element, start, bench.view.dom, terms.element, panels.element].filter((pane) =>
    pane.checkVisibility(),
  );
  const next = panes.at((panes.findIndex((pane) => pane.contains(document.activeElement)) + step) % panes.length);
  next?.querySelector<HTMLElement>("input, .cm-content, button:not([hidden])")?.focus();
}

const start = welcome(bench);
const editing = html(
  "main",
  { hidden: true },
  html("div", { class: "editing" }, fileTabs(), bench.view.dom, terms.element, problems()),
  panels.element,
);
document.body.append(header(), explorer.element, start, editing);
bench.assistance = assistance(bench, places);

bench.on(["switch"], () => {
  [start.hidden, editing.hidden] = [bench.active !== null, bench.active === null];
  document.title = [bench.active?.file.path.split("/").at(-1), "meta-env"].filter(Boolean).join(" · ");
  return bench.active && panels.show();
});
bench.on(["edit"], () => bench.active && refreshPanel());
bench.on(["cursor"], followCursor);
bench.on(["click"], () => choices.fits() && panels.current !== tree && panels.show(choices));

addEventListener("keydown", (event) => {
  const { active } = bench;
  const keys: Record<string, () => unknown> = {
    "Mod-s": () => active && bench.save(active),
    "Mod-p": () => explorer.filter.focus(),
    F6: () => focusNextPane(event.shiftKey ? -1 : 1),
  };
  const work = keys[event.ctrlKey || event.metaKey ? `Mod-${event.key}` : event.key];
  if (work) event.preventDefault();
  work?.();
});
addEventListener("focus", () => void bench.catchUp());
addEventListener(
  "beforeunload",
  (event) => [...bench.buffers.values()].some((buffer) => bench.isEdited(buffer)) && event.preventDefault(),
);
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  document.querySelector(".notice")?.remove();
  const notice = document.body.appendChild(
    html(
      "div",
      { class: "notice", role: "alert" },
      event.reason instanceof Error ? event.reason.message : String(event.reason),
    ),
  );
  setTimeout(() => notice.remove(), NOTICE_TIME);
});
void bench.refresh();
