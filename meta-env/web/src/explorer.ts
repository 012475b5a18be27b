// The tree of modules and programs.

import { type FileInfo, LIBRARY } from "./api";
import type { Bench } from "./bench";
import { button, hint, html, moveByArrows, onEnter, replace } from "./dom";

const MOST_MATCHES = 200;

interface Folder {
  folders: Map<string, Folder>;
  files: FileInfo[];
}

function asTree(files: FileInfo[], prefix: string): Folder {
  const root: Folder = { folders: new Map(), files: [] };
  for (const file of files) {
    let folder = root;
    for (const name of file.path.slice(prefix.length).split("/").slice(0, -1)) {
      const inner = folder.folders.get(name) ?? { folders: new Map(), files: [] };
      folder.folders.set(name, inner);
      folder = inner;
    }
    folder.files.push(file);
  }
  return root;
}

function firstText(path: string): string {
  if (path.endsWith(".sdf")) return `module ${path.slice(0, -".sdf".length)}\n\nexports\n`;
  return path.endsWith(".asf") ? "equations\n\n" : "";
}

export class Explorer {
  readonly filter = html("input", {
    type: "search",
    placeholder: "Find a file",
    "aria-label": "Find a file",
    spellcheck: "false",
  });
  private readonly list = html("div", { class: "files" });
  private readonly unfolded = new Set<string>();
  readonly element: HTMLElement;

  constructor(private readonly bench: Bench) {
    const create = button("+", () => bench.create("Name of the new file:", "", firstText), {
      title: "New file",
      "aria-label": "New file",
    });
    this.element = html(
      "nav",
      { class: "explorer", "aria-label": "Files" },
      html("div", { class: "row" }, this.filter, create),
      this.list,
    );
    moveByArrows(this.element, "input, summary, .file", ["ArrowUp", "ArrowDown"]);
    this.filter.addEventListener("input", () => this.draw());
    onEnter(this.filter, () => this.list.querySelector<HTMLElement>(".file")?.click());
    bench.on(["workspace"], () => this.draw());
    bench.on(["switch"], () => {
      const path = bench.active?.file.path ?? "";
      for (const { index } of path.matchAll(/\//g)) this.unfolded.add(path.slice(0, index + 1));
      this.filter.value = "";
      this.draw();
      this.list.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
    });
  }

  private draw(): void {
    const { files } = this.bench.workspace;
    const words = this.filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    if (words.length > 0) {
      const matches = files.filter(({ path }) => words.every((word) => path.toLowerCase().includes(word)));
      return replace(
        this.list,
        ...matches.slice(0, MOST_MATCHES).map((file) => this.file(file, true)),
        matches.length === 0 && hint("No file matches."),
      );
    }
    const own = files.filter(({ path }) => !path.startsWith(LIBRARY));
    replace(
      this.list,
      html("h2", {}, "Project"),
      ...this.contents(asTree(own, ""), ""),
      own.length === 0 && hint("No modules yet."),
      html("h2", {}, "Library"),
      ...this.contents(
        asTree(
          files.filter(({ path }) => path.startsWith(LIBRARY)),
          LIBRARY,
        ),
        LIBRARY,
      ),
    );
  }

  private contents({ folders, files }: Folder, prefix: string): HTMLElement[] {
    const folder = ([name, inner]: [string, Folder]): HTMLElement => {
      const path = `${prefix}${name}/`;
      const details = html(
        "details",
        { open: this.unfolded.has(path) },
        html("summary", {}, name),
        html("div", {}, ...this.contents(inner, path)),
      );
      details.addEventListener("toggle", () => (details.open ? this.unfolded.add(path) : this.unfolded.delete(path)));
      return details;
    };
    return [...[...folders].map(folder), ...files.map((file) => this.file(file, false))];
  }

  private file({ path, kind }: FileInfo, withFolder: boolean): HTMLElement {
    const [name, folder] = [path.split("/").at(-1), path.slice(0, path.lastIndexOf("/") + 1).replace(LIBRARY, "")];
    const current = path === this.bench.active?.file.path && "true";
    return button([name, withFolder && html("small", {}, folder)], () => this.bench.open(path), {
      class: `file ${kind}`,
      title: path,
      "aria-current": current,
    });
  }
}
