// Where the uncertainty of each constant comes from, and which constants go together.

import { html } from "../dom.js";
import { facts } from "../widgets.js";
import { titleOf } from "./findings.js";

const CAUSES = {
  noise: "noise",
  slow_errors: "slow errors of the sensors",
  other_unknowns: "the other unknowns",
  numerics: "the model's own error",
  scatter: "scatter between runs",
};
const MEANING = "The shares are of the variance. More samples lessen only the noise's.";
/** A stronger correlation is named, as in the server's summary. */
const CORRELATED = 0.5;

export function budgetView(constants, correlation) {
  const budgeted = constants.filter(({ budget }) => budget);
  if (!budgeted.length) return null;
  const pairs = constants.flatMap((one, i) =>
    constants
      .slice(i + 1)
      .map((other) => [one.name, other.name, correlation[one.name]?.[other.name]])
      .filter(([, , r]) => Math.abs(r) > CORRELATED)
      .map(([a, b, r]) => `${a} and ${b} by ${r.toFixed(2).replace("-", "−")}`),
  );
  return [
    html("h3", {}, "Where each uncertainty comes from"),
    facts(
      budgeted.map((found) => [titleOf(found), sharesOf(found.budget)]),
      "lines budget",
    ),
    html(
      "p",
      { class: "hint" },
      MEANING,
      pairs.length > 0 && ` Errors are correlated: ${pairs.join(", ")}.`,
    ),
  ];
}

function sharesOf(budget) {
  const whole = Math.hypot(...Object.values(budget));
  const shares = Object.entries(budget)
    .map(([cause, part]) => [cause, Math.round(100 * (part / whole) ** 2)])
    .filter(([, percent]) => percent > 0)
    .sort(([, a], [, b]) => b - a);
  function piece([cause, percent]) {
    const element = html("span", { class: cause });
    element.style.flexGrow = percent;
    return element;
  }
  const key = ([cause, percent]) =>
    html("span", { class: `key ${cause}` }, html("b", {}, `${percent} % `), CAUSES[cause] ?? cause);
  return [
    html("div", { class: "shares", "aria-hidden": "true" }, shares.map(piece)),
    html("p", { class: "legend" }, shares.map(key)),
  ];
}
