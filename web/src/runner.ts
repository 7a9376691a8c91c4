/** Runs the program for the chosen view, and keeps that view honest about being out of date. */

import compilerUrl from "../wasm/compiler.wasm?url";
import evaluatorUrl from "../wasm/evaluator.wasm?url";
import type { Checker } from "./checker.ts";
import { find, hint } from "./dom.ts";
import type { SourceEditor } from "./editor/source.ts";
import { Engine } from "./engine.ts";
import type { Action, Reply, Settings } from "./protocol.ts";
import type { View } from "./views/view.ts";

/** Of a character in a derivation, in pixels. */
const CHARACTER_WIDTH = 8.6;
/** Cutting a tree narrower than this would leave little but names. */
const MIN_COLUMNS = 70;
/** A quick run should not make the page flicker. */
const PATIENCE_MILLISECONDS = 200;

export class Runner {
  readonly #evaluator = new Engine(evaluatorUrl);
  readonly #compiler = new Engine(compilerUrl);
  readonly #button = find("#run", HTMLButtonElement);
  readonly #status = find("#status", HTMLElement);
  readonly #panel = find("#view", HTMLElement);
  #shown: View | null = null;
  #waiting: number | undefined;

  constructor(
    private readonly editor: SourceEditor,
    private readonly checker: Checker,
  ) {}

  /** Whether the button has become a way to stop. */
  get isBusy(): boolean {
    return this.#button.textContent === "Stop";
  }

  async run(view: View, settings: Settings): Promise<void> {
    this.stop();
    const compiles = view.action === "compile";
    this.#panel.ariaBusy = "true";
    this.#waiting = window.setTimeout(() => {
      this.#button.textContent = "Stop";
      this.#status.replaceChildren(hint(compiles ? "Compiling with Cranelift…" : "Running…"));
    }, PATIENCE_MILLISECONDS);

    const columns = Math.max(MIN_COLUMNS, Math.floor(this.#panel.clientWidth / CHARACTER_WIDTH));
    const engine = compiles ? this.#compiler : this.#evaluator;
    const reply = await engine.ask({ ...settings, action: view.action, columns });
    if (reply) this.#show(view, reply);
  }

  /** Ends any run, and sets aside what is shown. */
  stop(reason?: string): void {
    this.#evaluator.stop();
    this.#compiler.stop();
    this.#settle();
    this.#shown?.retire?.();
    this.#shown = null;
    this.#panel.inert = true;
    this.editor.mark(null);
    this.#status.replaceChildren(...(reason ? [hint(reason)] : []));
  }

  clear(): void {
    this.#panel.replaceChildren();
  }

  #settle(): void {
    clearTimeout(this.#waiting);
    this.#button.textContent = "Run";
    this.#panel.ariaBusy = "false";
  }

  #show(view: View, { diagnostics, failure, result }: Reply<Action>): void {
    this.#settle();
    this.#shown = view;
    this.checker.setRunFailure(failure);
    const isRejected = diagnostics.some(({ severity }) => severity === "error");
    const refusal = isRejected ? [hint("The program cannot run until its errors are fixed.")] : [];
    this.#status.replaceChildren(...(failure ? [this.editor.describe(failure)] : refusal));

    const shown = result && view.show(result);
    // Putting back the same element would lose where its panes are scrolled to.
    if (shown !== this.#panel.firstChild) this.#panel.replaceChildren(shown ?? "");
    this.#panel.inert = false;
  }
}
