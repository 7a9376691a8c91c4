/** The download, the keyboard, small screens and both colour schemes. */

import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";

import { expect } from "@playwright/test";
import axe from "axe-core";

import { COUNTDOWN, open, press, test } from "./playground.ts";

test("running needs under 1 MB compressed, and the compiler comes when it is opened", async ({
  page,
  baseURL,
}) => {
  const fetched = new Set<string>();
  page.on("request", (request) =>
    fetched.add(request.url().slice(baseURL?.length).split("#")[0] || "index.html"),
  );
  await open(page);
  await press(page, "Steps");
  await press(page, "Derivation");
  const sizes = [...fetched].map((file) => gzipSync(readFileSync(`dist/${file}`)).length);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(1_000_000);
  expect([...fetched].join()).not.toContain("compiler");
  await press(page, "Compiler");
  expect([...fetched].join()).toContain("compiler");
});

test("a module that did not load is reported, and asked for again", async ({ page }) => {
  await open(page);
  await page.route("**/compiler*", (route) => route.fulfill({ status: 404 }), { times: 1 });
  await press(page, "Compiler");
  await expect(page.locator("#status")).toContainText("did not load");
  await press(page, "Run");
  await expect(page.getByRole("textbox", { name: "CLIF" })).toContainText("function");
});

test("the keyboard alone writes a program, runs it, steps it and points at its code", async ({
  page,
}) => {
  const tabTo = async (selector: string): Promise<void> => {
    for (let tabs = 0; tabs < 40 && !(await page.locator(`${selector}:focus`).count()); tabs++)
      await page.keyboard.press("Tab");
    await expect(page.locator(selector)).toBeFocused();
  };
  await open(page, { program: "" });
  await tabTo("#editor .cm-content");
  await page.keyboard.type("x := 6;\ny := x * 7");
  await page.keyboard.press("Control+Enter");
  await expect(page.locator(".store tr")).toHaveText(["x6", "y42"]);

  await tabTo("[data-view=steps]");
  await page.keyboard.press("Enter");
  await expect(page.locator(".current")).toContainText("start");
  await page.keyboard.press("ArrowRight");
  await expect(page.locator(".changed")).toContainText("x6");

  await tabTo("[data-view=compiler]");
  await page.keyboard.press("Enter");
  await expect(page.locator(".panes")).toBeVisible();
  await tabTo("[aria-label=IR]");
  await page.keyboard.press("ArrowDown");
  await expect(page.locator("#editor .marked-line")).toHaveCount(1);
});

for (const [colorScheme, width] of [
  ["light", 1400],
  ["dark", 1400],
  ["light", 340],
  ["dark", 340],
] as const) {
  test(`every view fits ${width} pixels and passes axe's checks, in ${colorScheme}`, async ({
    page,
  }) => {
    await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
    await page.setViewportSize({ width, height: 700 });
    for (const view of ["result", "steps", "derivation", "compiler"]) {
      await open(page, { program: COUNTDOWN, view });
      await page.keyboard.press("ArrowRight");
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
      await page.evaluate(axe.source);
      const { violations } = await page.evaluate<axe.AxeResults>("axe.run()");
      expect(violations.map(({ id, nodes }) => `${view}: ${id}: ${nodes[0]?.html ?? ""}`)).toEqual(
        [],
      );
    }
  });
}

test("the colour scheme follows the system until it is switched", async ({ page }) => {
  await page.emulateMedia({ colorScheme: "dark" });
  await open(page);
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(20, 24, 29)");
  await press(page, "Switch between light and dark");
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(255, 255, 255)");
});
