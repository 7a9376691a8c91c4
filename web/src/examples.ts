/** The programs in `examples/`, each with the settings of the command in its opening comment. */

import { BLANK, type Link } from "./link.ts";

const FILES = import.meta.glob<string>("../../examples/*.{imp,in}", {
  query: "?raw",
  import: "default",
  eager: true,
});

/** The command, and the lines of output that follow it. */
const TRANSCRIPT = /(?:^\/\/\n)?^\/\/ \$ imp (.*)\n(?:^\/\/ .*\n)*\n?/m;

function example(file: string): Link {
  const text = file.replaceAll("\r\n", "\n");
  const words = TRANSCRIPT.exec(text)?.[1]?.split(" ") ?? [];
  const option = (name: string): string =>
    words.includes(name) ? (words[words.indexOf(name) + 1] ?? "") : "";
  return {
    ...BLANK,
    program: text.replace(TRANSCRIPT, ""),
    store: option("--set").replaceAll("=", " = ").replaceAll(",", ", "),
    input: FILES[`../../${option("--input")}`]?.trim() ?? "",
    strict: words.includes("--strict"),
  };
}

export const EXAMPLES = new Map(
  Object.entries(FILES)
    .filter(([path]) => path.endsWith(".imp"))
    .map(([path, text]) => [path.replace(/^.*\/|\.imp$/g, ""), example(text)]),
);
