// A program before and after an action, to apply or to leave.

import { MergeView } from "@codemirror/merge";
import { EditorState, type Text } from "@codemirror/state";
import { EditorView, lineNumbers } from "@codemirror/view";
import type { Message } from "../api";
import { replaceText } from "../assist";
import type { Bench } from "../bench";
import { button, html, plural, replace } from "../dom";
import { coloured, colours } from "../editor";
import { messageList } from "../messages";
import type { Panel, Panels } from "./panels";

export class Diff implements Panel {
  readonly name = "Before and after";
  readonly element = html("div", { class: "diff" });
  readonly isWide = true;
  private before: Text | null = null;
  private merge: MergeView | null = null;

  constructor(
    private readonly bench: Bench,
    private readonly panels: Panels,
  ) {}

  /** A change is only on offer for the very text that it was made from. */
  fits(): boolean {
    return this.before === this.bench.view.state.doc;
  }

  async show(title: string, before: Text, after: string, messages: Message[]): Promise<void> {
    const side = (doc: Text | string, label: string) => ({
      doc,
      extensions: [
        coloured,
        lineNumbers(),
        EditorState.readOnly.of(true),
        EditorView.contentAttributes.of({ "aria-label": label }),
      ],
    });
    this.merge?.destroy();
    this.before = before;
    const options = { collapseUnchanged: { margin: 4, minSize: 8 }, diffConfig: { scanLimit: 100_000, timeout: 2000 } };
    const merge = (this.merge = new MergeView({ a: side(before, "Before"), b: side(after, "After"), ...options }));
    const apply = button("Apply", () => this.finish(() => replaceText(this.bench, after)), { class: "primary" });
    replace(
      this.element,
      html(
        "div",
        { class: "row" },
        html("h2", {}, `${title}: ${plural(merge.chunks.length, "change")}`),
        html("span", { class: "spacer" }),
        apply,
        button("Discard", () => this.finish(() => {})),
      ),
      merge.dom,
      messageList(this.bench, messages),
    );
    this.panels.show(this);
    apply.focus();
    for (const view of [merge.a, merge.b]) {
      const highlights = await this.bench.askWith(view.state.doc.toString(), "highlights");
      view.dispatch({ effects: colours(view.state.doc, highlights) });
    }
  }

  private finish(change: () => void): void {
    this.before = null;
    change();
    this.panels.show();
    this.bench.view.focus();
  }
}
