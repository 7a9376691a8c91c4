/** Stepping, the derivation and the compiler's panes. */

import { readFileSync } from "node:fs";

import { expect } from "@playwright/test";

import { copied, COUNTDOWN, open, press, test, type } from "./playground.ts";

test("keys, buttons and the slider step both ways, and mark what changed", async ({ page }) => {
  await open(page, { program: COUNTDOWN, view: "steps" });
  const [counter, source] = [page.locator(".steps output"), page.locator("#editor .marked")];
  const marked = async (): Promise<string> => (await source.allTextContents()).join("");
  await page.keyboard.press("ArrowRight");
  expect(await marked()).toBe("x := 2");
  await expect(page.locator(".changed")).toHaveText("x2 new");

  await page.getByRole("slider").fill("9");
  expect(await marked()).toBe("x := x - 1");
  await expect(page.locator(".changed")).toHaveText("x1 was 2");
  await press(page, "Step back");
  expect(await marked()).toBe("x - 1");
  await expect(page.locator(".changed")).toHaveCount(0);

  await page.getByLabel("Hide expression steps").check();
  await expect(counter).toContainText("Step 6 of");
  await page.keyboard.press("ArrowRight");
  await expect(counter).toContainText("Step 9 of");
  await page.keyboard.press("End");
  await expect(page.locator(".current code")).toHaveText("skip");
  await page.keyboard.press("Home");
  await expect(counter).toContainText("Step 0 of");
});

test("output is taken back with the step that printed it, and a shadowed variable is kept apart", async ({
  page,
}) => {
  await open(page, {
    program: "new x := 1 in new x := 2 in { print x; x := 3; print x }",
    view: "steps",
  });
  await page.getByRole("slider").fill("5");
  await expect(page.locator(".output")).toHaveText("2 3");
  await page.keyboard.press("ArrowLeft");
  await expect(page.locator(".output")).toHaveText("2");
  await expect(page.locator(".store tr")).toHaveText(["x1 shadowed", "x3 was 2"]);
});

test("a derivation folds, and its judgements mark their source", async ({ page }) => {
  await open(page, { program: "x := 1; y := x + 2", view: "derivation" });
  await page.locator(".judgement", { hasText: /^⟨x \+ 2/ }).hover();
  expect((await page.locator("#editor .marked").allTextContents()).join("")).toBe("x + 2");
  const saved = page.waitForEvent("download");
  await press(page, "Download .tex");
  expect(readFileSync(await (await saved).path(), "utf8")).toBe(await copied(page, "Copy LaTeX"));
  await page.locator(".tree summary").first().click();
  await expect(page.locator(".judgement:visible")).toHaveCount(1);
});

test("pointing at a line marks it in every pane, from any pane", async ({ page }) => {
  await open(page, { program: "y := x * 1234;\nz := x + 5678", store: "x = 5", view: "compiler" });
  const marked = page.locator(".marked-line");
  await page.locator("#editor .cm-line").first().hover();
  for (const name of ["Program", "IR", "CLIF", "Assembly"]) {
    const pane = page.getByRole("textbox", { name, exact: true });
    await expect(
      pane
        .locator(marked)
        .filter({ hasText: /1234|4d2/i })
        .first(),
    ).toBeVisible();
  }
  await page.getByRole("textbox", { name: "IR", exact: true }).getByText("5678").first().hover();
  await expect(page.locator("#editor").locator(marked)).toHaveText("z := x + 5678");
  await expect(marked.filter({ hasText: "1234" })).toHaveCount(0);

  await type(page, "y := x * 4321");
  await expect(page.getByRole("textbox", { name: "IR", exact: true })).toContainText("4321");
});

test("a step marks a change in digits that are too many to show", async ({ page }) => {
  await open(page, { program: `x := 1${"0".repeat(700)}; x := x + 1`, view: "steps" });
  await page.keyboard.press("End");
  await expect(page.locator(".changed")).toContainText("changed in a part that is not shown");
});

test("a step marks the element that changed", async ({ page }) => {
  const program = "int g[2][3]; int big[500]; g[1][2] := 7; u[-4] := 1; big[300] := 5";
  await open(page, { program, view: "steps" });
  await page.keyboard.press("End");
  await expect(page.locator(".changed")).toContainText("… 400 more] big[300] is 5, and was 0");
  await page.keyboard.press("ArrowLeft");
  await page.keyboard.press("ArrowLeft");
  await expect(page.locator(".changed")).toHaveText(
    "g[[0, 0, 0], [0, 0, 7]] g[1][2] is 7, and was 0",
  );
  await expect(page.locator(".changed mark")).toHaveText("7");
});

test("an annotation is a step, and one that is false shows its values", async ({ page }) => {
  const program = "i := 0;\nwhile i < 3 invariant i >= 0 && i < 3 do\n  i := i + 1";
  await open(page, { program });
  await expect(page.locator("main")).toContainText("i < 3 fails with i = 3");
  await press(page, "Steps");
  await page.keyboard.press("ArrowRight");
  await page.keyboard.press("ArrowRight");
  await expect(page.locator(".steps")).toContainText("invariant");
});
