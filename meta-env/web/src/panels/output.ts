// What an action, a reduction or the tests gave.

import { type Answers, type Question, type Run, post } from "../api";
import type { Bench } from "../bench";
import { button, hint, html, plural, replace } from "../dom";
import { messageList } from "../messages";
import type { Panel } from "./panels";

/** A page with more text than this becomes slow. */
const MOST_SHOWN = 200_000;
const JOB = "run";

export class Output implements Panel {
  readonly name = "Output";
  readonly element = html(
    "div",
    { "aria-live": "polite" },
    hint("Press a button under the editor, and its result appears here."),
  );
  private latest = 0;

  constructor(private readonly bench: Bench) {}

  fits(): boolean {
    return true;
  }

  /** Shows that work is going on, with a way to stop it. Gives nothing if other work has started since. */
  async wait<Name extends "run" | "steps" | "tests">(
    title: string,
    name: Name,
    question: Question,
  ): Promise<Answers[Name] | undefined> {
    const own = ++this.latest;
    const stop = button("Stop", () => post("cancel", { job: JOB }));
    replace(
      this.element,
      html("div", { class: "row" }, html("h2", {}, title), html("span", { class: "busy" }, "running"), stop),
    );
    const answer = await this.bench
      .ask(name, { ...question, job: JOB })
      .finally(() => own === this.latest && replace(this.element));
    return own === this.latest ? answer : undefined;
  }

  show(title: string, { output, messages }: Run, whenEmpty = "No output, and no messages."): void {
    replace(
      this.element,
      html("h2", {}, title),
      output !== "" && html("pre", { class: "result", tabindex: 0 }, output.slice(0, MOST_SHOWN)),
      output.length > MOST_SHOWN && hint(`And ${plural(output.length - MOST_SHOWN, "more character")}.`),
      messageList(this.bench, messages),
      output === "" && messages.length === 0 && hint(whenEmpty),
    );
  }

  async test(): Promise<void> {
    const answer = await this.wait("Tests", "tests", {});
    if (!answer) return;
    const verdicts = answer.verdicts ?? [];
    const failures = verdicts.flatMap(({ failure }) => failure ?? []);
    const rows = verdicts.map(({ tag, place, failure }) =>
      button(tag, () => this.bench.reveal(place), { class: `entry ${failure ? "failed" : "passed"}` }),
    );
    const title = `${verdicts.length - failures.length} of ${plural(verdicts.length, "test")} passed`;
    replace(this.element, html("h2", {}, title), messageList(this.bench, [...answer.messages, ...failures]), ...rows);
  }
}
