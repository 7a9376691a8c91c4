/** Starts `imp lsp`, and adds the commands Run, Trace and Prove. */

import { execFile } from "node:child_process";
import { promisify } from "node:util";

import { commands, env, window, workspace, type ExtensionContext, type TextDocument } from "vscode";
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
    command("imp.runFile", client, (document) => runner.run(document)),
    command("imp.traceFile", client, (document) => runner.trace(document)),
    command("imp.proveFile", client, (document) => runner.prove(document)),
    workspace.onDidChangeConfiguration(() => {
      if (location() !== executable.command) void offerReload();
    }),
  );
  try {
    // The client's own report of a missing command is only "spawn ENOENT", so try it first.
    await promisify(execFile)(executable.command, ["lsp", "--help"], { timeout: 10_000 });
    await client.start();
  } catch {
    void offerSetting();
  }
}

function location(): string {
  return workspace.getConfiguration("imp").get("path", "imp");
}

function command(
  name: string,
  client: LanguageClient,
  act: (document: TextDocument) => Promise<void>,
): { dispose(): void } {
  return commands.registerCommand(name, async () => {
    const document = window.activeTextEditor?.document;
    if (!client.isRunning()) void offerSetting();
    else if (document?.languageId === "imp") await act(document);
    else void window.showInformationMessage("Click in an IMP program first.");
  });
}

async function offerSetting(): Promise<void> {
  const advice = "Install imp and reload the window, or say where it is in the setting imp.path.";
  const message = `The command "${location()} lsp" is not running. ${advice}`;
  // In a remote window, such as WSL's, the setting belongs to the remote machine.
  const open = env.remoteName ? "openRemoteSettings" : "openSettings";
  if (await window.showErrorMessage(message, "Open the setting"))
    await commands.executeCommand(`workbench.action.${open}`, { query: "@id:imp.path" });
}

async function offerReload(): Promise<void> {
  if (await window.showInformationMessage("The new imp.path is used after a reload.", "Reload"))
    await commands.executeCommand("workbench.action.reloadWindow");
}
