// The pane on the right, which shows one panel at a time.

import { button, html, moveByArrows } from "../dom";

export interface Panel {
  readonly name: string;
  readonly element: HTMLElement;
  /** Whether it has anything to do with the active file. */
  fits(): boolean;
  /** Comes when it is shown, and when the text changes while it is. */
  update?(): unknown;
  readonly isWide?: boolean;
}

export class Panels {
  private readonly tabs = html("div", { class: "tabs", role: "tablist" });
  readonly element = html("aside", { class: "panels", "aria-label": "Views" }, this.tabs);
  private readonly all = new Map<Panel, HTMLButtonElement>();
  current: Panel | undefined;

  constructor() {
    moveByArrows(this.tabs, "button", ["ArrowLeft", "ArrowRight"]);
  }

  add(panel: Panel): void {
    this.all.set(panel, this.tabs.appendChild(button(panel.name, () => this.show(panel), { role: "tab" })));
    panel.element.classList.add("panel");
    panel.element.setAttribute("role", "tabpanel");
    panel.element.setAttribute("aria-label", panel.name);
    this.element.append(panel.element);
  }

  /** Falls back on the first panel that fits. */
  show(wanted = this.current): unknown {
    this.current = wanted?.fits() ? wanted : [...this.all.keys()].find((panel) => panel.fits());
    for (const [panel, tab] of this.all) {
      tab.hidden = !panel.fits();
      tab.setAttribute("aria-selected", String(panel === this.current));
      panel.element.hidden = panel !== this.current;
    }
    this.element.classList.toggle("wide", this.current?.isWide === true);
    return this.current?.update?.();
  }
}
