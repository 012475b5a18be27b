// The questions that the server answers, with the types of its answers.

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

export interface Place {
  path: string;
  range: Range;
}

export interface Message {
  severity: "info" | "warning" | "error" | "limit";
  message: string;
  labels: { place: Place; text: string }[];
  notes: string[];
}

export interface FileInfo {
  path: string;
  kind: "module" | "equations" | "language" | "program";
  language: string | null;
}

export interface Action {
  name: string;
  help: string;
  result: "source" | "layout" | "revision" | "term" | "messages" | "output";
  parameters: { name: string; help: string; default: string | null }[];
  choices: { parameter: string; action: string } | null;
}

export interface Language {
  name: string;
  extensions: string[];
  actions: Action[];
}

export interface Workspace {
  root: string;
  files: FileInfo[];
  languages: Language[];
}

export interface Run {
  output: string;
  newText: string | null;
  messages: Message[];
}

export interface Offer {
  title: string;
  help: string;
  action: string;
  arguments: Record<string, string>;
}

export interface TreeNode {
  parent: number | null;
  kind: "application" | "list" | "token" | "literal" | "ambiguity" | "cycle" | "more";
  sort: string;
  detail: string;
  range: Range;
}

export interface Step {
  depth: number;
  tag: string;
  redex: string;
  bindings: [string, string][];
  result: string | null;
  equation: Place;
  text: string;
  conditions: string[];
  argument: Place | null;
}

export interface Graph {
  modules: { name: string; path: string }[];
  /** From, to, and whether the import is hidden. */
  imports: [number, number, boolean][];
}

export interface Found {
  place: Place;
  line: string;
}

export interface Answers {
  workspace: Workspace;
  read: { text: string; version: string | null; canSave: boolean };
  write: { version: string };
  cancel: null;
  diagnostics: Message[];
  highlights: [line: number, character: number, endLine: number, endCharacter: number, colour: string][];
  hover: { range: Range; text: string } | null;
  definitions: Found[];
  equations: Found[];
  references: Found[];
  completions: { range: Range; items: { kind: string; label: string; detail: string }[] };
  outline: { name: string; kind: string; range: Range }[];
  folds: [first: number, last: number][];
  enclosing: Range[];
  rename: { place: Place; text: string }[];
  format: Run;
  choices: Offer[];
  run: Run;
  steps: { steps: Step[]; run: Run };
  tree: { nodes: TreeNode[] | null; messages: Message[] };
  tests: { verdicts: { tag: string; place: Place; failure: Message | null }[] | null; messages: Message[] };
  imports: { graph: Graph | null; messages: Message[] };
}

export interface Question {
  path?: string;
  drafts?: Record<string, string>;
  position?: Position;
  job?: string;
  text?: string;
  version?: string | null;
  newName?: string;
  term?: string;
  action?: string;
  arguments?: Record<string, string>;
  input?: string;
}

export const LIBRARY = "<library>/";
export const CONFLICT = 409;

export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const token = new URLSearchParams(location.search).get("token") ?? "";

export async function post<Name extends keyof Answers>(name: Name, question: Question): Promise<Answers[Name]> {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(question) };
  const response = await fetch(`api/${name}?token=${encodeURIComponent(token)}`, request).catch(() => {
    throw new Refusal(0, "The server does not answer. Is meta-env serve still running?");
  });
  const answer: unknown = await response.json();
  if (!response.ok) throw new Refusal(response.status, (answer as { error: string }).error);
  return answer as Answers[Name];
}
