import { expect } from "@playwright/test";

import { copied, open, press, settled, test, type } from "./playground.ts";

test("a link brings back the program, its settings and the view", async ({ page }) => {
  const settings = {
    store: "b = 9",
    input: "1\n2",
    dialect: "common",
    with: "floor,natural",
    view: "compiler",
    target: "aarch64",
    opt: "none",
    locals: "stack",
  };
  const program = "read a; // ⇓ & #100% +\nprint a - b // done.";
  await open(page, { program: "skip", ...settings });
  await type(page, program);
  const link = await copied(page, "Copy link");
  expect(Object.fromEntries(new URLSearchParams(new URL(link).hash.slice(1)))).toEqual({
    program,
    ...settings,
  });

  await page.goto("about:blank");
  await page.goto(link);
  await expect(page.getByRole("textbox", { name: "Assembly" })).toContainText("x29");
  await press(page, "Result");
  await expect(page.locator(".output")).toHaveText("0");
});

test("a link carries a course file, whose spellings are coloured and shown", async ({ page }) => {
  const course = '[spellings]\n"<-" = ":="\ntantque = "while"\n';
  await open(page, { program: "k <- 0; tantque k < 2 do k <- k + 1", course, view: "steps" });
  await expect(page.locator("#has-course")).toHaveText("in use");
  await expect(page.locator("#editor .keyword").first()).toHaveText("tantque");
  await expect(page.locator("#view")).toContainText("k <- 0");
  const link = new URL(await copied(page, "Copy link"));
  expect(new URLSearchParams(link.hash.slice(1)).get("course")).toBe(course);

  await page.locator("summary", { hasText: "Course file" }).click();
  await page.getByRole("textbox", { name: "Course file" }).fill("coments = []");
  await expect(page.locator("#problems")).toContainText("unknown key coments");
  await expect(page.locator("#problems code").first()).toHaveText("coments");
});

test("a link that cannot be followed whole says so, and does not run", async ({ page }) => {
  for (const [name, value] of [
    ["dialect", "cobol"],
    ["with", "natural,integer"],
    ["strict", "1"],
    ["store", "x=1\n2"],
    ["fuel", "3"],
  ] as const) {
    await open(page, { program: "x := 1", [name]: value });
    await expect(page.locator("#notice")).toContainText(`${name}=${value}`);
    await expect(page.locator("#view")).toBeEmpty();
  }
});

test("Back returns to the program that an example replaced", async ({ page }) => {
  await open(page);
  await type(page, "mine := 1");
  await page.getByLabel("Examples").selectOption("gcd");
  await settled(page);
  await page.goBack();
  await expect(page.locator(".store")).toContainText("mine1");
});

test("markup in a link or a program stays text in every view", async ({ page }) => {
  const markup = "<img src=x id=planted>";
  for (const view of ["result", "steps", "derivation", "compiler"]) {
    await open(page, { program: `print "${markup}"`, input: markup, view });
    await page.keyboard.press("End");
    await expect(page.locator("#view")).toContainText(markup);
    await expect(page.locator("#planted")).toHaveCount(0);
  }
  for (const [name, place] of [
    ["store", "#problems"],
    ["dialect", "#notice"],
  ] as const) {
    await open(page, { program: "skip", [name]: markup.replaceAll("=", "") + "=1" });
    await expect(page.locator(place)).toContainText("<img");
    await expect(page.locator("img")).toHaveCount(0);
  }
});

test("without a clipboard, the text is offered in a dialog", async ({ page }) => {
  await page.addInitScript(() => delete (Navigator.prototype as { clipboard?: unknown }).clipboard);
  await open(page, { program: "skip" });
  await page.getByRole("button", { name: "Copy link" }).click();
  await expect(page.getByLabel("Copy this")).toHaveValue(/#program=skip$/);
});

test("checking goes on while the browser refuses to change the address", async ({ page }) => {
  await open(page, { program: "x := 1" });
  await page.evaluate(() => {
    const replaceState = history.replaceState.bind(history);
    let refusals = 1;
    history.replaceState = (...parameters) => {
      if (refusals-- > 0) throw new DOMException("too many calls", "SecurityError");
      replaceState(...parameters);
    };
  });
  await type(page, "x := 4321");
  await expect(page).toHaveURL(/4321/);
});
