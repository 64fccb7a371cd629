// Starts `cafe lsp` for CafeOBJ files.
"use strict";

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start(files) {
  const settings = vscode.workspace.getConfiguration("cafe");
  const server = { command: settings.get("path"), args: ["lsp", ...settings.get("arguments")] };
  const options = { documentSelector: [{ language: "cafe" }], synchronize: { fileEvents: files } };
  client = new LanguageClient("cafe", "cafe", server, options);
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`\`${server.command} lsp\` did not start. Install cafe, or set cafe.path.`);
  }
}

async function deactivate() {
  if (client?.isRunning()) await client.stop();
}

async function activate(context) {
  const files = vscode.workspace.createFileSystemWatcher("**/*.{cafe,mod}");
  const restart = () => deactivate().then(() => start(files));
  context.subscriptions.push(
    files,
    vscode.commands.registerCommand("cafe.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("cafe") && restart()),
  );
  await start(files);
}

module.exports = { activate, deactivate };
