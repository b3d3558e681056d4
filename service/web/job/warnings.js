// A result's warnings, with a button for each remedy.

import { html } from "../dom.js";
import { button } from "../widgets.js";
import { inFormsWords } from "../wording.js";

/** Warnings that share a patch stand together. `solveAgain(patch)` is awaited. */
export function warningsView({ warnings, request }, solveAgain) {
  const words = (text) => inFormsWords(text, request);
  const groups = Map.groupBy(warnings, ({ patch }, i) => (patch ? JSON.stringify(patch) : i));
  return [...groups.values()].map((group, i) =>
    html(
      "div",
      { class: "notice warning stack" },
      group.map(({ message }) => html("p", {}, html("strong", {}, "Warning. "), words(message))),
      group[0].patch &&
        remedyView(words(group[0].remedy), group[0].patch, `remedy-${i}`, solveAgain),
    ),
  );
}

function remedyView(remedy, patch, id, solveAgain) {
  async function apply({ target }) {
    if (target.ariaBusy) return;
    target.ariaBusy = "true";
    await solveAgain(patch).finally(() => (target.ariaBusy = null));
  }
  return html(
    "div",
    { class: "tools apart" },
    html("p", { id }, html("strong", {}, "Remedy. "), remedy),
    button("Apply and solve again", apply, { class: "primary", "aria-describedby": id }),
  );
}
