// The tables of an expression's field: each as two columns to type or paste, beside its curve.
// The expression stays the one truth. Editing either of them rewrites the other.

import { curves } from "../charts/curves.js";
import { fill, html } from "../dom.js";
import { tick } from "../widgets.js";
import { doubting } from "./doubt.js";
import { namesIn, read } from "./draft.js";
import { enter, labelled, menu } from "./fields.js";
import { callOf, entriesIn, tablesIn, textOf } from "./interp.js";

const CHART_HEIGHT = 160;
/** Text of several lines, the last of which is a pair of numbers. */
const COLUMNS = /\n[-−]?\d[\d.,e+-]*[\t;, ]+[-−]?\d[^\n()*]*$/i;

/** What outlasts a redraw, by an input's id: its rows as typed, and its text before a tick. */
const [typedRows, swaps] = [new Map(), new Map()];

/** The box that makes the `input` a table over one of the `variables`, and its tables. */
export function tablesOf(input, label, variables) {
  const editors = html("div", { class: "tables" });
  const blank = () => callOf({ over: tablesIn(input.value)[0]?.over ?? variables[0], entries: [] });

  function draw() {
    const tables = tablesIn(input.value);
    box.control.checked = tables.length > 0;
    fill(
      editors,
      tables.map((_, i) => editor(input, i, label, variables)),
    );
  }
  function toggle(isTable) {
    const [before, last] = [input.value, swaps.get(input.id)];
    const wanted = isTable ? blank() : withoutTables(before);
    const isUndone = last?.after === before && tablesIn(last.before).length > 0 === isTable;
    const after = isUndone ? last.before : wanted;
    swaps.set(input.id, { before, after });
    enter(input, after);
    editors.querySelector("textarea")?.focus();
  }
  function paste(event) {
    const text = event.clipboardData.getData("text").trim();
    if (!COLUMNS.test(text)) return;
    event.preventDefault();
    enter(input, blank());
    enter(editors.querySelector("textarea"), text);
  }
  const box = tick(`table-${input.id}`, "Table", false, toggle);
  box.classList.add("tabular");
  box.control.ariaDescription = label;
  input.addEventListener("paste", paste);
  input.addEventListener("input", ({ detail }) => detail === "table" || draw());
  draw();
  return [box, editors];
}

/** With the first value of each table in its place. */
function withoutTables(expression) {
  const level = (text, { call, entries }) => text.replace(call, entries[0]?.[1] ?? "");
  return tablesIn(expression).reduce(level, expression);
}

/** Of the table with this `number` in the input's expression. */
function editor(input, number, label, variables) {
  const id = `${number}-${input.id}`;
  const table = () => tablesIn(input.value)[number];
  const chart = curves("The table", () => CHART_HEIGHT);

  function rewrite(change) {
    const { call, index } = table();
    const next = callOf({ ...table(), ...change });
    input.setRangeText(next, index, index + call.length);
    input.dispatchEvent(new CustomEvent("input", { detail: "table" }));
    typedRows.set(id, { call: next, text: area.value });
    plot();
  }
  function plot() {
    const { over, entries } = table();
    const level = (value) => (Number.isFinite(value) ? value : read(["unknowns", value, "guess"]));
    const values = entries.map(([, value]) => level(value));
    chart.element.hidden = values.length < 2 || !values.every(Number.isFinite);
    if (chart.element.hidden) return;
    const series = [{ name: label, values, style: "heat marked" }];
    chart.show({ labels: [over, ""], nodes: entries.map(([knot]) => knot), series });
  }
  const area = html("textarea", {
    id: `rows-${id}`,
    class: "formula",
    rows: 4,
    required: true,
    spellcheck: "false",
    placeholder: "20, 14\n400, 19\nor two columns of a spreadsheet",
    oninput: () => rewrite({ entries: doubt.read(entriesIn) ?? table().entries }),
  });
  const doubt = doubting(area);
  const { call, over, entries } = table();
  area.value = typedRows.get(id)?.call === call ? typedRows.get(id).text : textOf(entries);
  doubt.read(entriesIn);
  plot();

  const names = [...variables, ...(variables.includes("t") ? namesIn("signals") : []), over];
  const options = Object.fromEntries(names.map((name) => [name, name]));
  return html(
    "div",
    { class: "table-editor" },
    html(
      "div",
      { class: "stack" },
      menu(`over-${id}`, "A table over", options, over, (next) => rewrite({ over: next })),
      labelled("Rows of the table", area, doubt.note),
    ),
    chart.element,
  );
}
