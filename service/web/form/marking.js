// Marking a number of the equation, a face or the start as unknown: a name takes its place.

import { byId } from "../dom.js";
import { tick } from "../widgets.js";
import { isGroup, namesIn, read, restructure, write } from "./draft.js";
import { field } from "./fields.js";
import { takenNames } from "./names.js";
import { scalar } from "./typed.js";

const NAME = /(?<![\w.])[A-Za-z_]\w*/g;
/** A factor at the start of an expression, after its sign. */
const FACTOR = /^([\s+-]*)([\d.]+(?:e[+-]?\d+)?)(?=\s*[*/])/i;
const WITH_EXPRESSIONS = [
  "equation",
  "initial",
  "lumps",
  "outputs",
  "domain.boundary",
  "domain.contacts",
];

/**
 * A `field` with a box to tick. The unknown is called `name`. With `varies`, it is a history
 * unless the field holds a number to guess a constant from.
 */
export function constant(path, label, name, { varies, ...options }) {
  const element = field(path, label, options);
  const input = element.querySelector("input, textarea");
  if (typeof read(path) === "object") return element;

  const unknownsUsed = () =>
    namesIn("unknowns").filter((each) => input.value.match(NAME)?.includes(each));
  function mark(isUnknown) {
    const declared = isUnknown ? declare(path, input, freeName(name), varies) : null;
    if (!isUnknown) unknownsUsed().forEach(forget);
    restructure();
    const guess = byId(`field-unknowns.${declared}.guess`);
    if (guess?.value === "") guess.focus();
  }
  const box = tick(`unknown-${input.id}`, "Unknown", unknownsUsed().length > 0, mark);
  box.control.ariaLabel = `${label} is unknown`;
  input.addEventListener("input", () => (box.control.checked = unknownsUsed().length > 0));
  input.after(box);
  return element;
}

/** Remove an unknown, and put its guess wherever it stood. */
export function forget(name) {
  const guess = read(["unknowns", name, "guess"]);
  const number = guess < 0 ? `(${guess})` : String(guess ?? 0);
  function restore(path) {
    const value = read(path);
    if (isGroup(value) || (["along", "contacts"].includes(path.at(-1)) && Array.isArray(value))) {
      Object.keys(value).forEach((key) => restore([...path, key]));
    } else if (value === name) write(path, guess);
    else if (value?.match?.(NAME)?.includes(name)) {
      const replaced = value.replace(NAME, (word) => (word === name ? number : word));
      write(path, replaced.replace(/^1\*\(([^()]*)\)$/, "$1"));
    }
  }
  const runs = (read("runs") ?? []).map((_, i) => ["runs", i]);
  for (const within of [[], ...runs]) {
    for (const part of WITH_EXPRESSIONS) restore([...within, ...part.split(".")]);
  }
  write(["unknowns", name], undefined);
  if (read(["units", "unknowns", name])) write(["units", "unknowns", name], undefined);
}

export function freeName(wish) {
  const taken = takenNames();
  let name = wish;
  for (let count = 2; taken.includes(name); count++) name = `${wish}${count}`;
  return name;
}

function declare(path, input, name, varies) {
  const [before, number, after] = split(input);
  const guess = number ? scalar(number) : undefined;
  const isSimulated = read("data.kind") === "synthetic";
  write(path, before + name + after);
  write(
    ["unknowns", name],
    varies && !number ? { over: "t" } : { guess, true: isSimulated ? guess : undefined },
  );
  return name;
}

/** Around the number that is meant: all, the selection, a leading factor, or else a new factor. */
function split({ value, selectionStart: start, selectionEnd: end }) {
  const isNumber = (text) => typeof scalar(text) === "number";
  if (!value.trim() || isNumber(value)) return ["", value.trim(), ""];
  const selected = [value.slice(0, start), value.slice(start, end), value.slice(end)];
  const isWhole = !/[\w.]$/.test(selected[0]) && !/^[\w.]/.test(selected[2]);
  if (isWhole && isNumber(selected[1])) return selected;
  const factor = value.match(FACTOR);
  return factor ? [factor[1], factor[2], value.slice(factor[0].length)] : ["", "1", `*(${value})`];
}
