// Two jobs together: what changed from the one to the other, and their numbers side by side.

import { html } from "../dom.js";
import { asGiven } from "../numbers.js";
import { withUnit } from "../units.js";
import { facts, table } from "../widgets.js";
import { meritsOf, soughtIn } from "./headline.js";
import { statementOf } from "./request/statement.js";

const ABSENT = "–";

// Here a job is {request, result}, with no result unless it has succeeded.

/** The lines of the request that differ, and then what that did to the answer. */
export function changesView(before, after) {
  const change = ({ label, cells: [old, now] }) => [
    label,
    [html("del", {}, old ?? "none"), " → ", now ?? "none"],
  ];
  const asked = differences(before.request, after.request);
  const found = before.result && after.result ? outcomes(before, after) : [];
  const moved = found.filter(({ cells: [old, now] }) => old && now && old !== now);
  return [
    html("h3", {}, "In the request"),
    asked.length ? facts(asked.map(change), "lines") : html("p", {}, "Nothing."),
    moved.length > 0 && [html("h3", {}, "In the result"), facts(moved.map(change), "lines")],
  ];
}

/** `titles()` gives the headings of the two columns. */
export function sideBySide(other, own, titles) {
  const row = ({ label, cells: [first, second], difference }) => [
    label,
    first ?? ABSENT,
    [second ?? ABSENT, difference && html("small", {}, difference)],
  ];
  const asked = differences(other.request, own.request);
  return html(
    "div",
    { class: "stack beside" },
    table(["Found", ...titles()], outcomes(other, own).map(row)),
    asked.length
      ? table(["Where the requests differ", ...titles()], asked.map(row))
      : html("p", {}, "The two requests are the same."),
  );
}

/** [label, one, other] for each label of either list. */
function paired(lists, labelOf) {
  const labels = new Set(lists.flat().map(labelOf));
  const find = (label) => lists.map((items) => items.find((item) => labelOf(item) === label));
  return [...labels].map((label) => [label, ...find(label)]);
}

/** {label, cells} of the lines that differ. Answers that differ stand for the model they made. */
function differences(...requests) {
  const statements = requests.map(statementOf);
  const within = (part) =>
    paired(
      statements.map((each) => each[part]),
      ([label]) => label,
    )
      .filter(([, one, other]) => String(one) !== String(other))
      .map(([label, one, other]) => ({
        label,
        cells: [one?.[1], one?.[1] === other?.[1] ? `${other[1]}, but not the same` : other?.[1]],
      }));
  const answers = new Set(requests.map(({ choices }) => JSON.stringify(choices)));
  const isAnswered = answers.size > 1 && statements.every(({ guided }) => guided.length);
  return [isAnswered ? "guided" : "model", "sought", "sensors", "data", "method"].flatMap(within);
}

/** {label, cells, difference} of the numbers in the two headlines, and of the warnings. */
function outcomes(...jobs) {
  const warnings = ({ warnings }) => ({
    label: "Warnings",
    text: String(warnings.length || "None"),
  });
  const merits = (result) => [...meritsOf(result), warnings(result)];
  const rows = (numbersOf) =>
    paired(
      jobs.map(({ result }) => (result ? numbersOf(result) : [])),
      ({ label }) => label,
    );
  return [...rows(soughtIn), ...rows(merits)].map(([label, one, other]) => ({
    label,
    cells: [one?.text, other?.text],
    difference: differenceOf(one, other),
  }));
}

function differenceOf(one, other) {
  const difference = other?.value - one?.value;
  if (!difference || one.unit !== other.unit) return null;
  return withUnit(`${difference > 0 ? "+" : ""}${asGiven(difference, 2)}`, one.unit);
}
