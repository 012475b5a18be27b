// The parse tree, linked both ways to its text. The readings of an ambiguity stand side by side, each in a frame.

import type { EditorView } from "@codemirror/view";
import { type HierarchyPointNode, hierarchy, tree } from "d3-hierarchy";
import type { TreeNode } from "../api";
import type { Bench } from "../bench";
import { hint, html, plural, replace, svg } from "../dom";
import { shade } from "../editor";
import { messageList } from "../messages";
import { positionOf, spanOf } from "../positions";
import type { Panel } from "./panels";
import { BOX_HEIGHT, Picture, box, boxWidth } from "./picture";

const ROW_HEIGHT = 64;
const GAP = 8;
const FRAME_MARGIN = 12;

interface Shown {
  node: TreeNode;
  children: Shown[];
  from: number;
  to: number;
}

type Placed = HierarchyPointNode<Shown>;

function label({ kind, sort, detail }: TreeNode): string {
  if (kind === "ambiguity") return `ambiguous ${sort}`;
  if (kind === "more" || kind === "cycle") return `${sort} ${kind === "more" ? "…" : "(cycle)"}`;
  return kind === "literal" || kind === "token" ? detail : sort;
}

/** An injection says little, unless it is what tells two readings apart. */
function withoutInjections(shown: Shown, isReading = false): Shown {
  const [only, other] = shown.children;
  const isInjection = shown.node.kind === "application" && only && !other && only.node.kind !== "literal";
  if (isInjection && !isReading) return withoutInjections(only);
  return {
    ...shown,
    children: shown.children.map((child) => withoutInjections(child, shown.node.kind === "ambiguity")),
  };
}

/** The readings of an ambiguity are laid out apart, since a tidy tree would tuck one under the other. */
function layOut(root: Shown): Placed {
  const width = (placed: Placed): number => boxWidth(label(placed.data.node));
  const placed = tree<Shown>()
    .nodeSize([1, ROW_HEIGHT])
    .separation((one, other) => (width(one) + width(other)) / 2 + GAP)(hierarchy(root));
  if (!placed.find(({ data }) => data.node.kind === "ambiguity")) return placed;
  let next = 0;
  const place = (own: Placed): void => {
    const margin = own.parent?.data.node.kind === "ambiguity" ? FRAME_MARGIN : 0;
    const start = (next += margin);
    own.children?.forEach(place);
    const shift = Math.max(0, width(own) + GAP - (next - start));
    own.each((below) => (below.x += shift / 2));
    next += shift;
    own.x = (start + next) / 2;
    next += margin;
  };
  place(placed);
  return placed;
}

function bounds(root: Placed, margin: number): { x: number; y: number; width: number; height: number } {
  const all = root.descendants();
  const edge = (side: number): number[] => all.map(({ x, data }) => x + (side * boxWidth(label(data.node))) / 2);
  const [x, y] = [Math.min(...edge(-1)) - margin, root.y - BOX_HEIGHT / 2 - margin];
  return {
    x,
    y,
    width: Math.max(...edge(1)) + margin - x,
    height: Math.max(...all.map((own) => own.y)) + BOX_HEIGHT / 2 + margin - y,
  };
}

export class Tree implements Panel {
  readonly name = "Tree";
  private readonly picture = new Picture("Parse tree. The arrow keys move through it.");
  private readonly injections = html("input", { type: "checkbox" });
  private readonly caption = html("p", { class: "caption", "aria-live": "polite" });
  readonly element = html("div", { class: "drawn" });
  private readonly boxes = new Map<Placed, SVGGElement>();
  private root: Placed | undefined;
  private selected: Placed | undefined;
  private latest = 0;

  constructor(
    private readonly bench: Bench,
    private readonly termView: EditorView,
  ) {
    this.injections.addEventListener("change", () => void this.update());
    this.picture.frame.addEventListener("keydown", (event) => {
      const own = this.selected ?? this.root;
      const [siblings, index] = [own?.parent?.children, own?.parent?.children?.indexOf(own) ?? 0];
      const moves: Record<string, Placed | null | undefined> = {
        ArrowUp: own?.parent,
        ArrowDown: own?.children?.[0],
        ArrowLeft: siblings?.[index - 1],
        ArrowRight: siblings?.[index + 1],
      };
      if (event.key in moves) event.preventDefault();
      const next = moves[event.key];
      if (next) this.select(next);
    });
  }

