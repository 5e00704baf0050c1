// Starts `ercheck lsp` for the ERC files that are open.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {import("vscode-languageclient/node").LanguageClient | undefined} */
let client;

async function activate() {
  const settings = vscode.workspace.getConfiguration("erc");
  const command = settings.get("path", "ercheck");
  const options = {
    documentSelector: [{ language: "erc" }],
    initializationOptions: { proveSeconds: settings.get("proveSeconds") },
  };
  client = new LanguageClient("erc", "ercheck", { command, args: ["lsp"] }, options);
  try {
    await client.start();
  } catch {
    client = undefined;
    vscode.window.showErrorMessage(`Cannot start "${command} lsp". Install ercheck, or set erc.path.`);
  }
}

function deactivate() {
  return client?.stop();
}

module.exports = { activate, deactivate };
