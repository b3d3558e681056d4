// The dialog that shows a request as code.

import { byId, fill } from "./dom.js";
import { storedKey } from "./key.js";
import { asCurl, asJson, asPython, isLong } from "./snippets.js";
import { choice, save } from "./widgets.js";

const LANGUAGES = { JSON: asJson, curl: asCurl, Python: asPython };

export function showCode(request, { files: data = [], mesh } = {}, first = "curl") {
  const files = [...data.map((file) => ["file", file]), ...(mesh ? [["mesh", mesh]] : [])];
  function show(language) {
    const isShown = language !== "JSON" || !isLong(request);
    const code = isShown && LANGUAGES[language](request, files, Boolean(storedKey()));
    fill(byId("code"), code || "It is too long to show. Save it as request.json.");
    fill(byId("copy-code"), "Copy");
  }
  fill(byId("languages"), choice("Language", Object.keys(LANGUAGES), first, show));
  show(first);
  byId("save-request").onclick = () => save(new Blob([asJson(request)]), "request.json");
  byId("code-dialog").showModal();
}

// The clipboard API is missing on plain HTTP, which is what a closed network often has.
byId("copy-code").onclick = () => {
  getSelection().selectAllChildren(byId("code"));
  if (document.execCommand("copy")) fill(byId("copy-code"), "Copied");
};
