// Starts `untwistc lsp` for .tdx files.

import { type ExtensionContext, type FileSystemWatcher, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

async function start(fileEvents: FileSystemWatcher): Promise<void> {
  await deactivate();
  const settings = workspace.getConfiguration("untwist");
  const command = settings.get<string>("command", "untwistc");
  const args = ["lsp", ...settings.get<string[]>("arguments", [])];
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "tdx" }));
  client = new LanguageClient(
    "untwist",
    "untwist",
    { command, args },
    { documentSelector, synchronize: { fileEvents } },
  );
  try {
    await client.start();
  } catch {
    const repair =
      "Install it with `cargo install`, or give its path in the setting untwist.command.";
    void window.showErrorMessage(`Cannot start ${command}. ${repair}`);
  }
}

export async function activate(context: ExtensionContext): Promise<void> {
  // A file that is not open may be imported by one that is.
  const watcher = workspace.createFileSystemWatcher("**/*.tdx");
  const restarter = workspace.onDidChangeConfiguration((change) => {
    if (change.affectsConfiguration("untwist")) void start(watcher);
  });
  context.subscriptions.push(watcher, restarter);
  await start(watcher);
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) await client.stop();
}
