// Inputs that are bound to a path in the draft. The server judges what is typed into them.

import { byId, html } from "../dom.js";
import { LABELS } from "../labels.js";
import { button, select } from "../widgets.js";
import { coordinates, dimensions } from "./body.js";
import { doubting } from "./doubt.js";
import { keysOf, read, restructure, write } from "./draft.js";
import { tablesOf } from "./table.js";
import { compact, expression, list, rows, value } from "./typed.js";

const joined = (items) => [items].flat().map(compact).join(", ");
const nameOrNumber = (text) => (/^\d+$/.test(text) ? Number(text) : text);
const isRod = () => dimensions() === 1;
/** A word alone in place of a position is a lump's name. */
const position = (row) => (row.length === 1 && typeof row[0] === "string" ? row[0] : row);

/** How a kind of value is parsed from text and shown as text. A `single` one shows no list. */
const TYPES = {
  scalar: { parse: value, show: compact, single: true },
  expression: { parse: expression, show: compact, single: true },
  text: { parse: String, show: String, single: true },
  name: { parse: nameOrNumber, show: String, single: true },
  list: { parse: list, show: joined },
  point: { parse: (text) => position(list(text, isRod())), show: joined },
  sizes: {
    parse: (text) => (list(text, true).length > 1 ? list(text, true) : value(text)),
    show: joined,
  },
  marks: { parse: (text) => list(text, /^[-−]/.test(text)), show: (items) => items.join(" ") },
  names: {
    parse: (text) => text.split(/\s*\n\s*/).map(nameOrNumber),
    show: (items) => items.join("\n"),
  },
  rows: {
    parse: (text) => rows(text, isRod()).map(position),
    show: (items) => items.map(joined).join("\n"),
  },
};

/**
 * With `options` a menu, with `lines` a text area. `formula` sets it in a typewriter face. It fills
 * a row if `wide`, and two columns if `half`. Left blank it writes `empty`, or removes its key.
 * Its `type` is the name of one above, or a {parse, show} of its own. A formula with no `type`
 * is an expression, and may be a table `over` one of those variables, or else over a coordinate.
 */
export function field(path, label, { hint: about, wide, half, options, ...rest } = {}) {
  const name = keysOf(path).join(".");
  const id = `field-${name}`;
  const choose = (value) => write(path, value || undefined);
  const element = options
    ? menu(id, label, options, read(path), choose)
    : labelled(label, ...entry(path, id, label, rest));
  element.dataset.field = name;
  if (wide || half) element.classList.add(wide ? "wide" : "half");
  if (about) element.append(hint(about));
  return element;
}

/** One that the server's messages may name, when the form no longer shows it. */
export const namedField = (path, options) => field(path, LABELS[path], options);

/** A menu that is bound to no path. */
export function menu(id, label, options, chosen, choose) {
  const onchange = ({ target }) => choose(target.value);
  return labelled(label, select(Object.entries(options), chosen, { id, onchange }));
}

export const hint = (text) => html("p", { class: "hint" }, text);

export const fields = (...items) => html("div", { class: "fields" }, items);

export const folded = (title, open, ...content) =>
  html(
    "details",
    { id: `folded-${title}`, open },
    html("summary", {}, title),
    html("div", { class: "stack" }, content),
  );

export const more = (title, ...items) => folded(title, false, fields(items));

/** One of a list of things: its fields, under its name and a button that removes it. */
export function item(path, name, remove, content) {
  const removal = button("Remove", remove, { class: "link", "aria-label": `Remove ${name}` });
  return html(
    "div",
    { class: "item", role: "group", "aria-label": name, "data-field": keysOf(path).join(".") },
    html("div", { class: "tools apart" }, html("strong", {}, name), removal),
    fields(content),
  );
}

/** Asks for the name of one more `thing`, and calls `add(name)` unless it is `taken`. */
export function adder(thing, example, taken, add, suggestions = []) {
  const id = `new-${thing}`;
  function submit(event) {
    event.preventDefault();
    const name = input.value.trim();
    if (name && !taken.includes(name)) add(name);
    else input.select();
  }
  const input = html("input", {
    id,
    list: suggestions.length > 0 && `${id}-names`,
    placeholder: `A name, such as ${example}`,
    spellcheck: "false",
    "aria-label": `Name of a new ${thing}`,
    onkeydown: (event) => event.key === "Enter" && submit(event),
    onchange: (event) => event.stopPropagation(),
  });
  const options = suggestions.map((value) => html("option", { value }));
  return html(
    "div",
    { class: "buttons adder" },
    input,
    button(`Add ${thing}`, submit, { id: `add-${thing}` }),
    html("datalist", { id: `${id}-names` }, options),
  );
}

/** Write what calls for other fields, and then move the keyboard to the one with the id `next`. */
export function put(path, given, next) {
  write(path, given);
  restructure();
  if (next) byId(next)?.focus();
}

/** As if it were typed. */
export function enter(input, text) {
  input.value = text;
  for (const type of ["input", "change"]) input.dispatchEvent(new Event(type, { bubbles: true }));
}

export const labelled = (label, input, ...notes) =>
  html("div", { class: "field" }, html("label", { for: input.id }, label), input, notes);

/** The input, any tables in it, and the note that it has while its text is unclear. */
function entry(path, id, label, { type, lines, formula, over, placeholder, required, empty }) {
  const { parse, show, single } = TYPES[type ?? (formula ? "expression" : "scalar")] ?? type;
  const given = read(path);
  const isShown = Array.isArray(given) ? !single : ["number", "string"].includes(typeof given);
  const kept = given !== undefined && !isShown;
  const input = html(lines ? "textarea" : "input", {
    id,
    class: formula && "formula",
    rows: lines,
    spellcheck: "false",
    required: required && !kept,
    placeholder: kept ? "The request's array" : placeholder,
    oninput() {
      const [text, parsed] = [input.value.trim(), doubt.read(parse)];
      write(path, text ? (parsed ?? text) : kept ? given : empty);
    },
  });
  const doubt = doubting(input);
  if (isShown) input.value = Array.isArray(given) ? show(given) : compact(given);
  if (typeof given === "string") doubt.read(parse);
  const variables = formula && !type && !kept ? (over ?? coordinates()) : [];
  return [input, variables.length > 0 && tablesOf(input, label, variables), doubt.note];
}
