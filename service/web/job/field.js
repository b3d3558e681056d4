// A result's fields as the charts see them: on a grid. A box is its own grid, with fields as nested
// lists, `field[i][j][k]`. A mesh is sampled on a fine grid around it, with null outside the body.

import { axisNames, boundsOf, length, nearest, rounded } from "../numbers.js";
import { labelled, withUnit } from "../units.js";
import { distance, least } from "../vectors.js";
import { sampledMesh } from "./sampling.js";

export const at = (field, node) => node.reduce((part, i) => part[i], field);

export const difference = (a, b) =>
  Array.isArray(a) ? a.map((part, i) => difference(part, b[i])) : a - b;

/**
 * {axes, names, labels, place, spacing, position, cut}. `labels` are the names with their unit, and
 * `place(x, a)` words a coordinate. `position(i)` is that of a flattened field's i-th value.
 * `cut(field, node, along)` is the line or plane through `node` along the axes listed in `along`.
 */
export function gridOf({ axes, mesh, symmetry, units }) {
  const [grid, names] = [mesh ? sampledMesh(mesh) : box(axes), axisNames(symmetry)];
  return {
    ...grid,
    names,
    labels: names.map((name) => labelled(name, units.length)),
    place: (x, a) => withUnit(rounded(x, length(grid.axes[a])), units.length),
  };
}

/** A point of the result's body, in words. */
export function placeOf(point, { axes, mesh, symmetry, units }) {
  const sides = (mesh ? boundsOf(mesh.points) : axes).map(length);
  const coordinate = (x, a) => withUnit(rounded(x, sides[a]), units.length);
  return point
    .map((x, a) => `${axisNames(symmetry)[a]}\u00a0=\u00a0${coordinate(x, a)}`)
    .join(", ");
}

/**
 * The node that stands out most from the median, where cold counts half. Of a plateau, it is the
 * one nearest its middle.
 */
export function strongestNode(field, { axes, position }) {
  const values = field.flat(Infinity);
  const median = Float64Array.from(values).sort()[values.length >> 1];
  const heights = values.map((value) => Math.max(value - median, (median - value) / 2));
  const top = heights.reduce((a, b) => Math.max(a, b));
  const tied = heights.flatMap((height, i) => (height >= 0.98 * top ? [position(i)] : []));
  const middle = axes.map((_, a) => tied.reduce((sum, point) => sum + point[a], 0) / tied.length);
  return least(tied, (point) => distance(point, middle)).map((x, a) => nearest(axes[a], x));
}

function box(axes) {
  const strides = axes.map((_, a) => axes.slice(a + 1).reduce((n, nodes) => n * nodes.length, 1));
  return {
    axes,
    spacing: axes.map((nodes) => nodes[1] - nodes[0]),
    position: (i) => axes.map((nodes, a) => nodes[Math.floor(i / strides[a]) % nodes.length]),
    cut,
  };
}

function cut(field, node, along, axis = 0) {
  if (axis === node.length) return field;
  const deeper = (part) => cut(part, node, along, axis + 1);
  return along.includes(axis) ? field.map(deeper) : deeper(field[node[axis]]);
}
