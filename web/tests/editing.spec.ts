/** What the page says while a program is typed, and what its fields change. */

import { expect } from "@playwright/test";

import { copied, open, press, test, type } from "./playground.ts";

test("keywords and comments are those of the detected dialect", async ({ page }) => {
  await open(page);
  await type(page, "let var x : Integer in x := 1 ! one");
  await expect(page.locator("#detected")).toHaveText("Detected: triangle");
  await expect(page.locator("#editor .comment")).toHaveText("! one");
  await expect(page.locator("#editor .keyword")).toHaveText(["let", "var", "Integer", "in"]);

  await type(page, "let := 1; if ! true then skip else skip");
  await expect(page.locator("#detected")).toHaveText("Detected: winskel");
  await expect(page.locator("#editor .keyword")).toHaveText(["if", "then", "skip", "else", "skip"]);
  await expect(page.locator("#editor .comment")).toHaveCount(0);
});

test("an error is underlined in place, after wide and invisible characters too", async ({
  page,
}) => {
  await open(page);
  await type(page, "𝑥 := 1;\u200B\ny\u200B := 𝑥 + ) * 2");
  await expect(page.locator(".cm-lintRange-error")).toHaveText(")");
  await expect(page.locator("#problems")).toContainText("expected an expression");
  await page.getByRole("button", { name: "line 2" }).click();
  await page.keyboard.type("3");
  await expect(page.locator("#problems")).toBeEmpty();
  await press(page, "Run");
  expect(await copied(page, "Copy result")).toContain("y = 7");
});

test("a warning's advice leads to a switch, which changes the answer", async ({ page }) => {
  await open(page, { program: "for i := 1 to 3 do print i" });
  await expect(page.locator(".cm-lintRange-warning")).toHaveText("to");
  await expect(page.locator("#problems")).toContainText("under Switches");
  await expect(page.locator(".output")).toHaveText("1 2 3");
  await page.locator("summary", { hasText: "Switches" }).click();
  await page.getByLabel("for … to").selectOption("exclusive");
  await press(page, "Run");
  await expect(page.locator(".output")).toHaveText("1 2");
  await expect(page.locator("#problems")).toBeEmpty();
});

test("the store, the input and the dialect are read from their fields", async ({ page }) => {
  await open(page, { program: "read a; print a * b" });
  await expect(page.locator("#status")).toContainText("put more integers in the input");
  await page.getByLabel("Input").fill("6");
  await page.getByLabel("Initial store").fill("b = seven");
  await expect(page.locator("#problems")).toContainText("in the initial store");
  await page.getByLabel("Initial store").fill("b = 7");
  await page.keyboard.press("Enter");
  await expect(page.locator(".output")).toHaveText("42");
  await page.getByLabel("Dialect", { exact: true }).selectOption("watt");
  await expect(page.locator("#problems")).toContainText("error");
});

test("a failed run keeps its output and shows its place, until the program changes", async ({
  page,
}) => {
  await open(page, { program: "print 1; x := 1 / 0" });
  await expect(page.locator("#status")).toContainText("division by zero");
  await expect(page.locator(".cm-lintRange-error")).toHaveText("/");
  await expect(page.locator(".output")).toHaveText("1");
  await type(page, "x := 1");
  await expect(page.locator("#view")).toHaveAttribute("inert");
  await expect(page.locator(".cm-lintRange-error")).toHaveCount(0);
});

test("Format shows what a misleading body means, and can be undone", async ({ page }) => {
  const program = "while x<3 do\n  x:=x+1;\n  print x // 𝑥";
  // With the clock stopped, opening and formatting are as close in time as can be.
  await page.clock.setFixedTime("2026-01-01");
  await open(page, { program, store: "x = 0" });
  await expect(page.locator("#problems")).toContainText("warning");
  await press(page, "Format");
  const lines = page.locator("#editor .cm-line");
  await expect(lines).toHaveText([
    /^while x < 3 do$/,
    /^ {2}x := x \+ 1;$/,
    /^print x \/\/ 𝑥$/u,
    "",
  ]);
  await expect(page.locator("#problems")).toBeEmpty();
  await page.getByRole("textbox", { name: "Program" }).press("ControlOrMeta+z");
  await expect(lines.first()).toHaveText("while x<3 do");
});

test("Format leaves a program with errors alone", async ({ page }) => {
  await open(page, { program: "x:=1+" });
  await press(page, "Format");
  await expect(page.locator("#problems .error")).toHaveCount(1);
  await expect(page.locator("#editor .cm-line")).toHaveText(["x:=1+"]);
});

test("a quick fix makes the change that the hint names", async ({ page }) => {
  await open(page, {
    program: "𝑥 := 3; total := 0;\nwhlie 𝑥 > 0 do (total := totl + 𝑥; 𝑥 := 𝑥 - 1)",
  });
  await page.getByRole("button", { name: "Change whlie to while" }).click();
  await page.getByRole("button", { name: "Change totl to total" }).click();
  await expect(page.locator("#problems")).toBeEmpty();
  await press(page, "Run");
  expect(await copied(page, "Copy result")).toContain("total = 6");
});
