// What was found beside p: constants with the budget of their uncertainty, and curves.

import { curves, edges } from "../charts/curves.js";
import { html } from "../dom.js";
import { asGiven, AXES, extent, giveOrTake } from "../numbers.js";
import { labelled } from "../units.js";
import { card, table } from "../widgets.js";
import { budgetView } from "./budget.js";
import { isConstant, isCurve, isMap, measured, peakOf, titleOf, variableOf } from "./findings.js";
import { mapView } from "./maps/view.js";
import { placed } from "./scene.js";

const MEANING = "± is one standard deviation.";
const SCATTER = "The scatter is how far a constant differs from run to run.";
const BAND = "The band is as wide, and opens where the data say little.";

/** A card of these constants and curves of the result, and one for each map. */
export function estimatesView(title, all, result) {
  const constants = all.filter((found) => isConstant(found) && found.uncertainty > 0);
  const varying = all.filter(isCurve);
  return [
    constants.length + varying.length > 0 &&
      card(
        title,
        constants.length > 0 && constantsTable(constants),
        budgetView(constants, result.correlation),
        html(
          "div",
          { class: "pair" },
          varying.map((found) => curve(found, result)),
        ),
        html(
          "p",
          { class: "hint" },
          MEANING,
          constants.some(({ scatter }) => scatter) && ` ${SCATTER}`,
          varying.length > 0 && ` ${BAND}`,
        ),
      ),
    all.filter(isMap).map((found) => mapView(found, result)),
  ];
}

function constantsTable(constants) {
  const columns = Object.entries({
    Constant: titleOf,
    Guess: ({ guess }) => Number.isFinite(guess) && asGiven(guess),
    Found: (found) => measured(found, found.unit),
    Scatter: ({ scatter }) => scatter > 0 && `± ${asGiven(scatter, 2)}`,
    True: (found) => found.true !== null && giveOrTake(found.true),
  }).filter(([, cell]) => constants.some(cell));
  return table(
    columns.map(([heading]) => heading),
    constants.map((found) => columns.map(([, cell]) => cell(found))),
  );
}

function curve(found, result) {
  const { name, unit, at, over, value, uncertainty, band, true: truth } = found;
  const [axis, variable, peak] = [
    AXES.indexOf(over),
    variableOf(over, result),
    peakOf(found, result),
  ];
  const chart = curves(over === "t" ? `History of ${name}` : `${name} over ${variable.name}`);
  const series = [{ name, style: "heat", values: value, spread: uncertainty, band }];
  if (truth !== null) {
    series.unshift({ name: "true", style: "ink", values: at.map((_, i) => truth[i] ?? truth) });
  }
  chart.show({
    labels: [labelled(variable.name, variable.unit), labelled(name, unit)],
    nodes: at,
    series,
    view: viewOf(series),
    marks: axis < 0 ? [] : [...new Set(placed(result.points).map((point) => point[axis]))],
    cursor: peak.node[0],
  });
  const caption = html(
    "figcaption",
    {},
    html("strong", {}, titleOf(found)),
    `: ${peak.word} ${measured(peak, unit)} at ${peak.place}`,
  );
  return html("figure", {}, caption, chart.element);
}

/** Room for the band to open, but not so much that its widest part flattens the curve. */
function viewOf(series) {
  const [low, high] = extent(series.map(({ values }) => values));
  const spread = Float64Array.from(series.at(-1).spread).sort();
  const room = Math.max(4 * spread[spread.length >> 1], (high - low) / 2);
  const [lowest, highest] = extent(series.map(edges));
  return [Math.max(lowest, low - room), Math.min(highest, high + room)];
}
