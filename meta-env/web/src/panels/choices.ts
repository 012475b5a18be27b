// What applies at the cursor, for a language with an action that has choices.

import type { Offer } from "../api";
import type { Bench } from "../bench";
import { button, hint, html, moveByArrows, replace } from "../dom";
import type { Panel } from "./panels";

export class Choices implements Panel {
  readonly name = "Applies here";
  readonly element = html("div");
  private latest = 0;

  constructor(
    private readonly bench: Bench,
    private readonly choose: (offer: Offer) => unknown,
  ) {
    moveByArrows(this.element, "button", ["ArrowUp", "ArrowDown"]);
  }

  fits(): boolean {
    return this.bench.language?.actions.some(({ choices }) => choices !== null) === true;
  }

  async update(): Promise<void> {
    const own = ++this.latest;
    const { doc, selection } = this.bench.view.state;
    const line = doc.lineAt(selection.main.head);
    const offers = await this.bench.askOfThisText("choices", { job: "choices" });
    if (!offers || own !== this.latest) return;
    const rows = offers.map((offer) =>
      button([html("strong", {}, offer.title), html("span", {}, offer.help)], () => this.choose(offer), {
        class: "offer",
      }),
    );
    const title = `At line ${line.number}, column ${selection.main.head - line.from + 1}`;
    replace(
      this.element,
      html("h2", {}, title),
      ...rows,
      rows.length === 0 && hint("Nothing applies here. Click on a statement."),
    );
  }
}
