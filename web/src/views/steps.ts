/** A trace to walk through, forward and back. */

import { element, hint, titled, type Child } from "../dom.ts";
import type { SourceEditor } from "../editor/source.ts";
import type { Step } from "../protocol.ts";
import { variableTable } from "./variables.ts";
import type { View } from "./view.ts";

const EARLIER_STEPS_SHOWN = 30;
const KEYS = "Step with the ← and → keys, the buttons or the slider.";
const UNDERLINING = " What the next step rewrites is underlined.";

export class StepsView implements View<"trace"> {
  readonly action = "trace";

  #steps: Step[] = [];
  /** The numbers of the steps that are not hidden. The slider's value is an index into this. */
  #visible: number[] = [];

  readonly #slider = element("input", {
    type: "range",
    ariaLabel: "Step",
    oninput: () => this.#draw(),
  });
  readonly #hiding = element("input", {
    type: "checkbox",
    onchange: () => this.#filter(this.#number),
  });
  readonly #hidingLabel = element(
    "label",
    { className: "check" },
    this.#hiding,
    "Hide expression steps",
  );
  readonly #counter = element("output");
  readonly #body = element("div", { className: "step" });

  readonly #moves = [
    { key: "Home", label: "First step", symbol: "⇤", by: -Infinity },
    { key: "ArrowLeft", label: "Step back", symbol: "←", by: -1 },
    { key: "ArrowRight", label: "Step forward", symbol: "→", by: 1 },
    { key: "End", label: "Last step", symbol: "⇥", by: Infinity },
  ];

  constructor(private readonly editor: SourceEditor) {
    addEventListener("keydown", (event) => this.#onKey(event));
  }

  show(steps: Step[]): HTMLElement {
    this.#steps = steps;
    this.#hidingLabel.hidden = !steps.some((step) => step.isExpression);
    this.#filter(0);
    const buttons = this.#moves.map(({ key, label, symbol, by }) =>
      element(
        "button",
        {
          ariaLabel: label,
          title: `${label} (${key.replace("Arrow", "")} key)`,
          onclick: () => this.#move(by),
        },
        symbol,
      ),
    );
    const controls = element(
      "div",
      { className: "bar" },
      element("span", { className: "joined" }, ...buttons),
      this.#slider,
      this.#counter,
      this.#hidingLabel,
    );
    return element("div", { className: "steps", hidden: !steps.length }, controls, this.#body);
  }

  retire(): void {
    this.#steps = [];
  }

  get #number(): number {
    return this.#visible[this.#slider.valueAsNumber] ?? 0;
  }

  #onKey(event: KeyboardEvent): void {
    const move = this.#moves.find(({ key }) => key === event.key);
    const hasOwnKeys =
      event.target instanceof Element && event.target.closest("#editor, #store, textarea, select");
    if (
      !move ||
      !this.#steps.length ||
      hasOwnKeys ||
      event.altKey ||
      event.ctrlKey ||
      event.metaKey
    )
      return;
    event.preventDefault();
    this.#move(move.by);
  }

  #move(by: number): void {
    this.#slider.valueAsNumber = Math.max(
      0,
      Math.min(this.#slider.valueAsNumber + by, this.#visible.length - 1),
    );
    this.#draw();
  }

  /** Works out which steps to offer, and goes to the last of them up to `number`. */
  #filter(number: number): void {
    const last = this.#steps.length - 1;
    const isHidden = (step: Step, index: number): boolean =>
      this.#hiding.checked && step.isExpression && index < last;
    this.#visible = this.#steps.flatMap((step, index) => (isHidden(step, index) ? [] : index));
    this.#slider.max = String(this.#visible.length - 1);
    this.#slider.valueAsNumber = this.#visible.findLastIndex((visible) => visible <= number);
    this.#draw();
  }

  #draw(): void {
    const [number, position] = [this.#number, this.#slider.valueAsNumber];
    const step = this.#steps[number];
    if (!step) return;
    this.#counter.value =
      this.#slider.ariaValueText = `Step ${number} of ${this.#steps.length - 1}`;
    this.editor.mark(step.place);

    const before = this.#steps[number - 1] ?? step;
    const printed = this.#steps
      .slice(0, number)
      .map((earlier) => earlier.printed)
      .join("");
    const output = element(
      "pre",
      { className: "output", tabIndex: 0 },
      printed,
      element("mark", {}, step.printed),
    );
    const earlier = this.#visible.slice(Math.max(0, position - EARLIER_STEPS_SHOWN), position);
    const list = element(
      "ol",
      { className: "earlier" },
      ...earlier.reverse().map((one) => element("li", {}, ...this.#describe(one))),
    );
    this.#body.replaceChildren(
      element(
        "div",
        {},
        titled("This step", element("div", { className: "current" }, ...this.#describe(number))),
        earlier.length ? titled("Before it", list) : hint(KEYS + (step.term[1] ? UNDERLINING : "")),
      ),
      element(
        "div",
        {},
        titled("Variables", variableTable(step, before.store)),
        printed || step.printed ? titled("Output", output) : "",
      ),
    );
    output.scrollTop = output.scrollHeight;
  }

  #describe(number: number): Child[] {
    const { rule = "", term: [before, redex, after] = ["", "", ""] } = this.#steps[number] ?? {};
    return [
      element("span", { className: "number" }, String(number)),
      element("span", { className: "rule" }, rule || "start"),
      element("code", {}, before, element("u", { title: "Reduced next" }, redex), after),
    ];
  }
}
