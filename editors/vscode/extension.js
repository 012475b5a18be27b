const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @param {import("vscode").ExtensionContext} context */
exports.activate = async (context) => {
  const command = workspace.getConfiguration("meta-env").get("program", "meta-env");
  // The server knows which files belong to the project's own languages, which are plain text to the editor.
  const documentSelector = ["asf-sdf", "meta-env", "plaintext"].map((language) => ({ scheme: "file", language }));
  const client = new LanguageClient("meta-env", "meta-env", { command, args: ["lsp"] }, { documentSelector });
  context.subscriptions.push(client);
  await client.start();
};
