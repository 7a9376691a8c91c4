/** What a run printed, its value and its final store. */

import { copyOnClick } from "../export.ts";
import { element, hint, titled, type Child } from "../dom.ts";
import type { Binding, Run } from "../protocol.ts";
import type { View } from "./view.ts";

/** A browser takes seconds to lay out much more. The copy has everything. */
const MAX_DIGITS = 2000;
const MAX_VARIABLES = 200;

export class ResultView implements View<"run"> {
  readonly action = "run";

  show(run: Run): HTMLElement {
    const { output, value, store } = run;
    const parts: HTMLElement[] = [];
    if (output)
      parts.push(titled("Output", element("pre", { className: "output", tabIndex: 0 }, output)));
    if (value !== null)
      parts.push(titled("Value", element("p", { className: "value" }, ...digits(value))));
    if (store?.length) parts.push(titled("Final store", ...variables(store)));
    const ending = parts.length
      ? [copyOnClick(element("button", {}, "Copy result"), () => asText(run))]
      : store
        ? [hint("The program ended. It printed nothing, and left no variables.")]
        : [];
    return element("div", { className: "result" }, ...parts, ...ending);
  }
}

function variables(store: Binding[]): HTMLElement[] {
  const row = ([name, value]: Binding): HTMLElement =>
    element("tr", {}, element("th", { scope: "row" }, name), element("td", {}, ...digits(value)));
  const table = element("table", { className: "store" }, ...store.slice(0, MAX_VARIABLES).map(row));
  const more = store.length - MAX_VARIABLES;
  return more > 0 ? [table, hint(`and ${more} more`)] : [table];
}

function digits(value: string): Child[] {
  if (value.length <= MAX_DIGITS) return [value];
  const gap = ` … ${(value.length - MAX_DIGITS).toLocaleString("en")} more digits … `;
  return [
    value.slice(0, MAX_DIGITS / 2),
    element("span", { className: "hint" }, gap),
    value.slice(-MAX_DIGITS / 2),
  ];
}

/** As `imp run` writes it. */
function asText({ output, value, store }: Run): string {
  const lines = [
    ...(value === null ? [] : [value]),
    ...(store ?? []).map((binding) => binding.join(" = ")),
  ];
  const endOfOutput = lines.length && output && !output.endsWith("\n") ? "\n" : "";
  return output + endOfOutput + lines.map((line) => `${line}\n`).join("");
}
