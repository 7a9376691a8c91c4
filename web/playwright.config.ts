import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { defineConfig } from "@playwright/test";

const PORT = 4183;
// A folder, as on a course's site.
const FOLDER = "/course/imp/";

const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));

export default defineConfig({
  testDir: "tests",
  forbidOnly: true,
  reporter: "list",
  // These only end a test that hangs: speed is not what is tested.
  timeout: 180_000,
  expect: { timeout: 40_000 },
  webServer: {
    command: `vite preview --host 127.0.0.1 --port ${PORT} --strictPort --base ${FOLDER}`,
    port: PORT,
  },
  use: {
    baseURL: `http://127.0.0.1:${PORT}${FOLDER}`,
    viewport: { width: 1400, height: 800 },
    permissions: ["clipboard-read", "clipboard-write"],
    launchOptions: {
      executablePath: process.env.CHROMIUM ?? onPath.find(existsSync),
      args: ["--disable-gpu", "--disable-quic"],
    },
  },
});
