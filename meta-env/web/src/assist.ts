// The editor's help while typing: colours, messages, hover, completion, and the keys that move around.

import { type CompletionSource, autocompletion } from "@codemirror/autocomplete";
import { setDiagnostics } from "@codemirror/lint";
import { type Extension, Prec } from "@codemirror/state";
import { EditorView, hoverTooltip, keymap } from "@codemirror/view";
import type { Message } from "./api";
import type { Bench } from "./bench";
import { debounced, html, prompt } from "./dom";
import { colours, folds } from "./editor";
import type { Places } from "./panels/places";
import { positionOf, spanOf } from "./positions";

const TYPING_PAUSE = 150;

const ICONS: Record<string, string> = { sort: "class", module: "namespace", operator: "text" };

/** Keeps the colours, folds and messages of the active file up to date. */
export function analyse(bench: Bench, showMessages: (messages: Message[]) => void): void {
  const { view } = bench;
  const check = async (): Promise<void> => {
    const messages = await bench.askOfThisText("diagnostics", { job: "check" });
    if (!messages) return;
    const marks = messages.flatMap(({ severity, message, labels, notes }) => {
      const own = labels.find((label) => label.place.path === bench.active?.file.path);
      const text = [message, own?.text, ...notes].filter(Boolean).join("\n");
      return own
        ? [
            {
              ...spanOf(view.state.doc, own.place.range),
              severity: severity === "limit" ? "error" : severity,
              message: text,
            } as const,
          ]
        : [];
    });
    view.dispatch(setDiagnostics(view.state, marks));
    showMessages(messages);
  };
  const paint = async (): Promise<void> => {
    const highlights = await bench.askOfThisText("highlights");
    if (highlights) view.dispatch({ effects: colours(view.state.doc, highlights) });
    const lines = highlights && (await bench.askOfThisText("folds"));
    if (lines) view.dispatch({ effects: folds(view.state.doc, lines) });
  };
  const all = (): unknown => bench.active && Promise.all([check(), bench.active.file.kind !== "language" && paint()]);
  bench.on(["switch"], all);
  bench.on(["edit", "save"], debounced(TYPING_PAUSE, all));
}

export function assistance(bench: Bench, places: Places): Extension {
  const isKnown = (): boolean => bench.active?.file.kind !== "language";
  const complete: CompletionSource = async ({ state, pos, explicit }) => {
    if (!isKnown() || !(explicit || /\p{L}/u.test(state.sliceDoc(pos - 1, pos)))) return null;
    const { range, items } = await bench.ask("completions", { position: positionOf(state.doc, pos) });
    const options = items.map(({ kind, label, detail }) => ({ label, detail, type: ICONS[kind] ?? kind }));
    return { from: spanOf(state.doc, range).from, options, validFor: /^[\p{L}\d_/-]*$/u };
  };
  const hover = hoverTooltip(async (view, pos) => {
    const found = isKnown() && (await bench.askOfThisText("hover", { position: positionOf(view.state.doc, pos) }));
    return found ? { pos, create: () => ({ dom: html("pre", { class: "hover" }, found.text.trim()) }) } : null;
  });
  const key = (name: string, work: () => unknown) => ({
    key: name,
    preventDefault: true,
    run: () => (void (isKnown() && work()), true),
  });
  const keys = keymap.of([
    key("F12", () => places.goToDefinition()),
    key("Mod-b", () => places.goToDefinition()),
    key("Mod-F12", () => places.list("equations")),
    key("Shift-F12", () => places.list("references")),
    key("F2", () => rename(bench)),
    key("Shift-Alt-f", () => format(bench)),
    key("Mod-i", () => selectMore(bench)),
  ]);
  const click = EditorView.domEventHandlers({
    click: (event) => void ((event.ctrlKey || event.metaKey) && isKnown() && places.goToDefinition()),
  });
  return [autocompletion({ override: [complete] }), hover, Prec.high(keys), click];
}

export async function rename(bench: Bench): Promise<void> {
  const { state } = bench.view;
  const word = state.wordAt(state.selection.main.head);
  const { answer, text } = await prompt(
    "Rename this sort to:",
    ["Rename"],
    word ? state.sliceDoc(word.from, word.to) : "",
  );
  if (answer === "Cancel") return;
  const edits = await bench.ask("rename", { newName: text });
  for (const path of new Set(edits.map(({ place }) => place.path))) {
    const buffer = await bench.load(path);
    const own = edits.filter(({ place }) => place.path === path);
    bench.change(
      buffer,
      own.map(({ place, text: insert }) => ({ ...spanOf(bench.text(buffer), place.range), insert })),
    );
  }
}

export async function format(bench: Bench): Promise<void> {
  const run = await bench.askOfThisText("format");
  if (!run || !bench.active) return;
  if (run.newText === null) throw new Error(run.messages[0]?.message ?? "There is no formatter for this file.");
  replaceText(bench, run.newText);
}

/** Changes only what lies between the common start and the common end, so that the view stays where it is. */
export function replaceText(bench: Bench, text: string): void {
  const old = bench.view.state.doc.toString();
  let [start, end] = [0, 0];
  while (start < old.length && old[start] === text[start]) start++;
  while (start + end < Math.min(old.length, text.length) && old.at(-1 - end) === text.at(-1 - end)) end++;
  bench.view.dispatch({ changes: { from: start, to: old.length - end, insert: text.slice(start, text.length - end) } });
}

async function selectMore(bench: Bench): Promise<void> {
  const { doc, selection } = bench.view.state;
  const { from, to } = selection.main;
  const ranges = await bench.askOfThisText("enclosing", { position: positionOf(doc, from) });
  const larger = ranges
    ?.map((range) => spanOf(doc, range))
    .find((span) => span.from <= from && to <= span.to && span.to - span.from > to - from);
  if (larger) bench.view.dispatch({ selection: { anchor: larger.from, head: larger.to } });
}
