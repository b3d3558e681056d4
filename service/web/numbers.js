// Numbers, for people.

export const AXES = ["x", "y", "z"];

/** Three digits of `spread`, not of the value: 293.15 K to 293.92 K keeps its decimals. */
export function rounded(value, spread = Math.abs(value)) {
  const unit = 10 ** (Math.floor(Math.log10(spread || Math.abs(value) || 1)) - 2);
  const near = Number((Math.round(value / unit) * unit).toPrecision(12));
  const extreme = near !== 0 && (Math.abs(near) < 1e-4 || Math.abs(near) >= 1e7);
  return (extreme ? near.toExponential() : String(near)).replaceAll("-", "−");
}

export const counted = (number, noun) =>
  `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

/** The least and the greatest number in nested lists, which may hold nulls. */
export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values.flat(Infinity).filter(Number.isFinite)) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

export const length = (nodes) => nodes.at(-1) - nodes[0];

export function nearest(nodes, position) {
  const distance = (i) => Math.abs(nodes[i] - position);
  return nodes.reduce((best, _, i) => (distance(i) < distance(best) ? i : best), 0);
}

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
