// The open files, and the one that is being edited. The rest of the page listens to this.

import { EditorState, type Extension, type Text } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import {
  type Answers,
  CONFLICT,
  type FileInfo,
  type Language,
  type Place,
  type Question,
  Refusal,
  type Workspace,
  post,
} from "./api";
import { prompt } from "./dom";
import { fileEditor } from "./editor";
import { positionOf, spanOf } from "./positions";

export interface Buffer {
  file: FileInfo;
  /** Out of date while the buffer is in the editor. */
  state: EditorState;
  saved: Text;
  version: string | null;
  canSave: boolean;
}

/** `cursor` is any move, and `click` one by the pointer. */
export type Happening = "workspace" | "switch" | "edit" | "save" | "cursor" | "click";

export class Bench {
  workspace: Workspace = { root: "", files: [], languages: [] };
  readonly buffers = new Map<string, Buffer>();
  active: Buffer | null = null;
  readonly view = new EditorView();
  /** What the editor of each file gets besides its own. */
  assistance: Extension = [];
  private readonly events = new EventTarget();

  on(happenings: Happening[], listener: () => unknown): void {
    for (const happening of happenings) this.events.addEventListener(happening, () => void listener());
  }

  private tell(happening: Happening): void {
    this.events.dispatchEvent(new Event(happening));
  }

  get language(): Language | undefined {
    return this.workspace.languages.find((language) => language.name === this.active?.file.language);
  }

  get isInModule(): boolean {
    return this.active?.file.kind === "module" || this.active?.file.kind === "equations";
  }

  text(buffer: Buffer): Text {
    return (buffer === this.active ? this.view.state : buffer.state).doc;
  }

  isEdited(buffer: Buffer): boolean {
    return !this.text(buffer).eq(buffer.saved);
  }

  /** Asks about the active file at the cursor, with every text as it stands in the page. */
  ask<Name extends keyof Answers>(name: Name, question: Question = {}): Promise<Answers[Name]> {
    const shown = [...this.buffers.values()].filter((buffer) => buffer === this.active || this.isEdited(buffer));
    const isDraft = (buffer: Buffer): boolean => this.isEdited(buffer) || buffer.file.kind === "program";
    const drafts = Object.fromEntries(
      shown.filter(isDraft).map((buffer) => [buffer.file.path, this.text(buffer).toString()]),
    );
    const { doc, selection } = this.view.state;
    const position = positionOf(doc, selection.main.head);
    return post(name, {
      path: this.active?.file.path ?? "",
      position,
      ...question,
      drafts: { ...drafts, ...question.drafts },
    });
  }

  /** Asks as if the active file had this text. */
  askWith<Name extends keyof Answers>(text: string, name: Name): Promise<Answers[Name]> {
    return this.ask(name, { drafts: { [this.active?.file.path ?? ""]: text } });
  }

  /** Like `ask`, but gives nothing if the text has changed before the answer is there. */
  async askOfThisText<Name extends keyof Answers>(
    name: Name,
    question: Question = {},
  ): Promise<Answers[Name] | undefined> {
    const text = this.view.state.doc;
    const answer = await this.ask(name, question);
    return text === this.view.state.doc ? answer : undefined;
  }

  async refresh(): Promise<void> {
    const known = JSON.stringify(this.workspace);
    this.workspace = await this.ask("workspace", { path: "" });
    if (known !== JSON.stringify(this.workspace)) this.tell("workspace");
  }

  async load(path: string): Promise<Buffer> {
    if (!this.buffers.has(path)) this.add(path, await post("read", { path }));
    return this.buffers.get(path) as Buffer;
  }

