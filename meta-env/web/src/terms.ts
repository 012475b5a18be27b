// The term pane: a language's buttons for a program, and for a module a term to reduce.

import { Prec } from "@codemirror/state";
import { EditorView, keymap, placeholder } from "@codemirror/view";
import type { Action, Language, Question } from "./api";
import { format, rename } from "./assist";
import type { Bench } from "./bench";
import { button, html, replace } from "./dom";
import { basicEditor } from "./editor";

/** What the buttons do. */
export interface Commands {
  run(title: string, question: Question): unknown;
  step(question: Question): unknown;
  test(): unknown;
  showTree(): unknown;
  termChanged(): unknown;
  termCursorMoved(): unknown;
}

export class TermPane {
  readonly element = html("section", { class: "terms", "aria-label": "Term" });
  readonly view: EditorView;
  /** By language and parameter. */
  private readonly values = new Map<string, string>();
  private readonly input = html("textarea", { rows: 2, spellcheck: "false" });
  private shown = "";

  constructor(
    private readonly bench: Bench,
    private readonly commands: Commands,
  ) {
    const listener = EditorView.updateListener.of(({ docChanged, selectionSet }) =>
      docChanged ? commands.termChanged() : selectionSet && commands.termCursorMoved(),
    );
    const enter = Prec.high(keymap.of([{ key: "Enter", run: () => (this.reduce(), true) }]));
    this.view = new EditorView({
      extensions: [
        enter,
        basicEditor("A term of this module"),
        placeholder("A term of this module"),
        EditorView.lineWrapping,
        listener,
      ],
    });
    bench.on(["switch", "workspace"], () => this.draw());
  }

  get term(): string {
    return this.view.state.doc.toString();
  }

  private reduce(): void {
    this.commands.run("Reduce", { term: this.term });
  }

  private draw(): void {
    const { language, isInModule, active } = this.bench;
    const state = JSON.stringify([language, active?.file.kind]);
    if (state === this.shown) return;
    this.shown = state;
    this.element.hidden = !language && !isInModule;
    replace(this.element, ...(language ? this.forProgram(language) : this.forModule()));
  }

  private forModule(): HTMLElement[] {
    const { bench, commands } = this;
    const isSdf = bench.active?.file.kind === "module";
    const buttons = html(
      "div",
      { class: "row" },
      button("Reduce", () => this.reduce(), { class: "primary", title: "Enter" }),
      button("Parse", () => commands.showTree()),
      button("Step", () => commands.step({ term: this.term })),
      html("span", { class: "spacer" }),
      button("Run tests", () => commands.test()),
      isSdf && button("Format", () => format(bench)),
      isSdf && button("Rename sort", () => rename(bench), { title: "F2" }),
    );
    return [this.view.dom, buttons];
  }

  private forProgram(language: Language): HTMLElement[] {
    const listsChoices = (name: string): boolean => language.actions.some(({ choices }) => choices?.action === name);
    const actions = language.actions.filter(({ name }) => name !== "reprint" && !listsChoices(name));
    const question = ({ name, parameters }: Action): Question => {
      const given = parameters.map(
        (parameter) => [parameter.name, this.values.get(`${language.name} ${parameter.name}`) ?? ""] as const,
      );
      return {
        action: name,
        arguments: Object.fromEntries(given.filter(([, value]) => value !== "")),
        input: this.input.value,
      };
    };
    const parameters = new Map(
      actions.flatMap((action) => action.parameters).map((parameter) => [parameter.name, parameter]),
    );
    const fields = [...parameters.values()].map(({ name, help, default: usual }) => {
      const field = html("input", {
        value: this.values.get(`${language.name} ${name}`),
        placeholder: usual ?? "required",
        title: help,
        spellcheck: "false",
      });
      field.addEventListener("input", () => this.values.set(`${language.name} ${name}`, field.value));
      return html("label", {}, name, field);
    });
    const reads =
      actions.some(({ result }) => result === "output") &&
      html("label", { class: "wide" }, "standard input", this.input);
    const options = html(
      "details",
      { hidden: fields.length === 0 && !reads },
      html("summary", {}, "Parameters and input"),
      html("div", { class: "fields" }, ...fields, reads),
    );
    const press = (action: Action): void => {
      options.open ||= action.parameters.some(
        ({ name, default: usual }) => usual === null && !(name in (question(action).arguments ?? {})),
      );
      this.commands.run(action.name, question(action));
    };
    const stepped = html(
      "select",
      { "aria-label": "The action to step through" },
      ...actions.map(({ name }) => html("option", { selected: name === "eval" }, name)),
    );
    const step = (): unknown =>
      actions.filter(({ name }) => name === stepped.value).map((action) => this.commands.step(question(action)));
    const buttons = html(
      "div",
      { class: "row" },
      ...actions.map((action) => button(action.name, () => press(action), { class: "action", title: action.help })),
    );
    const tools = html(
      "div",
      { class: "row tools" },
      button("Parse", () => this.commands.showTree()),
      actions.length > 0 && html("span", { class: "joined" }, button("Step", step), stepped),
      options,
    );
    return [buttons, tools];
  }
}
