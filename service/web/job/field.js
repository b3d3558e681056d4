// Fields as nested lists, `field[i][j][k]`, in one to three dimensions.

export const at = (field, node) => node.reduce((part, i) => part[i], field);

/** The line or plane through `node` that runs along the axes listed in `along`. */
export function cut(field, node, along, axis = 0) {
  if (axis === node.length) return field;
  const deeper = (part) => cut(part, node, along, axis + 1);
  return along.includes(axis) ? field.map(deeper) : deeper(field[node[axis]]);
}

export const difference = (a, b) =>
  Array.isArray(a) ? a.map((part, i) => difference(part, b[i])) : a - b;

/** The node that is farthest from the median. Of a plateau, it is the one nearest its middle. */
export function strongestNode(field, axes) {
  const values = field.flat(Infinity);
  const median = Float64Array.from(values).sort()[values.length >> 1];
  const heights = values.map((value) => Math.abs(value - median));
  const top = heights.reduce((a, b) => Math.max(a, b));
  const tied = heights.flatMap((height, i) => (height >= 0.98 * top ? [unravel(i, axes)] : []));
  const middle = axes.map((_, a) => tied.reduce((sum, node) => sum + node[a], 0) / tied.length);
  const distance = (node) => Math.hypot(...difference(node, middle));
  return tied.reduce((best, node) => (distance(node) < distance(best) ? node : best));
}

function unravel(index, axes) {
  const stride = (a) => axes.slice(a + 1).reduce((count, nodes) => count * nodes.length, 1);
  return axes.map((nodes, a) => Math.floor(index / stride(a)) % nodes.length);
}
