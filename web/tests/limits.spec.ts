/** Programs that would freeze a page get a message, and the next program still runs. */

import { expect } from "@playwright/test";

import { open, press, test, type } from "./playground.ts";

const DEEP = 9000;

const CASES: [what: string, program: string, view: string, message: RegExp][] = [
  ["an endless loop", "while true do x := x + 1", "result", /stopped after/],
  ["endless output", "while true do print 123", "result", /output: it is larger than the limit/],
  ["endless recursion", "integer f(n) = 1 + f(n + 1); f(0)", "result", /more calls would be open/],
  [
    "endless growth",
    "x := 2; while true do x := x * x",
    "result",
    /larger than the limit of \d+ bits/,
  ],
  ["an endless trace", "while true do x := x + 1", "steps", /limit of 10000 steps/],
  ["a trace that repeats", "while true do skip", "steps", /diverges/],
  ["an endless derivation", "while true do x := x + 1", "derivation", /limit of 2000 nodes/],
  [
    "deep nesting",
    `${"if x = 0 then ".repeat(DEEP)}skip${" else skip".repeat(DEEP)}`,
    "compiler",
    /nested too deeply/,
  ],
];

for (const [what, program, view, message] of CASES) {
  test(`${what} gets a message`, async ({ page }) => {
    await open(page, { program, view });
    await expect(page.locator("#status")).toContainText(message);
    await type(page, "x := 6 * 7");
    await press(page, "Result");
    await expect(page.locator(".store")).toHaveText("x42");
  });
}

test("deep recursion that ends gives its answer", async ({ page }) => {
  await open(page, {
    program: "fun sum(n) { if (n == 0) { return 0 }; return n + sum(n - 1) }; print sum(200000)",
  });
  await expect(page.locator(".output")).toHaveText("20000100000");
});

test("a run can be stopped, and is stopped when its time is up", async ({ page }) => {
  await page.clock.install();
  await open(page);
  // A worker that never answers stands for a run of any length.
  await page.evaluate(() => (Worker.prototype.postMessage = () => undefined));
  await page.getByRole("button", { name: "Run" }).click();
  await press(page, "Stop");
  await expect(page.locator("#status")).toHaveText("Stopped.");
  await page.getByRole("button", { name: "Run" }).click();
  await page.clock.fastForward(30_000);
  await expect(page.locator("#status")).toContainText("stopped after 20 seconds");
});
