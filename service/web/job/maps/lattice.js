// A map's values between its knots, which need not be evenly spaced. A picture's pixels are.

import { clamp, length } from "../../numbers.js";

/** The least and the most samples along an axis whose knots are uneven or few. */
const SAMPLES = [101, 301];

/** Even samples along `knots`: the knots themselves among them, if those are even. */
export function samplesOf(knots) {
  const finest = Math.min(...knots.slice(1).map((knot, i) => knot - knots[i]));
  const cells = Math.round(length(knots) / finest);
  const [least, most] = SAMPLES;
  const steps =
    cells < most ? cells * Math.ceil((least - 1) / cells) : Math.max(most, knots.length) - 1;
  return Array.from({ length: steps + 1 }, (_, i) => knots[0] + (length(knots) * i) / steps);
}

/** The knot below `position`, and the share of the way from it to the next. */
function cellOf(knots, position) {
  const below = clamp(
    knots.findLastIndex((knot) => knot <= position),
    0,
    knots.length - 2,
  );
  return [below, (position - knots[below]) / (knots[below + 1] - knots[below])];
}

const mixed = (a, b, share) =>
  Array.isArray(a) ? a.map((part, i) => mixed(part, b[i], share)) : a + share * (b - a);

/**
 * `field`, which has an axis for each list of `knots`, at the `positions`. Each of these is one
 * number, which takes its axis away, or a list.
 */
export function sampled(field, knots, positions) {
  const cells = positions.map((at, a) =>
    Array.isArray(at) ? at.map((one) => cellOf(knots[a], one)) : cellOf(knots[a], at),
  );
  function from(part, axis) {
    if (axis === knots.length) return part;
    const inner = [];
    const at = (knot) => (inner[knot] ??= from(part[knot], axis + 1));
    const between = ([below, share]) => mixed(at(below), at(below + 1), share);
    return Array.isArray(positions[axis]) ? cells[axis].map(between) : between(cells[axis]);
  }
  return from(field, 0);
}
