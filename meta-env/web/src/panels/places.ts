// The outline of a module, and lists of references and equations.

import { type Found, LIBRARY } from "../api";
import type { Bench } from "../bench";
import { button, hint, html, moveByArrows, replace } from "../dom";
import type { Panel, Panels } from "./panels";

export class Outline implements Panel {
  readonly name = "Outline";
  readonly element = html("div");

  constructor(private readonly bench: Bench) {
    moveByArrows(this.element, "button", ["ArrowUp", "ArrowDown"]);
  }

  fits(): boolean {
    return this.bench.isInModule;
  }

  async update(): Promise<void> {
    const [entries, path] = [await this.bench.askOfThisText("outline"), this.bench.active?.file.path ?? ""];
    if (!entries) return;
    const rows = entries.map(({ name, kind, range }) =>
      button([html("small", {}, kind), name], () => this.bench.reveal({ path, range }), { class: "entry" }),
    );
    replace(this.element, ...rows, rows.length === 0 && hint("Nothing here can be read yet."));
  }
}

export class Places implements Panel {
  readonly name = "Found";
  readonly element = html("div");

  constructor(
    private readonly bench: Bench,
    private readonly panels: Panels,
  ) {
    moveByArrows(this.element, "button", ["ArrowUp", "ArrowDown"]);
  }

  fits(): boolean {
    return this.element.hasChildNodes();
  }

  async goToDefinition(): Promise<void> {
    const found = await this.bench.ask("definitions");
    if (found.length === 1 && found[0]) await this.bench.reveal(found[0].place);
    else this.show("definitions", found);
  }

  async list(what: "references" | "equations"): Promise<void> {
    this.show(what, await this.bench.ask(what));
  }

  private show(what: string, found: Found[]): void {
    const rows = found.flatMap(({ place, line }, index) => [
      place.path !== found[index - 1]?.place.path && html("h3", {}, place.path.replace(LIBRARY, "")),
      button([html("small", {}, String(place.range.start.line + 1)), line], () => this.bench.reveal(place), {
        class: "entry",
      }),
    ]);
    replace(
      this.element,
      html("h2", {}, `${found.length === 0 ? "No" : found.length} ${found.length === 1 ? what.slice(0, -1) : what}`),
      ...rows,
    );
    this.panels.show(this);
  }
}
