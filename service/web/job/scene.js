// What the charts show of a result. A scene is {p, time, layer, plane, node}: an iterate, or u at a
// later time; the name of the field in the map; the map's axes; and the node under the cursor.

import { amountScale, signedScale, stateScale } from "../charts/colours.js";
import { AXES, extent, length, nearest } from "../numbers.js";
import { labelled } from "../units.js";
import { difference } from "./field.js";
import { facesOf } from "./request/terms.js";

/** Whether p was stated and not sought, which leaves it no uncertainty. */
export const isKnown = ({ p_is_stated, uncertainty }) =>
  p_is_stated || (Boolean(uncertainty) && extent(uncertainty)[1] === 0);

/** The sensors that are in the body, and not in a lump. */
export const placed = (points) => points.filter(([x]) => x !== null);

/** A known p is often even. The readings then give its colours and its axis a range. */
const readingsIfKnown = (result) => isKnown(result) && result.fit?.predicted.values;

/** By name: the values, which may depend on the iterate that is shown, their colours and peak. */
export function layersOf(result) {
  const { p: final, truth, uncertainty, alternative, peak, features } = result;
  const scale = stateScale([final, alternative?.p, readingsIfKnown(result)], truth?.p ?? final);
  // The first hot spot's number stands where the peak's mark would.
  const isMarked = isKnown(result) || features.some(({ rise }) => rise > 0);
  const own = { values: (p) => p, scale, peak: !isMarked && peak };
  const layers = { [isKnown(result) ? "Given" : "Recovered"]: own };
  if (alternative) {
    layers.Alternative = { values: () => alternative.p, scale, peak: alternative.peak };
  }
  if (truth) {
    const error = (p) => difference(p, truth.p);
    layers.True = { values: () => truth.p, scale };
    layers.Error = { values: error, scale: signedScale(error(final)) };
  }
  if (uncertainty && !isKnown(result)) {
    layers.Uncertainty = { values: () => uncertainty, scale: amountScale(uncertainty) };
  }
  return layers;
}

/** The range of every section, so that the axis holds still while the cursor moves. */
export function limitsOf(result) {
  const { p, truth, uncertainty, alternative } = result;
  const spread = uncertainty?.flat(Infinity);
  const band = p
    .flat(Infinity)
    .map((value, i) => [-1, 1].map((sign) => value + sign * (spread?.[i] ?? 0)));
  return extent([band, truth?.p, alternative?.p, readingsIfKnown(result)]);
}

/** The curves through the cursor, along the longer side of the plane. */
export function sectionOf(result, grid, scene) {
  const [{ axes, labels, cut }, { p, time, plane, node }] = [grid, scene];
  const { truth, uncertainty, alternative, points } = result;
  const [first, last] = [plane[0], plane.at(-1)];
  const axis = length(axes[last]) > 1.01 * length(axes[first]) ? last : first;
  const line = (field) => field && cut(field, node, [axis]);
  const curve = (name, style, field, spread) =>
    field ? { name, style, values: line(field), spread: line(spread) } : [];
  const series = time
    ? [curve("at the start", "ink", result.p), curve("u", "heat", p)]
    : [
        curve("true", "ink", truth?.p),
        curve("alternative", "cool", alternative?.p),
        isKnown(result)
          ? curve("given", "heat", p)
          : curve("recovered", "heat", p, p === result.p && uncertainty),
      ];
  const heights = line(p);
  const pins = spotsOn([axis], result, grid, scene)
    .map(({ number, at: [x] }) => ({ number, at: [x, heights[nearest(axes[axis], x)]] }))
    .filter(({ at }) => at[1] !== null);
  return {
    labels: [labels[axis], labelled(time ? "u" : "p", result.units.value)],
    nodes: axes[axis],
    series: series.flat(),
    pins,
    rules: rulesOf(result).filter((rule) => rule.axis === axis),
    marks: axes.length === 1 && !result.fit?.film ? placed(points).flat() : [],
    cursor: axes.length === 1 && time ? undefined : node[axis],
  };
}

/** The plane of a layer through the cursor, with the sensors and the peak within a cell of it. */
export function sliceOf(result, grid, scene, layer) {
  const [{ points, units }, { p, plane, node }] = [result, scene];
  const { axes, labels, spacing, cut } = grid;
  const inPlane = (items) => plane.map((axis) => items[axis]);
  const isNear = (point) =>
    point.every((x, a) => plane.includes(a) || Math.abs(x - axes[a][node[a]]) < 0.99 * spacing[a]);
  return {
    labels: inPlane(labels),
    unit: units.value,
    nodes: inPlane(axes),
    values: cut(layer.values(p), node, plane),
    scale: layer.scale,
    topDown: result.fit?.film?.top_down && plane[1] === result.fit.film.axes[1],
    sensors: result.fit?.film ? [] : placed(points).filter(isNear).map(inPlane),
    peak: layer.peak && isNear(layer.peak.position) && inPlane(layer.peak.position),
    pins: spotsOn(plane, result, grid, scene),
    rules: rulesOf(result)
      .filter(({ axis }) => plane.includes(axis))
      .map((rule) => ({ ...rule, axis: plane.indexOf(rule.axis) })),
    cursor: inPlane(node),
  };
}

/** {axis, at, name} of the flat joints, and of a box's faces that touch a lump. */
function rulesOf({ experiment, axes }) {
  const joints = (experiment.domain.contacts ?? []).flatMap((joint) =>
    AXES.flatMap((x, axis) => (joint[x] === null ? [] : { axis, at: joint[x], name: "joint" })),
  );
  const lumps = facesOf(experiment).flatMap(([face, { ambient, value }]) => {
    const [name, [, x, end]] = [
      String(ambient ?? value).trim(),
      face?.match(/^([xyz])(min|max)$/) ?? [],
    ];
    const axis = AXES.indexOf(x);
    const isDrawn = axes[axis] && name in (experiment.lumps ?? {});
    return isDrawn ? { axis, at: axes[axis].at(end === "min" ? 0 : -1), name } : [];
  });
  return [...joints, ...lumps];
}

/** {number, at} of the spots that the line or plane through the cursor, `along` these axes, cuts. */
function spotsOn(along, { features }, { axes, spacing }, { time, node }) {
  if (time) return [];
  const isCut = ({ position, size }) =>
    position.every(
      (x, a) =>
        along.includes(a) || Math.abs(x - axes[a][node[a]]) < Math.max(size / 2, spacing[a]),
    );
  return features.flatMap((spot, i) =>
    isCut(spot) ? { number: i + 1, at: along.map((a) => spot.position[a]) } : [],
  );
}
