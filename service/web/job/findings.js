// What a result found beside p, each with a label and a unit, and its extreme if it varies.

import { assumed } from "../form/guides/assumed.js";
import { AXES, axisNames, giveOrTake, length, rounded } from "../numbers.js";
import { withUnit } from "../units.js";
import { runName } from "../wording.js";
import { experimentsOf, termsOf } from "./request/terms.js";

/** The labels of the outputs that come unasked. */
const UNASKED = { diffusivity: "Diffusivity", mean: "Mean over the body" };

export const isConstant = ({ at }) => !at;
export const isMap = ({ over }) => Array.isArray(over);
export const isCurve = (found) => !isConstant(found) && !isMap(found);
export const isForecast = (run) => run.settings.name === "forecast";

/**
 * The result with its request. Its `unknowns` and `outputs` become lists of estimates that have a
 * {name, label, unit, guess} too. Each run gets the same, with a `name` and its `number`.
 * `experiment` is the part of the request that a run, or the result's own p and fit, belong to.
 */
export function withRequest(result, request) {
  const [experiments, { quantities }] = [experimentsOf(request), assumed(request)];
  function described(run, experiment) {
    const terms = termsOf(experiment, {
      power: experiment.units?.power ?? undefined,
      ...run.units,
    });
    const list = (kind) =>
      Object.entries(run[kind]).map(([name, found]) => {
        const term = kind === "unknowns" ? termOf(name, terms) : { label: UNASKED[name] };
        return {
          ...found,
          name,
          label: quantities[name]?.label ?? term.label ?? name,
          unit: run.units[kind][name] ?? term.unit,
          guess: (experiment.unknowns?.[name] ?? request.unknowns?.[name])?.guess,
        };
      });
    return { ...run, experiment, unknowns: list("unknowns"), outputs: list("outputs") };
  }
  const runs = result.runs.map((run, number) => ({
    ...described(run, experiments[number]),
    name: runName(run, number),
    number,
  }));
  const firstFitted = experiments.find(({ fit }) => fit !== false);
  return { ...described(result, firstFitted), request, runs };
}

/** The {label, unit} of the terms that an unknown stands for alone. */
function termOf(name, terms) {
  const [own, ...more] = terms.filter(({ value }) => value.trim?.() === name);
  if (!own) return {};
  const hasNamesakes = terms.filter(({ label }) => label === own.label).length > 1 + more.length;
  const isPlaced = hasNamesakes || own.where?.startsWith("of ");
  const label = isPlaced && !more.length ? [own.label, own.where].join(" ").trim() : own.label;
  // The paper's c and q say less than the unknown's own name.
  return { label: own.label.length > 1 ? label : name, unit: own.unit };
}

/** A forecast's name, which says that it is one. */
export const forecastName = ({ name }) => (/forecast/i.test(name) ? name : `${name}, a forecast`);

/** The label, and the name that expressions and files know it by, if that is another. */
export const titleOf = ({ label, name }) =>
  ` ${label}`.toLowerCase().endsWith(` ${name.toLowerCase()}`) ? label : `${label}, ${name}`;

export const measured = ({ value, uncertainty }, unit) =>
  withUnit(giveOrTake(value, uncertainty), unit);

/** The {name, unit} of t, of u or of a coordinate. */
export function variableOf(over, { units, symmetry }) {
  const name = axisNames(symmetry)[AXES.indexOf(over)] ?? over;
  return {
    name,
    unit: { t: units.time, u: units.value }[over] ?? (AXES.includes(over) && units.length),
  };
}

/**
 * {word, value, uncertainty, node, place} of a curve's or a map's peak. That of a heat flux which
 * is mostly negative is its lowest value. Knots that the data say little about are passed over.
 */
export function peakOf(found, result) {
  const [values, errors] = [found.value.flat(Infinity), found.uncertainty.flat(Infinity)];
  const sure = [...values.keys()].filter((i) => errors[i] < Math.abs(values[i]) / 2);
  const extreme = (sign) =>
    (sure.length ? sure : [...values.keys()]).reduce((best, i) =>
      sign * values[i] > sign * values[best] ? i : best,
    );
  const [top, bottom] = [extreme(1), extreme(-1)];
  const isLevel = found.unit && found.unit === result.units.value;
  const index = !isLevel && -values[bottom] > values[top] ? bottom : top;
  const [overs, knots] = isMap(found) ? [found.over, found.at] : [[found.over], [found.at]];
  const node = knots.map(
    (at, a) =>
      Math.floor(index / knots.slice(a + 1).reduce((n, each) => n * each.length, 1)) % at.length,
  );
  const place = overs.map((over, a) => {
    const { name, unit } = variableOf(over, result);
    return `${name}\u00a0=\u00a0${withUnit(rounded(knots[a][node[a]], length(knots[a])), unit)}`;
  });
  return {
    word: index === top ? "peak" : "lowest",
    value: values[index],
    uncertainty: errors[index],
    node,
    place: place.join(", "),
  };
}
