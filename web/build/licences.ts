/** The licences of the crates in the modules, which must go wherever the site is copied. */

import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

import type { Plugin } from "vite";

import { cargo, metadata } from "./cargo.ts";

export function crateLicences(fileName: string): Plugin {
  return {
    name: "impjit-crate-licences",
    generateBundle(): void {
      this.emitFile({ type: "asset", fileName, source: notices().join("\n\n") });
    },
  };
}

function notices(): string[] {
  const tree = cargo(
    "tree",
    "playground-compiler",
    "--edges=normal,no-proc-macro",
    "--prefix=none",
  );
  const linked = new Set(tree.split("\n").map((line) => line.split(" ", 2).join(" ")));
  return metadata()
    .packages.filter(({ name, version }) => linked.has(`${name} v${version}`))
    .flatMap(({ name, version, license, manifest_path }) => {
      const folder = dirname(manifest_path);
      const files = readdirSync(folder).filter((file) => /^(licen[cs]e|copyright)/i.test(file));
      const texts = files.map((file) => readFileSync(join(folder, file), "utf8"));
      return [`# ${name} ${version} (${license})`, ...texts];
    });
}
