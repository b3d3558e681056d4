// The convergence history, growing as the steps come in.

import { curves } from "../charts/curves.js";
import { html } from "../dom.js";
import { rounded } from "../numbers.js";
import { labelled, withUnit } from "../units.js";
import { card } from "../widgets.js";

const ABOUT_J =
  "J is the objective that each step lowers. The noise and the prior are updated between steps, " +
  "and J may then have far to fall again.";

/**
 * The steps that a result's `converged` speaks of. A film that is fitted mode by mode has one more,
 * which looks for sharp spots once the iteration has ended, and may change p by much.
 */
export function iterationOf({ history, fit }) {
  // Of the ways to fit a film, only that one records a change and no objective.
  const { change, objective } = history.at(-1);
  const isByModes = fit?.film && change !== null && objective === null;
  return isByModes ? history.slice(0, -1) : history;
}

/** The card for a finished job. */
export function convergenceOf(result) {
  const chart = convergence(result.units.value, result.runs.length ? "solve" : "iteration");
  chart.add(iterationOf(result));
  chart.element.append(html("p", { class: "hint" }, remarkOn(result)));
  return chart.element;
}

/** Why a chart that does not fall to its end is no sign against `converged`. */
function remarkOn({ history, runs, fit, units }) {
  const { change, objective } = history.at(-1);
  if (runs.length) return "Each solve is of one run, so the residual need not fall.";
  if (!fit?.film || objective !== null) return null;
  return change === null
    ? "The iterations settle the map's smoothness, so the residual need not fall."
    : "After these iterations, a search for sharp spots changed p by up to " +
        `${withUnit(rounded(change), units.value)}.`;
}

/** `unit` is that of p, and `word` what to call a line of the history. */
export function convergence(unit, word = "iteration") {
  const chart = curves("Convergence", () => 292);
  const hint = html("p", { class: "hint" }, ABOUT_J);
  const element = card("Convergence", chart.element, hint);
  element.hidden = true;
  let steps = [];

  function add(more) {
    // A job that is tried again starts its history anew.
    for (const step of more)
      steps = [...steps.filter((old) => old.iteration < step.iteration), step];
    // The axis is logarithmic, so what is not positive is a gap.
    const column = (key) => steps.map((step) => (step[key] > 0 ? step[key] : null));
    const hasValues = ({ values }) => values.some(Number.isFinite);
    const series = [
      { name: labelled("change in p", unit), style: "heat marked", values: column("change") },
      { name: "residual", style: "cool marked", values: column("residual") },
      { name: "fall of J", style: "ink marked", values: column("decrease") },
    ].filter(hasValues);
    const notes = [{ name: "J", values: steps.map((step) => step.objective) }].filter(hasValues);
    hint.hidden = !notes.length;
    element.hidden = !series.length;
    if (element.hidden) return;
    const nodes = steps.map((step) => step.iteration);
    chart.show({
      labels: [word, ""],
      nodes,
      series,
      notes,
      log: true,
      whole: true,
      cursor: nodes.length - 1,
    });
  }

  return { element, add };
}
