// Building the page. A string is always text here: nothing is ever parsed as markup.

type Child = Node | string | null | undefined | false;
type Attributes = Record<string, string | number | boolean | undefined>;

function fill<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): SVGElementTagNameMap[Tag] {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function replace(parent: Element, ...children: Child[]): void {
  parent.replaceChildren();
  fill(parent, {}, children);
}

export function button(label: Child | Child[], press: () => unknown, attributes: Attributes = {}): HTMLButtonElement {
  const element = html("button", { type: "button", ...attributes }, ...[label].flat());
  element.addEventListener("click", () => void press());
  return element;
}

export function hint(text: string): HTMLElement {
  return html("p", { class: "hint" }, text);
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Runs `work` once the calls have paused. */
export function debounced(milliseconds: number, work: () => unknown): () => void {
  let timer = 0;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(work, milliseconds);
  };
}

/** Lets the arrow keys move among the visible elements in `parent` that match `selector`. */
export function moveByArrows(parent: HTMLElement, selector: string, [back, forward]: [string, string]): void {
  parent.addEventListener("keydown", (event) => {
    if (event.key !== back && event.key !== forward) return;
    const items = [...parent.querySelectorAll<HTMLElement>(selector)].filter((item) => item.checkVisibility());
    items[items.indexOf(event.target as HTMLElement) + (event.key === back ? -1 : 1)]?.focus();
    event.preventDefault();
  });
}

/** Asks a question in a dialog. Gives the answer that was pressed, and the text of the field if there is one. */
export function prompt(question: string, answers: string[], text?: string): Promise<{ answer: string; text: string }> {
  const field = html("input", { value: text, "aria-label": question, spellcheck: "false" });
  const buttons = [...answers, "Cancel"].map((value, index) =>
    html("button", { value, class: index ? "" : "primary" }, value),
  );
  const form = html(
    "form",
    { method: "dialog" },
    html("p", {}, question),
    text !== undefined && field,
    html("div", { class: "row" }, ...buttons),
  );
  const dialog = document.body.appendChild(html("dialog", {}, form));
  dialog.showModal();
  field.select();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve({ answer: dialog.returnValue || "Cancel", text: field.value.trim() });
    }),
  );
}

/** The key is used up. Otherwise it would also be typed into the editor, if `work` moves the focus there. */
export function onEnter(target: HTMLElement | SVGElement, work: () => void): void {
  target.addEventListener("keydown", (event) => {
    if (!(event instanceof KeyboardEvent) || event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    work();
  });
}
