// The dialog that shows a request as code.

import { byId, fill } from "./dom.js";
import { storedKey } from "./key.js";
import { asCurl, asPython } from "./snippets.js";
import { choice, save } from "./widgets.js";

const LANGUAGES = { curl: asCurl, Python: asPython };

export function showCode(request, { file, mesh } = {}) {
  const files = Object.entries({ file, mesh }).filter(([, chosen]) => chosen);
  function show(language) {
    fill(byId("code"), LANGUAGES[language](request, files, Boolean(storedKey())));
    fill(byId("copy-code"), "Copy");
  }
  fill(byId("languages"), choice("Language", Object.keys(LANGUAGES), "curl", show));
  show("curl");
  byId("save-request").onclick = () => save(new Blob([JSON.stringify(request)]), "request.json");
  byId("code-dialog").showModal();
}

// The clipboard API is missing on plain HTTP, which is what a closed network often has.
byId("copy-code").onclick = () => {
  getSelection().selectAllChildren(byId("code"));
  if (document.execCommand("copy")) fill(byId("copy-code"), "Copied");
};
