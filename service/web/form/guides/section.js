// The choice between a guide and the general form, and the guide's questions.

import { html } from "../../dom.js";
import { choice } from "../../widgets.js";
import { restructure, write } from "../draft.js";
import { instrumentView } from "../experiment.js";
import { field, fields, menu } from "../fields.js";
import { asked, formName, isGuided, rebuild, switchTo } from "./choices.js";
import { GUIDES } from "./guides.js";

const FORMS = [
  ...Object.entries(GUIDES).map(([key, { name }]) => [key, name]),
  ["any", "Any body and equation"],
];

export function setupSection() {
  function change(form) {
    switchTo(form);
    restructure();
  }
  return [choice("Experiment", FORMS, formName(), change, "setup"), isGuided() && questions()];
}

function questions() {
  const { topics, answers } = asked();
  const topic = ([title, questions]) =>
    html(
      "fieldset",
      {},
      html("legend", {}, title),
      fields(questions.map((question) => questionView("choices", question, answers))),
    );
  return [html("div", { class: "stack", oninput: rebuild }, topics.map(topic)), instrumentView()];
}

/** `within` is the path of the choices that it writes to. */
export function questionView(within, { key, label, options, hint, half, placeholder }, answers) {
  const [path, answer] = [`${within}.${key}`, answers[key]];
  if (!options) return field(path, label, { placeholder, half, required: !placeholder });
  function choose(value) {
    write(path, value || undefined);
    rebuild();
    restructure();
  }
  const element = menu(`field-${path}`, label, options, answer, choose);
  element.dataset.field = path;
  element.classList.toggle("half", Boolean(half));
  if (hint?.(answer)) element.append(html("p", { class: "hint" }, hint(answer)));
  return element;
}
