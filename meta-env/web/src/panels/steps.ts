// The stepper. A run is recorded first, so it can be gone through in both directions.

import type { Answers, Step } from "../api";
import type { Bench } from "../bench";
import { button, hint, html, plural, replace } from "../dom";
import { shade } from "../editor";
import { messageList, placeLink } from "../messages";
import { spanOf } from "../positions";
import type { Panel } from "./panels";

export class Steps implements Panel {
  readonly name = "Steps";
  readonly element = html("div", { class: "stepper" });
  private readonly counter = html("span", { class: "counter", "aria-live": "polite" });
  private readonly slider = html("input", { type: "range", min: 0, "aria-label": "Step" });
  private readonly details = html("div", { class: "step" });
  private readonly breakpoints = new Set<string>();
  private steps: Step[] = [];
  private index = 0;
  /** The file that was run. */
  private origin: string | undefined;

  constructor(private readonly bench: Bench) {
    this.slider.addEventListener("input", () => this.go(this.slider.valueAsNumber));
    this.element.addEventListener("keydown", (event) => {
      const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!direction || event.target === this.slider) return;
      event.preventDefault();
      this.go(event.shiftKey ? this.nextBreak(direction) : this.index + direction);
    });
  }

  fits(): boolean {
    const { active, isInModule } = this.bench;
    return this.origin !== undefined && (isInModule || active?.file.path === this.origin);
  }

  show({ steps, run }: Answers["steps"]): void {
    [this.steps, this.origin] = [steps, this.bench.active?.file.path];
    const ending = [
      run.output !== "" && html("pre", { class: "result" }, run.output),
      messageList(this.bench, run.messages),
    ];
    if (steps.length === 0) return replace(this.element, hint("No equation was applied."), ...ending);
    this.slider.max = String(steps.length - 1);
    const control = (label: string, title: string, target: () => number): HTMLElement =>
      button(label, () => this.go(target()), { title, "aria-label": title });
    const controls = html(
      "div",
      { class: "row" },
      html(
        "span",
        { class: "joined" },
        control("«", "Back to a breakpoint", () => this.nextBreak(-1)),
        control("‹ Back", "Back", () => this.index - 1),
        control("Forward ›", "Forward", () => this.index + 1),
        control("»", "On to a breakpoint", () => this.nextBreak(1)),
      ),
      control("Over", "Over the steps inside this one", () =>
        this.next(1, ({ depth }) => depth <= (steps[this.index]?.depth ?? 0)),
      ),
      this.slider,
      this.counter,
    );
    replace(
      this.element,
      controls,
      this.details,
      html("h3", {}, "Breakpoints"),
      this.tags(),
      html("h3", {}, "At the end"),
      ...ending,
    );
    this.go(0);
  }

  focus(): void {
    this.element.querySelector<HTMLElement>("[aria-label=Forward]")?.focus();
  }

  private tags(): HTMLElement {
    const counts = new Map<string, number>();
    for (const { tag } of this.steps) counts.set(tag, (counts.get(tag) ?? 0) + 1);
    const chip = ([tag, count]: [string, number]): HTMLElement => {
      const check = html("input", { type: "checkbox", checked: this.breakpoints.has(tag) });
      check.addEventListener("change", () =>
        check.checked ? this.breakpoints.add(tag) : this.breakpoints.delete(tag),
      );
      return html(
        "label",
        { class: "chip", title: plural(count, "step") },
        check,
        `[${tag}]`,
        html("small", {}, String(count)),
      );
    };
    return html("div", { class: "chips" }, ...[...counts].sort(([one], [other]) => one.localeCompare(other)).map(chip));
  }

  /** The nearest wanted step in that direction, or else the end. */
  private next(direction: number, isWanted: (step: Step) => boolean): number {
    let index = this.index + direction;
    for (let step = this.steps[index]; step && !isWanted(step); step = this.steps[index]) index += direction;
    return index;
  }

  private nextBreak(direction: number): number {
    return this.next(direction, ({ tag }) => this.breakpoints.has(tag));
  }

  private go(index: number): void {
    this.index = Math.min(Math.max(index, 0), this.steps.length - 1);
    const step = this.steps[this.index];
    if (!step) return;
    this.slider.value = String(this.index);
    replace(this.counter, `${this.index + 1} of ${this.steps.length}`);
    const bindings = step.bindings.map(([name, value]) =>
      html("tr", {}, html("th", { scope: "row", class: "c-parameter" }, name), html("td", {}, value)),
    );
    replace(
      this.details,
      html("h3", {}, "Redex", html("small", {}, `at depth ${step.depth}`)),
      html("pre", { class: "redex" }, step.redex),
      html("h3", {}, "Equation", placeLink(this.bench, step.equation)),
      html("pre", { class: "equation" }, step.text),
      bindings.length > 0 && html("h3", {}, "Bindings"),
      bindings.length > 0 && html("table", { class: "bindings" }, ...bindings),
      step.conditions.length > 0 && html("h3", {}, "Conditions"),
      ...step.conditions.map((condition) => html("div", { class: "entry passed" }, condition)),
      html("h3", {}, "Normal form"),
      step.result === null
        ? hint("The run ended before this was reached.")
        : html("pre", { class: "result" }, step.result),
    );
    const { view, active } = this.bench;
    const place = [step.argument, step.equation].find((own) => own?.path === active?.file.path);
    const { from, to } = place ? spanOf(view.state.doc, place.range) : { from: 0, to: 0 };
    shade(view, from, to);
  }
}
