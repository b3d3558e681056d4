// Numbers, for people.

export const AXES = ["x", "y", "z"];

/** What people call the axes. Expressions and faces keep x and y. */
export const axisNames = (symmetry) => (symmetry ? ["r", "z"] : AXES);

/** How many dimensions a symmetry sweeps out besides those of its axes. */
export const sweptBy = (symmetry) => ({ cylinder: 1, sphere: 2 })[symmetry] ?? 0;

const powerOf = (value) => Math.floor(Math.log10(Math.abs(value) || 1));

export function powerOfTen(power) {
  return `10${String(power).replace(/./g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] ?? "⁻")}`;
}

/** To the last of the uncertainty's two digits, such as (3.412 ± 0.025)×10⁻⁵. */
export function giveOrTake(value, uncertainty) {
  const numbers = uncertainty ? [value, uncertainty] : [value];
  const last = uncertainty ? powerOf(uncertainty) - 1 : powerOf(value) - 3;
  const largest = powerOf(Math.max(...numbers.map(Math.abs)));
  const power = largest >= -3 && largest < 6 ? 0 : largest;
  const digits = (x) =>
    (Math.round(x / 10 ** last) * 10 ** (last - power) + 0).toFixed(clamp(power - last, 0, 9));
  const text = numbers.map(digits).join(" ± ").replace("-", "−");
  return power ? `${uncertainty ? `(${text})` : text}×${powerOfTen(power)}` : text;
}

/** Three digits of `spread`, not of the value: 293.15 K to 293.92 K keeps its decimals. */
export function nearestRound(value, spread) {
  const unit = 10 ** (powerOf(spread || value) - 2);
  return Number((Math.round(value / unit) * unit).toPrecision(12));
}

/** The same as text. */
export function rounded(value, spread) {
  const near = nearestRound(value, spread);
  const extreme = near !== 0 && (Math.abs(near) < 1e-4 || Math.abs(near) >= 1e7);
  return (extreme ? near.toExponential() : String(near)).replaceAll("-", "−");
}

/** A number that someone typed, or that has no uncertainty: 3.6×10⁶, with no trailing zeros. */
export function asGiven(value, digits = 6) {
  const [mantissa, power] = value
    .toExponential(digits - 1)
    .split("e")
    .map(Number);
  const isPlain = power >= -3 && power < 6;
  const text = isPlain
    ? String(Number(value.toPrecision(digits)))
    : `${mantissa}×${powerOfTen(power)}`;
  return text.replace("-", "−");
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

/** [low, high] along each axis. */
export const boundsOf = (points) => points[0].map((_, a) => extent(points.map((one) => one[a])));

export const length = (nodes) => nodes.at(-1) - nodes[0];

export function nearest(nodes, position) {
  const distance = (i) => Math.abs(nodes[i] - position);
  return nodes.reduce((best, _, i) => (distance(i) < distance(best) ? i : best), 0);
}

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const transposed = (rows) => rows[0].map((_, j) => rows.map((row) => row[j]));
