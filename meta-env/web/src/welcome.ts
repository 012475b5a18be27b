// The first screen: every language with its programs, and the keys.

import { LIBRARY, type Language } from "./api";
import type { Bench } from "./bench";
import { button, html, replace } from "./dom";

const MOST_PROGRAMS = 6;

const KEYS = [
  ["Ctrl P", "Find a file"],
  ["Ctrl S", "Save"],
  ["Ctrl Space", "Complete"],
  ["F12, Ctrl B", "Go to the definition"],
  ["Shift F12", "List references"],
  ["Ctrl F12", "List a function's equations"],
  ["F2", "Rename a sort"],
  ["Shift Alt F", "Format"],
  ["Ctrl I", "Select more of the tree"],
  ["F6", "Go to the next pane"],
];

function card(bench: Bench, language: Language): HTMLElement | null {
  const programs = bench.workspace.files.filter((file) => file.language === language.name).slice(0, MOST_PROGRAMS);
  const isOwn = programs.some(({ path }) => !path.startsWith(LIBRARY));
  const actions = language.actions.map(({ name }) => name).filter((name) => name !== "reprint");
  if (programs.length === 0) return null;
  return html(
    "section",
    { class: "card" },
    html("h3", {}, language.name, isOwn && html("span", { class: "badge" }, "in this project")),
    html("p", {}, actions.join(" · ") || "syntax"),
    ...programs.map(({ path }) =>
      button(path.split("/").at(-1), () => bench.open(path), { class: "example", title: path }),
    ),
  );
}

export function welcome(bench: Bench): HTMLElement {
  const cards = html("div", { class: "cards" });
  const byRichness = (one: Language, other: Language): number =>
    Number(other.actions.length > 2) - Number(one.actions.length > 2);
  bench.on(["workspace"], () =>
    replace(cards, ...bench.workspace.languages.toSorted(byRichness).map((language) => card(bench, language))),
  );
  return html(
    "div",
    { class: "welcome" },
    html("h1", {}, "Write a grammar, get an environment"),
    html(
      "p",
      { class: "lead" },
      "Open a program to run its language's buttons, see its tree and step through its equations. Or open a module, and change the language itself.",
    ),
    cards,
    html("h2", {}, "Keys"),
    html(
      "dl",
      { class: "keys" },
      ...KEYS.map(([keys, meaning]) => html("div", {}, html("dt", {}, html("kbd", {}, keys)), html("dd", {}, meaning))),
    ),
  );
}
