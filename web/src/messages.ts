/** Errors and warnings as the page shows them. */

import { element, type Child } from "./dom.ts";
import type { Diagnostic } from "./protocol.ts";

/** Messages quote code in backticks. */
export function withCode(text: string): Child[] {
  return text
    .split(/`([^`]+)`/)
    .map((part, index) => (index % 2 ? element("code", {}, part) : part));
}

/** `place` is a control that leads to where it arose. */
export function message({ severity, message, notes }: Diagnostic, ...place: Child[]): HTMLElement {
  return element(
    "div",
    { className: `message ${severity}` },
    element("p", {}, element("strong", {}, `${severity}: `), ...withCode(message), " ", ...place),
    ...notes.map((note) => element("p", { className: "note" }, ...withCode(note))),
  );
}
