import { defineConfig } from "vite";

import { crateLicences } from "./build/licences.ts";
import { webAssembly } from "./build/wasm.ts";

export default defineConfig({
  // Relative addresses, so that the site works from any folder of any server.
  base: "./",
  plugins: [webAssembly(), crateLicences("licences-rust.txt")],
  build: {
    license: { fileName: "licences-javascript.txt" },
    modulePreload: false,
    rolldownOptions: { checks: { bundlerTimings: false } },
  },
  server: { fs: { allow: [".", "../examples"] } },
});
