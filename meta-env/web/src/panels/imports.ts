// The import graph of the active module, or of a program's syntax.

import { graphlib, layout } from "@dagrejs/dagre";

import { type Graph, LIBRARY } from "../api";
import type { Bench } from "../bench";
import { html, onEnter, plural, replace, svg } from "../dom";
import { messageList } from "../messages";
import type { Panel } from "./panels";
import { BOX_HEIGHT, Picture, box, boxWidth } from "./picture";

/** Of a larger graph only the modules nearest to the top are drawn. */
const MOST_MODULES = 60;

interface Point {
  x: number;
  y: number;
}

/** A curve from the first point to the last, bent towards those between. */
function curve(points: Point[]): string {
  const middle = (one: Point, other: Point): string => `${(one.x + other.x) / 2},${(one.y + other.y) / 2}`;
  const parts = points.map((point, index) => {
    const next = points[index + 1];
    return index === 0
      ? `M${point.x},${point.y}`
      : next
        ? `Q${point.x},${point.y} ${middle(point, next)}`
        : `L${point.x},${point.y}`;
  });
  return parts.join(" ");
}

export class Imports implements Panel {
  readonly name = "Imports";
  readonly element = html("div", { class: "drawn" });
  private readonly picture = new Picture("Import graph");
  private readonly hidden = html("input", { type: "checkbox" });

  constructor(private readonly bench: Bench) {
    this.hidden.addEventListener("change", () => void this.update());
  }

  fits(): boolean {
    return this.bench.active?.file.kind !== "language";
  }

  async update(): Promise<void> {
    const answer = await this.bench.askOfThisText("imports");
    if (!answer) return;
    if (!answer.graph) return replace(this.element, messageList(this.bench, answer.messages));
    const imports = answer.graph.imports.filter(([, , isHidden]) => this.hidden.checked || !isHidden);
    const reached = new Set([0]);
    for (const module of reached) for (const [from, to] of imports) if (from === module) reached.add(to);
    const shown = new Set([...reached].slice(0, MOST_MODULES));
    const count =
      shown.size < reached.size ? `The nearest ${shown.size} of ${reached.size} modules` : plural(shown.size, "module");
    const controls = html(
      "div",
      { class: "row" },
      html("span", { class: "hint" }, count),
      html("span", { class: "spacer" }),
      html("label", {}, this.hidden, "hidden imports"),
      this.picture.controls,
    );
    replace(this.element, controls, this.picture.frame);
    this.draw(
      answer.graph,
      shown,
      imports.filter(([from, to]) => from !== to && shown.has(from) && shown.has(to)),
    );
  }

  private draw({ modules }: Graph, shown: Set<number>, imports: Graph["imports"]): void {
    const graph = new graphlib.Graph().setGraph({ nodesep: 14, ranksep: 36, edgesep: 8, marginx: 16, marginy: 16 });
    const label = (index: number): string => modules[index]?.name.split("/").slice(-2).join("/") ?? "";
    for (const index of shown) graph.setNode(String(index), { width: boxWidth(label(index)), height: BOX_HEIGHT });
    for (const [from, to] of imports) graph.setEdge(String(from), String(to), {});
    layout(graph);
    const arrow = svg(
      "marker",
      { id: "arrow", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 6, markerHeight: 6, orient: "auto" },
      svg("path", { d: "M0,0 L8,4 L0,8 z" }),
    );
    const edges = imports.map(([from, to, isHidden]) => {
      const { points } = graph.edge(String(from), String(to)) as { points: Point[] };
      return svg("path", { class: isHidden ? "edge hidden" : "edge", d: curve(points), "marker-end": "url(#arrow)" });
    });
    const boxes = [...shown].map((index) => {
      const [{ x, y }, { name, path } = { name: "", path: "" }] = [graph.node(String(index)) as Point, modules[index]];
      const drawn = box(
        label(index),
        x,
        y,
        index === 0 ? "selected" : path.startsWith(LIBRARY) ? "list" : "application",
        name,
      );
      Object.entries({ tabindex: "0", role: "link" }).forEach(([key, value]) => drawn.setAttribute(key, value));
      drawn.addEventListener("click", () => void this.bench.open(path));
      onEnter(drawn, () => void this.bench.open(path));
      return drawn;
    });
    const { width = 0, height = 0 } = graph.graph() as { width?: number; height?: number };
    this.picture.show({ x: 0, y: 0, width, height }, [arrow, ...edges, ...boxes]);
    boxes[0]?.scrollIntoView({ block: "nearest", inline: "center" });
  }
}