  private add(path: string, { text, version, canSave }: Answers["read"]): void {
    const file = this.workspace.files.find((own) => own.path === path) ?? {
      path,
      kind: path.endsWith(".asf") ? "equations" : "module",
      language: null,
    };
    const listener = EditorView.updateListener.of((update) => {
      if (update.docChanged) this.tell("edit");
      if (update.selectionSet) this.tell("cursor");
      if (update.transactions.some((change) => change.isUserEvent("select.pointer"))) this.tell("click");
    });
    const state = EditorState.create({ doc: text, extensions: [this.assistance, fileEditor(path), listener] });
    // A double click asks for a file twice.
    if (!this.buffers.has(path)) this.buffers.set(path, { file, state, saved: state.doc, version, canSave });
  }

  /** Without a buffer, the first screen is shown. */
  show(buffer: Buffer | null): void {
    if (buffer === this.active) return;
    if (this.active) this.active.state = this.view.state;
    this.active = buffer;
    this.view.setState(buffer?.state ?? EditorState.create());
    this.tell("switch");
    this.view.dispatch({ scrollIntoView: true });
  }

  async open(path: string): Promise<void> {
    this.show(await this.load(path));
    this.view.focus();
  }

  async reveal({ path, range }: Place): Promise<void> {
    await this.open(path);
    const { from, to } = spanOf(this.view.state.doc, range);
    this.view.dispatch({
      selection: { anchor: to, head: from },
      effects: EditorView.scrollIntoView(from, { y: "center" }),
    });
  }

  change(buffer: Buffer, changes: { from: number; to: number; insert: string }[]): void {
    if (buffer === this.active) return this.view.dispatch({ changes });
    buffer.state = buffer.state.update({ changes }).state;
    this.tell("edit");
  }

  async close(buffer: Buffer): Promise<void> {
    if (
      this.isEdited(buffer) &&
      (await prompt(`${buffer.file.path} has changes that are not saved.`, ["Discard them"])).answer === "Cancel"
    )
      return;
    this.buffers.delete(buffer.file.path);
    if (buffer === this.active) this.show([...this.buffers.values()].at(-1) ?? null);
    else this.tell("edit");
  }

  async save(buffer: Buffer): Promise<void> {
    const text = this.text(buffer);
    if (!buffer.canSave)
      return this.saveCopy(buffer, "This file cannot be changed here. Save a copy in the project as:");
    try {
      buffer.version = (
        await post("write", { path: buffer.file.path, text: text.toString(), version: buffer.version })
      ).version;
      buffer.saved = text;
      this.tell("save");
      await this.refresh();
    } catch (error) {
      if (!(error instanceof Refusal && error.status === CONFLICT)) throw error;
      const { answer } = await prompt(`${error.message}, so it was not saved.`, [
        "Save a copy",
        "Take the one on disk",
      ]);
      if (answer === "Save a copy") await this.saveCopy(buffer, "Save the copy as:");
      if (answer === "Take the one on disk") await this.reload(buffer);
    }
  }

  private async saveCopy(buffer: Buffer, question: string): Promise<void> {
    const name = buffer.file.path.split("/").at(-1) ?? "";
    await this.create(question, buffer.canSave ? `copy-of-${name}` : name, () => this.text(buffer).toString());
  }

  async create(question: string, name: string, text: (path: string) => string): Promise<void> {
    const { answer, text: path } = await prompt(question, ["Save"], name);
    if (answer === "Cancel" || !path) return;
    await post("write", { path, text: text(path), version: null });
    await this.refresh();
    await this.open(path);
  }

  /** The old text stays in the editor's history. */
  private async reload(buffer: Buffer): Promise<void> {
    const { text, version } = await post("read", { path: buffer.file.path });
    if (version === buffer.version) return;
    this.change(buffer, [{ from: 0, to: this.text(buffer).length, insert: text }]);
    [buffer.saved, buffer.version] = [this.text(buffer), version];
    this.tell("save");
  }

  /** Takes in what other programs have done to the files that have not been edited here. */
  async catchUp(): Promise<void> {
    const unedited = [...this.buffers.values()].filter((buffer) => buffer.version !== null && !this.isEdited(buffer));
    await Promise.allSettled([this.refresh(), ...unedited.map((buffer) => this.reload(buffer))]);
  }
}
