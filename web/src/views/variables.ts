/** The variables at one step of a trace, with what that step changed. */

import { element, hint } from "../dom.ts";
import type { ElementChange, ShownBinding, Step } from "../protocol.ts";

/** By name and depth of shadowing, so that an inner `x` is not taken for an outer one. */
function keyed(store: ShownBinding[]): {
  rows: Map<string, [ShownBinding, number]>;
  counts: Map<string, number>;
} {
  const counts = new Map<string, number>();
  const rows = new Map<string, [ShownBinding, number]>();
  for (const binding of store) {
    const depth = (counts.get(binding[0]) ?? 0) + 1;
    counts.set(binding[0], depth);
    rows.set(`${binding[0]} ${depth}`, [binding, depth]);
  }
  return { rows, counts };
}

function change(old: string | undefined, value: string): string {
  if (old === undefined) return "new";
  return old === value ? "changed in a part that is not shown" : `was ${old}`;
}

function withMark([before, changed, after]: ElementChange["text"]): (string | HTMLElement)[] {
  return changed ? [before, element("mark", {}, changed), after] : [before];
}

export function variableTable({ store, elements }: Step, before: ShownBinding[]): HTMLElement {
  if (!store.length) return hint("none");
  const { rows, counts } = keyed(store);
  const oldRows = keyed(before).rows;
  const table = element("table", { className: "store" });
  for (const [position, [key, [[name, value, version], depth]]] of [...rows].entries()) {
    const [, old, oldVersion] = oldRows.get(key)?.[0] ?? [];
    const isChanged = old !== value || oldVersion !== version;
    const isShadowed = depth !== counts.get(name);
    const inside = elements.find(({ binding }) => binding === position);
    const remark = isChanged ? change(old, value) : isShadowed ? "shadowed" : "";
    const cell = element(
      "td",
      {},
      element("span", {}, ...(inside ? withMark(inside.text) : [value])),
      " ",
      element("span", { className: "hint" }, inside?.remark ?? remark),
    );
    table.append(
      element(
        "tr",
        { className: isChanged ? "changed" : "" },
        element("th", { scope: "row" }, name),
        cell,
      ),
    );
  }
  return table;
}
