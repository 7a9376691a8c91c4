/** What the tests share: opening the page, reading it, and the command line to compare it with. */

import { spawnSync } from "node:child_process";

import { test as base, expect, type Page } from "@playwright/test";

export const COUNTDOWN = "x := 2;\nwhile x > 0 do\n  x := x - 1";

/** Every test also fails on an uncaught error, a dialog, or a request that leaves the site. */
export const test = base.extend({
  page: async ({ page, baseURL }, use) => {
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("dialog", (dialog) => faults.push(dialog.message()));
    page.on("console", (message) => {
      if (message.type() === "error" && !message.text().includes("Failed to load"))
        faults.push(message.text());
    });
    page.on("request", (request) => {
      if (
        !request
          .url()
          .replace(/^blob:/, "")
          .startsWith(new URL(baseURL ?? "").origin)
      )
        faults.push(request.url());
    });
    await use(page);
    expect(faults).toEqual([]);
  },
});

/** Opens a link with these parameters, or the bare page. */
export async function open(page: Page, parameters: Record<string, string> = {}): Promise<void> {
  await page.goto("about:blank");
  await page.goto(`./#${new URLSearchParams(parameters).toString()}`);
  await settled(page);
}

export async function settled(page: Page): Promise<void> {
  await expect(page.locator("#view")).toHaveAttribute("aria-busy", "false");
}

export async function press(page: Page, name: string): Promise<void> {
  await page.getByRole("button", { name, exact: true }).click();
  await settled(page);
}

/** What a button puts on the clipboard. */
export async function copied(page: Page, name: string): Promise<string> {
  await page.getByRole("button", { name }).click();
  await expect(page.getByRole("button", { name: "Copied" })).toBeVisible();
  return page.evaluate(() => navigator.clipboard.readText());
}

export async function type(page: Page, program: string): Promise<void> {
  await page.getByRole("textbox", { name: "Program" }).click();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(program);
}

/** Runs the command line from the top of the repository. */
export function impWithErrors(...words: string[]): { stdout: string; stderr: string } {
  const ran = spawnSync(process.env.IMP ?? "target/debug/imp", words, {
    cwd: "..",
    encoding: "utf8",
    maxBuffer: Infinity,
  });
  if (ran.error) throw ran.error;
  return ran;
}

export function imp(...words: string[]): string {
  return impWithErrors(...words).stdout;
}
