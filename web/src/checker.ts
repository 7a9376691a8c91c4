/** What the page says about a program as it is typed: colours, problems and the dialect. */

import evaluatorUrl from "../wasm/evaluator.wasm?url";
import { find, hint } from "./dom.ts";
import type { SourceEditor } from "./editor/source.ts";
import { Engine } from "./engine.ts";
import { BLANK } from "./link.ts";
import type { Diagnostic, Settings } from "./protocol.ts";

const MAX_PROBLEMS_LISTED = 20;

export class Checker {
  /** It has a worker of its own, so that it answers while a program runs. */
  readonly #engine = new Engine(evaluatorUrl);
  readonly #problems = find("#problems", HTMLElement);
  readonly #detected = find("#detected", HTMLOptionElement);
  #diagnostics: Diagnostic[] = [];
  #runFailure: Diagnostic[] = [];

  constructor(private readonly editor: SourceEditor) {}

  async dialects(): Promise<string[]> {
    const reply = await this.#engine.ask({ ...BLANK, action: "list-dialects", columns: 0 });
    if (!reply?.result)
      throw new Error([reply?.failure?.message, reply?.failure?.notes].join(": "));
    return reply.result;
  }

  async check(settings: Settings): Promise<void> {
    const reply = await this.#engine.ask({ ...settings, action: "check", columns: 0 });
    if (!reply) return;
    const { dialect, diagnostics, failure, result } = reply;
    // An empty page is no mistake.
    const isBlank = !settings.program.trim();
    this.#diagnostics = isBlank ? [] : failure ? [failure] : diagnostics;
    const isDetected = dialect && !settings.dialect && !isBlank;
    this.#detected.text = isDetected ? `Detected: ${dialect}` : "Detect the dialect";
    if (result) this.editor.colour(result);
    this.editor.underline([...this.#diagnostics, ...this.#runFailure]);

    const listed = this.#diagnostics
      .slice(0, MAX_PROBLEMS_LISTED)
      .map((one) => this.editor.describe(one));
    const more = this.#diagnostics.length - listed.length;
    this.#problems.replaceChildren(...listed, ...(more ? [hint(`and ${more} more`)] : []));
    this.#problems.inert = false;
  }

  /** Lays the program out, or else shows why it is left as it is. */
  async format(settings: Settings): Promise<void> {
    const reply = await this.#engine.ask({ ...settings, action: "format", columns: 0 });
    if (!reply) return;
    if (reply.result !== null) this.editor.layOut(reply.result);
    // Asking may have cut a check short.
    await this.check({ ...settings, program: this.editor.text });
    const refusals = reply.failure ? [reply.failure] : reply.diagnostics;
    if (!this.#diagnostics.some(({ severity }) => severity === "error"))
      this.#problems.prepend(...refusals.map((one) => this.editor.describe(one)));
  }

  /** Underlines where a run failed, until the next run or edit. */
  setRunFailure(failure: Diagnostic | null): void {
    this.#runFailure = failure ? [failure] : [];
    this.editor.underline([...this.#diagnostics, ...this.#runFailure]);
  }

  /** After an edit, the places in every reply so far are wrong. */
  invalidate(): void {
    this.#engine.stop();
    this.#diagnostics = [];
    this.#runFailure = [];
    this.#problems.inert = true;
  }
}
