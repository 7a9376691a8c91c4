/** The page against the command line. */

import { readdirSync, readFileSync } from "node:fs";

import { expect, type Page } from "@playwright/test";

import { copied, imp, impWithErrors, open, press, settled, test } from "./playground.ts";

function files(folder: string, extension: string): [name: string, text: string][] {
  return readdirSync(folder)
    .filter((file) => file.endsWith(extension))
    .map((file) => [file.slice(0, -extension.length), readFileSync(`${folder}/${file}`, "utf8")]);
}

async function result(page: Page): Promise<string> {
  return (await page.getByRole("button", { name: "Copy result" }).isVisible())
    ? copied(page, "Copy result")
    : "";
}

for (const [name, text] of files("../examples", ".imp")) {
  test(`the example ${name} runs, steps and derives as on the command line`, async ({ page }) => {
    const words = /\$ imp run (.*)/.exec(text)?.[1]?.split(" ") ?? [];
    await open(page);
    await page.getByLabel("Examples").selectOption(name);
    await settled(page);
    expect(await result(page)).toBe(imp("run", ...words));

    await press(page, "Steps");
    const steps = imp("trace", "--json", ...words).split("\n").length - 1;
    await expect(page.locator(".steps output")).toHaveText(`Step 0 of ${steps}`);

    await press(page, "Derivation");
    const latex = imp("derive", "--format=latex", "--max-nodes=2000", ...words);
    if (latex) expect(await copied(page, "Copy LaTeX")).toBe(latex);
    else await expect(page.locator("#status")).toContainText("larger than the limit");

    await press(page, "Compiler");
    await expect(page.getByRole("textbox", { name: "Assembly" })).toContainText("push rbp");
  });
}

test("the compiler in the page makes the code that `imp dump` lists", async ({ page }) => {
  const program = "while n > 0 do\n  (s := s * 3 + n % 7; n := n - 1)";
  // Panes draw only what is in sight.
  await page.setViewportSize({ width: 1400, height: 9000 });
  await open(page, { program, store: "n = 9", view: "compiler" });
  for (const [label, target] of [
    ["x86-64", "x86_64"],
    ["aarch64", "aarch64"],
  ] as const) {
    for (const [opt, locals] of [
      ["speed", "ssa"],
      ["none", "ssa"],
      ["none", "stack"],
    ] as const) {
      for (const toggle of [label, opt, locals])
        await page.getByLabel(toggle, { exact: true }).check();
      const options = [
        `--target=${target}-unknown-linux-gnu`,
        `--opt=${opt}`,
        `--locals=${locals}`,
      ];
      const html = imp("dump", "-e", program, "--set=n=9", "--format=html", ...options);
      const listed = await page.evaluate((html) => {
        const rows = new DOMParser()
          .parseFromString(html, "text/html")
          .querySelectorAll("section + section span");
        return [...rows].map((row) => row.textContent);
      }, html);
      expect(listed.length).toBeGreaterThan(50);
      await expect.poll(() => page.locator(".panes .cm-line").allTextContents()).toEqual(listed);
    }
  }
});

test("long integers are exact on 32-bit words", async ({ page }) => {
  const program =
    "a := 3; b := 7; i := 0; while i < 14 do (a := a * a + i; b := b * b - a; i := i + 1); q := -b / a; r := -b % a";
  for (const rounding of ["truncate", "floor"]) {
    await open(page, { program, with: rounding });
    expect(await result(page)).toBe(imp("run", "-e", program, "--with", rounding));
  }
});

test("the menu offers every dialect and switch of the command line", async ({ page }) => {
  await open(page);
  for (const [option, menus] of [
    ["--dialect", "#dialect"],
    ["--with", "#switches"],
  ] as const) {
    const refusal = impWithErrors("run", option, "?").stderr;
    const known = /possible values: (.*?)]/.exec(refusal)?.[1]?.split(", ");
    const offered = await page
      .locator(`${menus} option`)
      .evaluateAll((all) => all.map((one) => one.getAttribute("value")));
    expect(offered.filter(Boolean)).toEqual(known);
  }
});