  private get view(): EditorView {
    return this.bench.isInModule ? this.termView : this.bench.view;
  }

  fits(): boolean {
    return this.bench.active?.file.kind !== "language";
  }

  async update(): Promise<void> {
    const [own, { doc, selection }] = [++this.latest, this.view.state];
    this.root = undefined;
    if (this.bench.isInModule && doc.length === 0)
      return replace(this.element, hint("Type a term under the editor to see its tree."));
    const term = this.bench.isInModule ? doc.toString() : undefined;
    const { nodes, messages } = await this.bench.ask("tree", { term, position: positionOf(doc, selection.main.head) });
    if (own !== this.latest) return;
    const all: Shown[] = (nodes ?? []).map((node) => ({ node, children: [], ...spanOf(doc, node.range) }));
    for (const shown of all) all[shown.node.parent ?? -1]?.children.push(shown);
    if (!all[0]) return replace(this.element, messageList(this.bench, messages));
    const ambiguities = all.filter(({ node }) => node.kind === "ambiguity").length;
    const summary = html(
      "span",
      { class: ambiguities ? "badge warning" : "hint" },
      ambiguities ? "ambiguous" : plural(all.length, "node"),
    );
    const controls = html(
      "div",
      { class: "row" },
      summary,
      html("span", { class: "spacer" }),
      html("label", {}, this.injections, "injections"),
      this.picture.controls,
    );
    if (!this.picture.frame.isConnected) replace(this.element, controls, this.picture.frame, this.caption);
    else this.element.firstChild?.replaceWith(controls);
    this.draw(layOut(this.injections.checked ? all[0] : withoutInjections(all[0], true)));
  }

  private draw(root: Placed): void {
    const link = ({ source, target }: { source: Placed; target: Placed }): SVGElement => {
      const [top, bottom] = [source.y + BOX_HEIGHT / 2, target.y - BOX_HEIGHT / 2];
      return svg("path", {
        class: "edge",
        d: `M${source.x},${top} C${source.x},${bottom} ${target.x},${top} ${target.x},${bottom}`,
      });
    };
    const readings = root.descendants().filter(({ parent }) => parent?.data.node.kind === "ambiguity");
    const frames = readings.map((reading) =>
      svg("rect", { class: "reading", rx: 8, ...bounds(reading, FRAME_MARGIN - GAP / 2) }),
    );
    this.boxes.clear();
    for (const placed of root.descendants()) {
      const { node } = placed.data;
      const drawn = box(
        label(node),
        placed.x,
        placed.y,
        node.kind,
        node.kind === "application" ? node.detail : node.sort,
      );
      drawn.addEventListener("click", () => this.select(placed));
      this.boxes.set(placed, drawn);
    }
    this.picture.show(bounds(root, 2 * FRAME_MARGIN), [...frames, ...root.links().map(link), ...this.boxes.values()]);
    this.root = root;
    this.mark(readings[0]?.parent ?? this.atCursor() ?? root, "center");
  }

  private atCursor(): Placed | undefined {
    const { from, to } = this.view.state.selection.main;
    const holding =
      this.root?.descendants().filter(({ data }) => data.from <= from && to <= data.to && data.from < data.to) ?? [];
    return holding.findLast(({ data }) => from < data.to) ?? holding.at(-1);
  }

  /** Marks the node at the cursor. Of a large text only a part is drawn, and then that part moves along. */
  follow(): unknown {
    const found = this.atCursor();
    shade(this.view);
    return found && found.data.node.kind !== "more" ? this.mark(found, "center") : this.root && this.update();
  }

  private select(placed: Placed): void {
    this.mark(placed, "nearest");
    shade(this.view, placed.data.from, placed.data.to);
  }

  private mark(placed: Placed, alignment: ScrollLogicalPosition): void {
    this.picture.frame.querySelector(".selected")?.classList.remove("selected");
    this.boxes.get(placed)?.classList.add("selected");
    this.boxes.get(placed)?.scrollIntoView({ block: "nearest", inline: alignment });
    this.selected = placed;
    const { kind, sort, detail } = placed.data.node;
    const readings = `${plural(placed.children?.length ?? 0, "reading")} as ${sort}`;
    replace(this.caption, kind === "application" ? detail : kind === "ambiguity" ? readings : sort);
  }
}
