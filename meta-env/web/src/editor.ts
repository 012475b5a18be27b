// What every editor on the page has, and the state that the server's answers go into.

import { closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, foldGutter, foldKeymap, foldService } from "@codemirror/language";
import { lintGutter, lintKeymap } from "@codemirror/lint";
import { search, searchKeymap } from "@codemirror/search";
import { type Extension, RangeSet, StateEffect, StateField, type Text } from "@codemirror/state";
import {
  Decoration,
  type DecorationSet,
  EditorView,
  drawSelection,
  highlightActiveLine,
  keymap,
  lineNumbers,
} from "@codemirror/view";
import type { Answers } from "./api";
import { offsetOf } from "./positions";

/** Decorations that follow the text as it is edited, until they are replaced. */
function replaceable(): [StateField<DecorationSet>, (decorations: DecorationSet) => StateEffect<DecorationSet>] {
  const effect = StateEffect.define<DecorationSet>();
  const field = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (old, change) => change.effects.findLast((own) => own.is(effect))?.value ?? old.map(change.changes),
  });
  return [field, (decorations) => effect.of(decorations)];
}

const [colourField, setColours] = replaceable();
const [markField, setMark] = replaceable();
const [foldField, setFolds] = replaceable();

export function colours(text: Text, highlights: Answers["highlights"]): StateEffect<DecorationSet> {
  const marks = new Map<string, Decoration>();
  const ranges = highlights.flatMap(([line, character, endLine, endCharacter, colour]) => {
    const [from, to] = [
      offsetOf(text, { line, character }),
      offsetOf(text, { line: endLine, character: endCharacter }),
    ];
    const mark = marks.get(colour) ?? Decoration.mark({ class: `c-${colour}` });
    marks.set(colour, mark);
    return from < to ? [mark.range(from, to)] : [];
  });
  return setColours(RangeSet.of(ranges, true));
}

export function folds(text: Text, lines: Answers["folds"]): StateEffect<DecorationSet> {
  const end = (line: number): number => offsetOf(text, { line, character: Infinity });
  const spans = lines.map(([first, last]) => [end(first), end(last)] as const).filter(([from, to]) => from < to);
  return setFolds(
    RangeSet.of(
      spans.map(([from, to]) => Decoration.mark({}).range(from, to)),
      true,
    ),
  );
}

/** Shades a stretch without moving the cursor. An empty one takes the shade away. */
export function shade(view: EditorView, from = 0, to = 0): void {
  const marks = from < to ? Decoration.set(Decoration.mark({ class: "shaded" }).range(from, to)) : Decoration.none;
  view.dispatch({ effects: [setMark(marks), ...(from < to ? [EditorView.scrollIntoView(from)] : [])] });
}

/** For any text that is shown in its colours. */
export const coloured: Extension = [colourField, EditorView.decorations.from(colourField)];

export function basicEditor(label: string): Extension {
  return [
    coloured,
    markField,
    EditorView.outerDecorations.from(markField),
    history(),
    drawSelection(),
    bracketMatching(),
    closeBrackets(),
    EditorView.contentAttributes.of({ "aria-label": label }),
    keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap]),
  ];
}

const foldable = foldService.of((state, _, lineEnd) => {
  let found: { from: number; to: number } | null = null;
  state
    .field(foldField)
    .between(lineEnd, lineEnd, (from, to) => void (found = from === lineEnd ? { from, to } : found));
  return found;
});

export function fileEditor(path: string): Extension {
  return [
    basicEditor(path),
    lintGutter(),
    lineNumbers(),
    foldField,
    foldable,
    foldGutter({
      openText: "▾",
      closedText: "▸",
      foldingChanged: (update) => update.startState.field(foldField) !== update.state.field(foldField),
    }),
    highlightActiveLine(),
    search({ top: true }),
    keymap.of([...searchKeymap, ...foldKeymap, ...lintKeymap]),
  ];
}
