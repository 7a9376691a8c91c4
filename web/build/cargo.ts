/** Cargo, run from `web/` so that `.cargo/config.toml` applies. */

import { execFileSync } from "node:child_process";

/** Returns what it prints. The feature is one of the playground's two. */
export function cargo(command: string, feature: string, ...options: string[]): string {
  const selection = ["--locked", "--no-default-features", "--features", feature];
  return execFileSync(process.env.CARGO ?? "cargo", [command, ...selection, ...options], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
    maxBuffer: Infinity,
  });
}

interface Metadata {
  target_directory: string;
  packages: { name: string; version: string; license: string; manifest_path: string }[];
}

export function metadata(): Metadata {
  const options = ["--format-version=1", "--filter-platform=wasm32-unknown-unknown"];
  return JSON.parse(cargo("metadata", "playground-compiler", ...options)) as Metadata;
}
