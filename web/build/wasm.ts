/** Compiles the crate to the two modules in `wasm/`, which the page imports. */

import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import type { Plugin } from "vite";

import { cargo, metadata } from "./cargo.ts";

const FEATURES = { evaluator: "playground", compiler: "playground-compiler" };
const SOURCES = ["../src", "../grammar", "../build.rs", "../Cargo.toml", "../Cargo.lock", ".cargo"];

/** When a file last changed, or anything in a folder did. It is 0 if there is none. */
function modified(path: string): number {
  const status = statSync(path, { throwIfNoEntry: false });
  const entries = status?.isDirectory() ? readdirSync(path) : [];
  return Math.max(status?.mtimeMs ?? 0, ...entries.map((entry) => modified(join(path, entry))));
}

export function webAssembly(): Plugin {
  return {
    name: "impjit-webassembly",
    buildStart(): void {
      mkdirSync("wasm", { recursive: true });
      for (const [name, feature] of Object.entries(FEATURES)) {
        const module = `wasm/${name}.wasm`;
        // Cargo writes both to one file, so left to itself it would build both every time.
        if (modified(module) > Math.max(...SOURCES.map(modified))) continue;
        cargo("rustc", feature, "--lib", "--crate-type=cdylib", "--profile=web");
        const built = join(metadata().target_directory, "wasm32-unknown-unknown/web/impjit.wasm");
        writeFileSync(module, readFileSync(built));
      }
    },
  };
}
