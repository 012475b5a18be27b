// Messages, with their places as links.

import { LIBRARY, type Message, type Place } from "./api";
import type { Bench } from "./bench";
import { button, html } from "./dom";

export function placeLink(bench: Bench, place: Place): HTMLElement {
  const { line, character } = place.range.start;
  const name = `${place.path.split("/").at(-1) ?? ""}:${line + 1}:${character + 1}`;
  const isFile = place.path.startsWith(LIBRARY) || !place.path.startsWith("<");
  return isFile
    ? button(name, () => bench.reveal(place), { class: "link", title: place.path })
    : html("span", { class: "where" }, name);
}

export function messageList(bench: Bench, messages: Message[]): HTMLElement {
  const item = ({ severity, message, labels, notes }: Message): HTMLElement =>
    html(
      "li",
      { class: `message ${severity}` },
      html("div", {}, html("span", { class: "severity" }, severity), message),
      ...labels.map(({ place, text }) => html("div", { class: "detail" }, placeLink(bench, place), text)),
      ...notes.map((note) => html("div", { class: "detail" }, note)),
    );
  return html("ul", { class: "messages" }, ...messages.map(item));
}
