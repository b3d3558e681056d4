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

/** The node of the greatest distance from the median. Of a plateau, it is the middle one. */
export function strongestNode(field, axes) {
  const values = field.flat(Infinity);
  const median = Float64Array.from(values).sort()[values.length >> 1];
  const heights = values.map((value) => Math.abs(value - median));
  const top = heights.reduce((a, b) => Math.max(a, b));
  const tied = [...heights.keys()].filter((i) => heights[i] === top);
  let index = tied[tied.length >> 1];
  const node = [];
  for (const { length } of axes.toReversed()) {
    node.unshift(index % length);
    index = Math.floor(index / length);
  }
  return node;
}
