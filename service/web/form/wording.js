// What the form, as it is drawn now, calls the parts of its request.

import { byId } from "../dom.js";
import { LABELS, WORDS } from "../labels.js";
import { inFormsWords } from "../wording.js";
import { draft } from "./draft.js";

const inputAt = (path) =>
  [...byId("request").querySelectorAll(".field[data-field]")]
    .find(({ dataset }) => dataset.field === path)
    ?.querySelector("input, select, textarea");

/** An input's label, with the item or the face that it belongs to. */
export function nameOf(input) {
  const face = input
    .closest("[data-field^='domain.boundary.']:not(.field)")
    ?.querySelector("label");
  const owner = input.closest(".item")?.ariaLabel ?? face?.textContent.replace(/^\w/, lower);
  return [input.ariaLabel ?? input.labels[0].textContent, owner].filter(Boolean).join(" of ");
}

const lower = (text) => text.toLowerCase();

const labelAt = (path) => (inputAt(path) ? nameOf(inputAt(path)) : undefined);

/** What the form calls the part of a request at this dotted path. */
export function labelOf(path) {
  const shared = path.replace(/^runs\.\d+\./, "");
  const label = labelAt(path) ?? labelAt(shared) ?? LABELS[shared];
  if (label) return label;
  const sensor = shared.match(/^data\.sensors\.(.+?)(\.position|\.quantity)?(\.\d)?$/)?.[1];
  if (sensor) return `Sensor ${sensor}`;
  const known = Object.keys(WORDS).find((key) => `${shared}.`.startsWith(`${key}.`));
  const words = WORDS[known] ?? shared.replace(/\.\d+/g, "").split(".").at(-1).replaceAll("_", " ");
  return words.replace(/^\w/, (letter) => letter.toUpperCase());
}

/** A menu's words for one of its values. The short names of units are typed, and stay. */
function optionFor(value) {
  const options = [...byId("request").querySelectorAll("option:not([id$=time_unit] *)")];
  return options.find((each) => value.length > 2 && each.value === value)?.text;
}

export const reworded = (message) => inFormsWords(message, draft.request, { labelAt, optionFor });
