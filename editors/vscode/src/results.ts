/** Shows a result beside its line, and all of the output in a panel. */

import { ThemeColor, window, workspace, type TextDocument } from "vscode";
import { DiagnosticSeverity, type Diagnostic } from "vscode-languageclient/node";

/** What the server answers to `imp.run` and `imp.prove`. */
export interface Report {
  output: string;
  diagnostic: Diagnostic & { message: string };
}

export class Results {
  readonly #panel = window.createOutputChannel("IMP");
  readonly #remark = window.createTextEditorDecorationType({ after: { margin: "0 0 0 2em" } });
  readonly #onEdit = workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
    for (const editor of window.visibleTextEditors)
      if (editor.document === document && contentChanges.length)
        editor.setDecorations(this.#remark, []);
  });

  show(document: TextDocument, { output, diagnostic }: Report): void {
    const isSuccess = diagnostic.severity === DiagnosticSeverity.Information;
    const line = diagnostic.range.start.line;
    const after = {
      contentText: `⇒ ${diagnostic.message.split("\n", 1).join()}`,
      color: new ThemeColor(isSuccess ? "editorInfo.foreground" : "editorError.foreground"),
    };
    const { range } = document.lineAt(line);
    for (const editor of window.visibleTextEditors.filter((one) => one.document === document)) {
      editor.setDecorations(this.#remark, [{ range, renderOptions: { after } }]);
      editor.revealRange(range);
    }
    this.#panel.replace(
      isSuccess ? output : `${output}line ${String(line + 1)}: ${diagnostic.message}\n`,
    );
    this.#panel.show(true);
  }

  dispose(): void {
    for (const part of [this.#panel, this.#remark, this.#onEdit]) part.dispose();
  }
}
