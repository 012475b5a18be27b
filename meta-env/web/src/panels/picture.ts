// A drawing that can be zoomed, and scrolled or dragged.

import { button, html, replace, svg } from "../dom";

const CHARACTER_WIDTH = 7.3;
const PADDING = 16;
export const BOX_HEIGHT = 24;
/** Below this the labels cannot be read, so a drawing does not start smaller. */
const SMALLEST_FIT = 0.9;

export function boxWidth(label: string): number {
  return [...label].length * CHARACTER_WIDTH + PADDING;
}

export function box(label: string, x: number, y: number, kind: string, title: string): SVGGElement {
  const width = boxWidth(label);
  const shape = svg("rect", {
    x: -width / 2,
    y: -BOX_HEIGHT / 2,
    width,
    height: BOX_HEIGHT,
    rx: kind === "literal" ? 12 : 5,
  });
  return svg(
    "g",
    { class: `box ${kind}`, transform: `translate(${x},${y})` },
    svg("title", {}, title),
    shape,
    svg("text", {}, label),
  );
}

export class Picture {
  readonly frame = html("div", { class: "frame", tabindex: 0 });
  readonly controls = html(
    "span",
    { class: "joined" },
    button("−", () => this.zoom(this.scale / 1.25), { "aria-label": "Zoom out" }),
    button("Fit", () => this.zoom(this.fitting())),
    button("+", () => this.zoom(this.scale * 1.25), { "aria-label": "Zoom in" }),
  );
  private drawing = svg("svg");
  private size = { width: 1, height: 1 };
  private scale = 1;

  constructor(label: string) {
    this.frame.setAttribute("aria-label", label);
    this.frame.addEventListener(
      "pointermove",
      ({ buttons, movementX, movementY }) => buttons === 1 && this.frame.scrollBy(-movementX, -movementY),
    );
  }

  show(bounds: { x: number; y: number; width: number; height: number }, parts: SVGElement[]): void {
    this.size = bounds;
    this.drawing = svg("svg", { viewBox: `${bounds.x} ${bounds.y} ${bounds.width} ${bounds.height}` }, ...parts);
    replace(this.frame, this.drawing);
    this.zoom(Math.max(this.fitting(), SMALLEST_FIT));
  }

  private fitting(): number {
    return Math.min(
      1.15,
      (this.frame.clientWidth - 4) / this.size.width,
      (this.frame.clientHeight - 4) / this.size.height,
    );
  }

  private zoom(scale: number): void {
    const middle = (this.frame.scrollLeft + this.frame.clientWidth / 2) / this.scale;
    this.scale = Math.min(Math.max(scale, 0.02), 3);
    this.drawing.setAttribute("width", String(this.size.width * this.scale));
    this.drawing.setAttribute("height", String(this.size.height * this.scale));
    this.frame.scrollLeft = middle * this.scale - this.frame.clientWidth / 2;
  }
}
