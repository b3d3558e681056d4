// Fields on triangles or tetrahedra, sampled on the lines and planes of a grid around them.

import { boundsOf } from "../numbers.js";
import { barycentric } from "../vectors.js";

/** Steps along the longest axis, by the number of dimensions. A solid is sampled at every slice. */
const STEPS = { 2: 400, 3: 200 };
const FEWEST_STEPS = 50;
const ROUNDING = 1e-6;

export function sampledMesh({ points, cells }) {
  const bounds = boundsOf(points);
  const sides = bounds.map(([low, high]) => high - low);
  const steps = sides.map((side) =>
    Math.max(Math.round((STEPS[sides.length] * side) / Math.max(...sides)), FEWEST_STEPS),
  );
  const axes = steps.map((count, a) =>
    Array.from({ length: count + 1 }, (_, i) => bounds[a][0] + (sides[a] * i) / count),
  );
  // From here on, lengths are in steps, so that the grid's nodes are at whole numbers.
  const places = points.map((point) =>
    point.map((x, a) => ((x - bounds[a][0]) / sides[a]) * steps[a]),
  );
  const reach = (pick, round, margin) =>
    axes.map((_, a) =>
      Int16Array.from(cells, (cell) => round(pick(...cell.map((i) => places[i][a])) + margin)),
    );
  const first = reach(Math.min, Math.ceil, -ROUNDING);
  const last = reach(Math.max, Math.floor, ROUNDING);

  /** The {cell, weights} of each node of the cut, as `[across][up]`. A line has one `up`. */
  function locate(node, [across, up]) {
    const found = axes[across].map(() => Array(axes[up]?.length ?? 1).fill(null));
    const fixed = [...axes.keys()].filter((a) => a !== across && a !== up);
    const point = [...node];
    cells.forEach((cell, c) => {
      if (fixed.some((a) => node[a] < first[a][c] || node[a] > last[a][c])) return;
      const weightsAt = barycentric(cell.map((i) => places[i]));
      for (let i = first[across][c]; i <= last[across][c]; i++) {
        for (let j = first[up]?.[c] ?? 0; j <= (last[up]?.[c] ?? 0); j++) {
          point[across] = i;
          if (up) point[up] = j;
          const weights = weightsAt(point);
          if (weights.every((weight) => weight > -ROUNDING)) found[i][j] = { cell, weights };
        }
      }
    });
    return found;
  }

  /** The last line and the last plane, which serve every field until the cursor leaves them. */
  const kept = {};
  function cut(field, node, along) {
    const key = String(node.map((i, a) => (along.includes(a) ? "along" : i)));
    if (kept[along.length]?.key !== key) kept[along.length] = { key, found: locate(node, along) };
    const value = (place) =>
      place && place.cell.reduce((sum, corner, k) => sum + place.weights[k] * field[corner], 0);
    const values = kept[along.length].found.map((column) => column.map(value));
    return along.length === 1 ? values.flat() : values;
  }

  const volume = sides.reduce((product, side) => product * side);
  const spacing = sides.map(() => (volume / points.length) ** (1 / sides.length));
  return { axes, spacing, position: (i) => points[i], cut };
}
