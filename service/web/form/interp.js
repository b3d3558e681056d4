// Tables within an expression, `interp(u, [20, 400], [14, 19])`, and as text in two columns.
// A table is {over, entries}, and an entry is [knot, value]. A value may be an unknown's name.

import { transposed } from "../numbers.js";
import { compact, rows, scalar, Unclear } from "./typed.js";

const CALL = /\binterp\(([^,()[\]]+),\s*\[([^()[\]]*)\]\s*,\s*\[([^()[\]]*)\]\s*\)/g;
const PLAIN_VALUE = /^[\w.+*/^-]+$/;

const cellsOf = (list) => list.replace(/\s/g, "").split(",").filter(Boolean).map(scalar);

/** Those that two columns can show, each with its `call` and the `index` at which that begins. */
export function tablesIn(expression) {
  return [...expression.matchAll(CALL)].flatMap(({ 0: call, 1: over, 2: xs, 3: ys, index }) => {
    const [knots, values] = [xs, ys].map(cellsOf);
    if (knots.length !== values.length || !knots.every(Number.isFinite)) return [];
    return { call, index, over: over.trim(), entries: transposed([knots, values]) };
  });
}

export function callOf({ over, entries }) {
  const column = (i) => entries.map((entry) => compact(entry[i])).join(", ");
  return `interp(${over}, [${column(0)}], [${column(1)}])`;
}

export const textOf = (entries) => entries.map((entry) => entry.map(compact).join(", ")).join("\n");

/** The entries in rising order, from two columns or two long rows. Headings are passed over. */
export function entriesIn(text) {
  const given = rows(text);
  const isAcross = given.length === 2 && given[0].filter(Number.isFinite).length > 2;
  const fromEnd = (line) => line.slice(-given[0].filter(Number.isFinite).length);
  const lines = isAcross ? transposed(given.map(fromEnd)) : given;
  const first = lines.findIndex(([knot]) => Number.isFinite(knot));
  const entries = lines.slice(Math.max(first, 0));
  const isPair = ([knot, value = "", ...more]) =>
    Number.isFinite(knot) && PLAIN_VALUE.test(value) && !more.length;
  const odd = entries.find((entry) => !isPair(entry));
  if (odd) throw new Unclear(`“${odd.join(" ").trim()}” is not a pair of numbers.`);
  if (entries.length === 1) throw new Unclear("A table needs two rows or more.");
  entries.sort(([a], [b]) => a - b);
  const twice = entries.find(([knot], i) => knot === entries[i + 1]?.[0]);
  if (twice) {
    throw new Unclear(`${twice[0]} has two values. Make a jump from two rows close together.`);
  }
  return entries;
}
