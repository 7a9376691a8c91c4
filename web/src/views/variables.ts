/** The variables at one step of a trace, with what that step changed. */

import { element, hint } from "../dom.ts";
import type { Binding } from "../protocol.ts";

/** By name and depth of shadowing, so that an inner `x` is not taken for an outer one. */
function keyed(store: Binding[]): {
  rows: Map<string, [Binding, number]>;
  counts: Map<string, number>;
} {
  const counts = new Map<string, number>();
  const rows = new Map<string, [Binding, number]>();
  for (const binding of store) {
    const depth = (counts.get(binding[0]) ?? 0) + 1;
    counts.set(binding[0], depth);
    rows.set(`${binding[0]} ${depth}`, [binding, depth]);
  }
  return { rows, counts };
}

export function variableTable(store: Binding[], before: Binding[]): HTMLElement {
  if (!store.length) return hint("none");
  const { rows, counts } = keyed(store);
  const oldRows = keyed(before).rows;
  const table = element("table", { className: "store" });
  for (const [key, [[name, value], depth]] of rows) {
    const old = oldRows.get(key)?.[0][1];
    const isShadowed = depth !== counts.get(name);
    const remark =
      old === value ? (isShadowed ? "shadowed" : "") : old === undefined ? "new" : `was ${old}`;
    const cell = element(
      "td",
      {},
      element("span", {}, value),
      " ",
      element("span", { className: "hint" }, remark),
    );
    table.append(
      element(
        "tr",
        { className: old === value ? "" : "changed" },
        element("th", { scope: "row" }, name),
        cell,
      ),
    );
  }
  return table;
}
