// What the charts show of a result. A scene is {p, layer, plane, node}: the iterate, the name of
// the field in the map, the map's axes, and the node under the cursor.

import { amountScale, signedScale, stateScale } from "../charts/colours.js";
import { AXES, extent, length } from "../numbers.js";
import { cut, difference } from "./field.js";

/** By name: the values, which may depend on the iterate that is shown, and their colours. */
export function layersOf({ p: final, truth, uncertainty }) {
  const scale = stateScale(final, truth?.p);
  const layers = { Recovered: { values: (p) => p, scale } };
  if (truth) {
    const error = (p) => difference(p, truth.p);
    layers.True = { values: () => truth.p, scale };
    layers.Error = { values: error, scale: signedScale(error(final)) };
  }
  if (uncertainty) {
    layers.Uncertainty = { values: () => uncertainty, scale: amountScale(uncertainty) };
  }
  return layers;
}

/** The range of every section, so that the axis holds still while the cursor moves. */
export function limitsOf({ p, truth, uncertainty }) {
  const spread = uncertainty?.flat(Infinity);
  const band = p
    .flat(Infinity)
    .map((value, i) => [-1, 1].map((sign) => value + sign * (spread?.[i] ?? 0)));
  return extent([band, truth?.p]);
}

/** The curves through the cursor, along the longer side of the plane. */
export function sectionOf(result, { p, plane, node }) {
  const { axes, truth, uncertainty, points } = result;
  const [first, last] = [plane[0], plane.at(-1)];
  const axis = length(axes[last]) > 1.01 * length(axes[first]) ? last : first;
  const line = (field) => field && cut(field, node, [axis]);
  const spread = p === result.p && line(uncertainty);
  const series = [{ name: "recovered", style: "heat", values: line(p), spread }];
  if (truth) series.unshift({ name: "true", style: "ink", values: line(truth.p) });
  const marks = axes.length === 1 ? points.flat() : [];
  return { labels: [AXES[axis], "p"], nodes: axes[axis], series, marks, cursor: node[axis] };
}

/** The plane of `field` through the cursor, with the sensors that lie within a cell of it. */
export function sliceOf({ axes, points }, { plane, node }, field) {
  const inPlane = (items) => plane.map((axis) => items[axis]);
  const cellsAway = (point, a) => Math.abs(point[a] - axes[a][node[a]]) / (axes[a][1] - axes[a][0]);
  const isNear = (point) => point.every((_, a) => plane.includes(a) || cellsAway(point, a) < 0.99);
  return {
    labels: inPlane(AXES),
    nodes: inPlane(axes),
    values: cut(field, node, plane),
    sensors: points.filter(isNear).map(inPlane),
    cursor: inPlane(node),
  };
}
