/** Starts `imp lsp`, and adds the commands Run, Trace and Prove. */

import { commands, window, workspace, type ExtensionContext, type TextDocument } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

import { Results } from "./results";
import { Runner } from "./runner";

export async function activate({ subscriptions }: ExtensionContext): Promise<void> {
  const executable = { command: location(), args: ["lsp"] };
  const client = new LanguageClient("imp", "IMP language server", executable, {
    documentSelector: [{ language: "imp" }],
  });
  const results = new Results();
  const runner = new Runner(client, executable.command, results);
  subscriptions.push(
    client,
    results,
    command("imp.runFile", (document) => runner.run(document)),
    command("imp.traceFile", (document) => runner.trace(document)),
    command("imp.proveFile", (document) => runner.prove(document)),
    workspace.onDidChangeConfiguration(() => {
      if (location() !== executable.command) void offerReload();
    }),
  );
  try {
    await client.start();
  } catch {
    const advice = "Install it, or say where it is in the setting imp.path.";
    void window.showErrorMessage(`The command "${executable.command}" did not start. ${advice}`);
  }
}

function location(): string {
  return workspace.getConfiguration("imp").get("path", "imp");
}

function command(
  name: string,
  act: (document: TextDocument) => Promise<void>,
): { dispose(): void } {
  return commands.registerCommand(name, async () => {
    const document = window.activeTextEditor?.document;
    if (document?.languageId === "imp") await act(document);
    else void window.showInformationMessage("Click in an IMP program first.");
  });
}

async function offerReload(): Promise<void> {
  if (await window.showInformationMessage("The new imp.path is used after a reload.", "Reload"))
    await commands.executeCommand("workbench.action.reloadWindow");
}
