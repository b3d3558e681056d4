// A small drawing of the body with its sensors, in which a slip of a decimal point shows at once.

import { svg } from "../dom.js";
import { clamp, counted, extent } from "../numbers.js";

const [WIDTH, HEIGHT, MARGIN] = [260, 170, 14];
/** Where one unit along each axis goes on the page. A block's y recedes. */
const DIRECTIONS = {
  1: [[1, 0]],
  2: [
    [1, 0],
    [0, -1],
  ],
  3: [
    [1, 0],
    [0.45, -0.3],
    [0, -1],
  ],
};

/** Without `points` the sensors are the boundary nodes, and the outline stands for them. */
export function sketch(bounds, points) {
  const sides = bounds.map((ends) => ends?.[1] - ends?.[0]);
  if (!(bounds.length in DIRECTIONS) || !sides.every((side) => side > 0)) return null;

  const drawn = sides.map((side) => Math.max(side / Math.max(...sides), 1 / 8));
  const flatten = (shares) =>
    [0, 1].map((i) =>
      shares.reduce((sum, share, a) => sum + share * drawn[a] * DIRECTIONS[sides.length][a][i], 0),
    );
  const corners = Array.from({ length: 2 ** sides.length }, (_, bits) =>
    sides.map((_, a) => (bits >> a) & 1),
  );
  const [across, up] = [0, 1].map((i) => extent(corners.map((corner) => flatten(corner)[i])));
  const zoom = Math.min((WIDTH - 2 * MARGIN) / across[1], (HEIGHT - 2 * MARGIN) / Math.abs(up[0]));
  const height = 2 * MARGIN - zoom * up[0];
  function place(shares) {
    const [x, y] = flatten(shares);
    return [WIDTH / 2 + zoom * (x - across[1] / 2), height - MARGIN + zoom * y];
  }

  const edges = corners.flatMap((corner) =>
    corner.flatMap((end, a) => (end ? [] : `M${place(corner)}L${place(corner.with(a, 1))}`)),
  );
  const placed = (points ?? []).filter(
    (point) => point.length === sides.length && point.every(Number.isFinite),
  );
  function sensor(point) {
    const shares = point.map((x, a) => (x - bounds[a][0]) / sides[a]);
    const outside = shares.some((share) => Math.abs(share - 0.5) > 0.5001);
    const [cx, cy] = place(shares.map((share) => clamp(share, -0.04, 1.04)));
    return svg("circle", {
      class: outside ? "sensor outside" : "sensor",
      cx,
      cy,
      r: placed.length > 100 ? 1.2 : 3.5,
    });
  }
  const label = points ? `The body and its ${counted(placed.length, "sensor")}` : "The body";
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": label },
    svg("path", { class: points ? "outline" : "outline sensing", d: edges.join("") }),
    placed.slice(0, 2000).map(sensor),
  );
}
