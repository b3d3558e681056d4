// Inputs that are bound to a path in the draft. The server judges what is typed into them.

import { html } from "../dom.js";
import { select } from "../widgets.js";
import { read, write } from "./draft.js";

/** A number where the text is one. Otherwise the text: an expression, "auto", or a mistake. */
export function scalar(text) {
  const number = Number(text.replace("−", "-"));
  return text.trim() && Number.isFinite(number) ? number : text;
}

const compact = (value) =>
  Number.isFinite(value) && value && Math.abs(value) < 1e-3 ? value.toExponential() : String(value);

const list = (text) =>
  text
    .split(/[\s,;×x]+/)
    .filter(Boolean)
    .map(scalar);

/** How a kind of value is parsed from text and shown as text. */
const TYPES = {
  scalar: { parse: scalar, show: compact },
  text: { parse: String, show: String },
  list: { parse: list, show: (items) => items.join(", ") },
  marks: { parse: (text) => text.split(/\s+/).map(scalar), show: (items) => items.join(" ") },
  rows: {
    parse: (text) =>
      text
        .split("\n")
        .map(list)
        .filter((row) => row.length),
    show: (rows) => rows.map((row) => [row].flat().join(", ")).join("\n"),
  },
};

/** With `options` a menu, with `lines` a text area. `formula` sets it in a typewriter face. */
export function field(path, label, { hint, wide, options, ...rest } = {}) {
  const id = `field-${path}`;
  const input = options ? menu(path, id, options, rest) : entry(path, id, rest);
  return html(
    "div",
    { class: wide ? "field wide" : "field", "data-field": path },
    html("label", { for: id }, label),
    input,
    hint && html("p", { class: "hint" }, hint),
  );
}

export const fields = (...items) => html("div", { class: "fields" }, items);

export const more = (title, ...items) =>
  html("details", {}, html("summary", {}, title), fields(items));

function entry(path, id, { type = "scalar", lines, formula, placeholder, required }) {
  const { parse, show } = TYPES[type];
  const value = read(path) ?? null;
  const typed =
    value !== null &&
    (["scalar", "text"].includes(type) ? typeof value !== "object" : Array.isArray(value));
  const kept = value !== null && !typed;
  const input = html(lines ? "textarea" : "input", {
    id,
    class: formula && "formula",
    rows: lines,
    spellcheck: "false",
    required: required && !kept,
    placeholder: kept ? "The request's array" : placeholder,
    oninput() {
      const text = input.value.trim();
      write(path, text ? parse(text) : kept ? value : undefined);
    },
  });
  if (typed) input.value = show(value);
  return input;
}

function menu(path, id, options, { required }) {
  const onchange = ({ target }) => write(path, target.value || undefined);
  return select(Object.entries(options), read(path), { id, onchange, required });
}
