/** A program and its settings as the fragment of an address, which no server sees. */

import type { Settings } from "./protocol.ts";

export interface Link extends Settings {
  view: string;
}

export const BLANK: Link = {
  program: "",
  store: "",
  input: "",
  dialect: "",
  switches: [],
  strict: false,
  course: "",
  view: "result",
  target: "x86_64",
  opt: "speed",
  locals: "ssa",
};

/** People keep their links, so these names and their values must keep their meaning. */
function parameters({ switches, strict, ...texts }: Link): Record<string, string> {
  return { ...texts, with: switches.toSorted().join(","), strict: strict ? "yes" : "no" };
}

export function toFragment(link: Link): string {
  const blank = parameters(BLANK);
  const stated = Object.entries(parameters(link)).filter(
    ([name, value]) => name === "program" || value !== blank[name],
  );
  // Chat programs take a final `.` or `*` for punctuation.
  const escape = (mark: string): string => `%${mark.charCodeAt(0).toString(16)}`;
  return `#${new URLSearchParams(stated).toString().replace(/[.*]/g, escape)}`;
}

export function fromFragment(fragment: string): Link | null {
  const given = new URLSearchParams(fragment.slice(1));
  const text = (name: keyof Omit<Link, "switches" | "strict">): string =>
    given.get(name) ?? BLANK[name];
  if (!given.has("program")) return null;
  return {
    program: text("program"),
    store: text("store"),
    input: text("input"),
    dialect: text("dialect"),
    switches: (given.get("with") ?? "").split(",").filter(Boolean),
    strict: given.get("strict") === "yes",
    course: text("course"),
    view: text("view"),
    target: text("target"),
    opt: text("opt"),
    locals: text("locals"),
  };
}

/** What a fragment states that the page, having opened it, does not hold. */
export function leftOut(fragment: string, held: Link): string[] {
  const taken = new Map(Object.entries(parameters(held)));
  const isTaken = ([name, value]: [string, string]): boolean => {
    const expected =
      name === "with" ? value.split(",").sort().join(",") : value.replace(/\r\n?/g, "\n");
    return taken.get(name) === expected;
  };
  const stated = [...new URLSearchParams(fragment.slice(1))];
  return stated
    .filter((parameter) => !isTaken(parameter))
    .map(([name, value]) => `${name}=${value}`.slice(0, 60));
}
