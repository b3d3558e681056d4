// Points and directions as lists of coordinates.

export const minus = (a, b) => a.map((x, i) => x - b[i]);

/** From `a`, so many times `b`. */
export const moved = (a, times, b) => a.map((x, i) => x + times * b[i]);

export const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);

export const distance = (a, b) => Math.hypot(...minus(a, b));

export const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];

/** A function from a point to the weights there of a triangle's or a tetrahedron's corners. */
export function barycentric([origin, ...others]) {
  const [a, b, c] = others.map((corner) => minus(corner, origin));
  const rows = c
    ? [cross(b, c), cross(c, a), cross(a, b)]
    : [
        [b[1], -b[0]],
        [-a[1], a[0]],
      ];
  const volume = dot(rows[0], a);
  return (point) => {
    const offset = minus(point, origin);
    const weights = rows.map((row) => dot(row, offset) / volume);
    return [weights.reduce((rest, weight) => rest - weight, 1), ...weights];
  };
}

/** The item with the least `measure`. */
export function least(items, measure) {
  let [best, lowest] = [undefined, Infinity];
  for (const item of items) {
    const size = measure(item);
    if (size < lowest) [best, lowest] = [item, size];
  }
  return best;
}
