// What was found beside p: unknown constants, unknown curves, and the sensors' own errors.

import { curves, edges } from "../charts/curves.js";
import { html } from "../dom.js";
import { AXES, extent, giveOrTake } from "../numbers.js";
import { labelled, unitOf, withUnit } from "../units.js";
import { card, table } from "../widgets.js";
import { placed } from "./scene.js";

const ERRORS = {
  offset: "Offset",
  flux_offset: "Offset in ∂u/∂ν",
  gain: "Gain",
  position: "Shift",
  lag: "Lag",
  delay: "Delay",
};
const MEANING = "± is one standard deviation.";
const BAND = "So is the band, which opens where the data say little.";

export const isMap = ({ over }) => Array.isArray(over);

/** The unknowns and the outputs, and then what each run of a study adds to them. */
export function unknownsView(result, grid) {
  const view = (title, kind, run, shown = {}) => {
    const own = Object.entries(run[kind]).filter(
      ([name, found]) => !isMap(found) && (!shown[name] || shown[name].scatter),
    );
    const units = { ...run.units, unknowns: run.units[kind] };
    return own.length > 0 && estimates(title, own, units, placed(run.points), grid);
  };
  const ofRun = (run, number) => {
    const name = run.label ?? `Run ${number}`;
    const isForecast = run.settings.name === "forecast";
    return [
      !isForecast && view(`${name}: unknowns`, "unknowns", run, result.unknowns),
      view(`${name}: ${isForecast ? "forecast" : "outputs"}`, "outputs", run, result.outputs),
    ];
  };
  return [
    view("Unknowns", "unknowns", result),
    view("Outputs", "outputs", result),
    result.runs.map(ofRun),
  ];
}

function estimates(title, all, units, points, grid) {
  const constants = all.filter(([, { at }]) => !at);
  const varying = all.filter(([, { at }]) => at);
  const hasTruth = constants.some(([, found]) => found.true !== null);
  const row = ([name, found]) => [
    name,
    withUnit(giveOrTake(found.value, found.uncertainty), units.unknowns[name]),
    ...(hasTruth ? [giveOrTake(found.true)] : []),
  ];
  const headings = ["Constant", "Found", ...(hasTruth ? ["True"] : [])];
  return card(
    title,
    constants.length > 0 && table(headings, constants.map(row)),
    varying.length > 0 &&
      html(
        "div",
        { class: "pair" },
        varying.map((each) => curve(each, units, points, grid)),
      ),
    html("p", { class: "hint" }, MEANING, varying.length > 0 && ` ${BAND}`),
  );
}

function curve([name, found], units, points, grid) {
  const { at, over, value, uncertainty, band, true: truth } = found;
  const axis = AXES.indexOf(over);
  const variable = grid.names[axis] ?? over;
  const chart = curves(over === "t" ? `History of ${name}` : `${name} over ${variable}`);
  const series = [{ name, style: "heat", values: value, spread: uncertainty, band }];
  if (truth !== null) {
    series.unshift({ name: "true", style: "ink", values: at.map((_, i) => truth[i] ?? truth) });
  }
  const unit = { t: units.time, u: units.value }[over];
  chart.show({
    labels: [grid.labels[axis] ?? labelled(over, unit), labelled(name, units.unknowns[name])],
    nodes: at,
    series,
    view: viewOf(series),
    marks: axis < 0 ? [] : [...new Set(points.map((point) => point[axis]))],
    cursor: uncertainty.indexOf(extent(uncertainty)[0]),
  });
  return chart.element;
}

/** Room for the band to open, but not so much that its widest part flattens the curve. */
function viewOf(series) {
  const [low, high] = extent(series.map(({ values }) => values));
  const spread = Float64Array.from(series.at(-1).spread).sort();
  const room = Math.max(4 * spread[spread.length >> 1], (high - low) / 2);
  const [lowest, highest] = extent(series.map(edges));
  return [Math.max(lowest, low - room), Math.min(highest, high + room)];
}

export function instrumentView({ instrument, points, names, units }, grid) {
  const columns = Object.entries(instrument).flatMap(([kind, { value, uncertainty }]) => {
    const column = (heading, pick) => ({
      heading: labelled(heading, unitOf(units, kind)),
      cells: value.map((one, i) => giveOrTake(pick(one), pick(uncertainty[i]))),
    });
    return Array.isArray(value[0])
      ? value[0].map((_, a) => column(`${ERRORS[kind]} in ${grid.names[a]}`, (row) => row[a]))
      : column(ERRORS[kind] ?? kind, (one) => one);
  });
  if (!columns.length) return null;
  const rows = points.map((_, i) => [names?.[i] ?? i, ...columns.map(({ cells }) => cells[i])]);
  return card(
    "Errors of the sensors",
    table(["Sensor", ...columns.map(({ heading }) => heading)], rows),
  );
}
