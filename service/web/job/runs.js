// The runs of a study: side by side in a table, and then the one that is chosen, in full.

import { fill, html } from "../dom.js";
import { card, select, table } from "../widgets.js";
import { forecastName, isConstant, isForecast, measured, titleOf } from "./findings.js";
import { yardstickOf } from "./fit.js";

/** What a run adds to the study's own `kind` of findings, or where it differs from the others. */
export function ownOf(run, study, kind) {
  const agreed = study[kind].filter(({ scatter }) => !scatter).map(({ name }) => name);
  return run[kind].filter(({ name }) => !agreed.includes(name));
}

/** `detailsOf(run)` draws one run. */
export function runsView(study, detailsOf) {
  const { runs } = study;
  const constantsOf = (run) =>
    isForecast(run) ? [] : ownOf(run, study, "unknowns").filter(isConstant);
  const titles = [...new Set(runs.flatMap(constantsOf).map(titleOf))];
  const row = (run) => [
    isForecast(run) ? forecastName(run) : run.name,
    run.fit ? `${run.fit.misfit.toFixed(2)} × ${yardstickOf(run)}` : "no readings",
    ...titles.map((title) => {
      const found = constantsOf(run).find((each) => titleOf(each) === title);
      return found ? measured(found, found.unit) : "–";
    }),
  ];
  const first = runs.find((run) => !isForecast(run));
  const details = html("div", { class: "stack" }, detailsOf(first));
  const chooser = select(
    runs.map(({ number, name }) => [number, name]),
    first.number,
    {
      onchange: ({ target }) => fill(details, detailsOf(runs[target.value])),
    },
  );
  return [
    card(
      "Runs",
      table(["Run", "Misfit", ...titles], runs.map(row)),
      html("label", { class: "buttons" }, "The run shown below", chooser),
    ),
    details,
  ];
}
