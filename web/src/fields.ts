/** The page's fields for everything but the program. */

import { element, find } from "./dom.ts";
import type { Settings } from "./protocol.ts";

type Values = Omit<Settings, "program">;

const store = find("#store", HTMLInputElement);
const input = find("#input", HTMLTextAreaElement);
const dialect = find("#dialect", HTMLSelectElement);
const strict = find("#strict", HTMLInputElement);
const course = find("#course", HTMLTextAreaElement);
const switches = [...document.querySelectorAll<HTMLSelectElement>("#switches select")];
const toggles = [...document.querySelectorAll<HTMLInputElement>("#compiler-options input")];

export function read(): Values {
  const toggled = (name: string): string =>
    toggles.find((toggle) => toggle.name === name && toggle.checked)?.value ?? "";
  return {
    store: store.value,
    input: input.value,
    dialect: dialect.value,
    switches: switches.map((menu) => menu.value).filter(Boolean),
    strict: strict.checked,
    course: course.value,
    target: toggled("target"),
    opt: toggled("opt"),
    locals: toggled("locals"),
  };
}

/** A value that its field does not offer is left out. */
export function write(values: Values): void {
  store.value = values.store;
  input.value = values.input;
  strict.checked = values.strict;
  course.value = values.course;
  choose(dialect, [values.dialect]);
  for (const menu of switches) choose(menu, values.switches);
  for (const toggle of toggles) {
    if (values[toggle.name as keyof Values] === toggle.value) toggle.checked = true;
  }
  summarise();
}

function choose(menu: HTMLSelectElement, wanted: string[]): void {
  menu.value = [...menu.options].find((option) => wanted.includes(option.value))?.value ?? "";
}

/** The switches and the course file are folded away, but what changes the answer should not be out of sight. */
function summarise(): void {
  const chosen = [...read().switches, ...(strict.checked ? ["strict"] : [])];
  find("#chosen-switches", HTMLElement).textContent = chosen.join(", ");
  find("#has-course", HTMLElement).textContent = course.value.trim() === "" ? "" : "in use";
}

export function offerDialects(names: string[]): void {
  dialect.append(...names.map((name) => element("option", { value: name }, name)));
}

export function onChange(listener: () => void): void {
  for (const field of [store, input, dialect, strict, course, ...switches, ...toggles]) {
    field.addEventListener("input", () => {
      summarise();
      listener();
    });
  }
}
