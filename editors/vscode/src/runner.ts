/** Asks for what a program needs, and has it run, traced or proved. */

import { dirname } from "node:path";

import {
  languages,
  ProcessExecution,
  ProgressLocation,
  Task,
  tasks,
  TaskScope,
  window,
  workspace,
  type TextDocument,
} from "vscode";
import type { LanguageClient } from "vscode-languageclient/node";

import type { Report, Results } from "./results";

const VALUES = { prompt: "Initial values", placeHolder: "n=5, x=-2" };
const INPUT = { prompt: "The integers that the program reads", placeHolder: "3 1 4" };

export class Runner {
  /** The last answer to each question about each file. */
  readonly #answers = new Map<string, string>();

  constructor(
    private readonly client: LanguageClient,
    private readonly executable: string,
    private readonly results: Results,
  ) {}

  async run(document: TextDocument): Promise<void> {
    const values = await this.#values(document);
    if (values === undefined) return;
    let report = await this.#request("imp.run", "Running", document, values);
    if (report?.diagnostic.code === "needs-input") {
      const input = await this.#ask(INPUT, document);
      if (input === undefined) return;
      report = await this.#request("imp.run", "Running", document, values, input);
    }
    if (report) this.results.show(document, report);
  }

  async prove(document: TextDocument): Promise<void> {
    const report = await this.#request("imp.prove", "Proving", document);
    if (report) this.results.show(document, report);
  }

  /** A trace is long, and may wait for input, so it gets a terminal. No shell sees its arguments. */
  async trace(document: TextDocument): Promise<void> {
    const values = await this.#values(document);
    const file = values === undefined ? undefined : await workspace.save(document.uri);
    if (!file) return;
    const words = ["trace", file.fsPath, ...(values?.trim() ? ["--set", values] : [])];
    const execution = new ProcessExecution(this.executable, words, { cwd: dirname(file.fsPath) });
    const task = new Task({ type: "process" }, TaskScope.Workspace, "trace", "imp", execution);
    task.presentationOptions = { clear: true, showReuseMessage: false };
    await tasks.executeTask(task);
  }

  /** Gives undefined if the question is dismissed. */
  async #values(document: TextDocument): Promise<string | undefined> {
    const isNeeded = languages
      .getDiagnostics(document.uri)
      .some((one) => one.code === "needs-values");
    return isNeeded ? this.#ask(VALUES, document) : "";
  }

  async #ask(question: typeof VALUES, document: TextDocument): Promise<string | undefined> {
    const key = `${question.prompt} ${document.uri.toString()}`;
    const answer = await window.showInputBox({ ...question, value: this.#answers.get(key) });
    if (answer !== undefined) this.#answers.set(key, answer);
    return answer;
  }

  /** Gives null if the work is stopped, or the text changes first. */
  async #request(
    command: string,
    title: string,
    document: TextDocument,
    ...rest: string[]
  ): Promise<Report | null> {
    const params = {
      command,
      arguments: [this.client.code2ProtocolConverter.asUri(document.uri), ...rest],
    };
    return window.withProgress(
      { location: ProgressLocation.Notification, title, cancellable: true },
      (_, token) =>
        this.client.sendRequest<Report | null>("workspace/executeCommand", params, token),
    );
  }
}
