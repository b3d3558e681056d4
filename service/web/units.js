// A result's units, as labels.

const METRES = { µm: 1e-6, mm: 1e-3, cm: 1e-2, in: 0.0254, ft: 0.3048 };

/** A column's heading may have its unit already. */
export const labelled = (name, unit) =>
  unit && !name.endsWith(`(${unit})`) ? `${name} (${unit})` : name;

export const withUnit = (number, unit) =>
  unit ? number + ` ${unit}`.replaceAll(" ", "\u00a0") : number;

/** The unit of p's integral over a length, an area or a volume. */
export const integralUnit = ({ value, length }, dimension) =>
  value && length && `${value}\u00a0${length}${{ 2: "²", 3: "³" }[dimension] ?? ""}`;

/** The unit of a kind of reading, or of a kind of sensor error. */
export function unitOf({ value, length, time }, kind) {
  const slope = value && length && `${value}/${/^\p{L}+$/u.test(length) ? length : `(${length})`}`;
  const ofErrors = { offset: value, flux_offset: slope, position: length, lag: time, delay: time };
  return { values: value, normal_derivatives: slope, ...ofErrors }[kind];
}

/**
 * {value, uncertainty, unit} with metres in place of the other lengths in a quotient such as
 * J/(mm³ K). It is null if there are none.
 */
export function inSI({ value, uncertainty }, unit) {
  const lengths = new RegExp(
    `(?<!\\p{L})(${Object.keys(METRES).join("|")})([²³]?)(?!\\p{L})`,
    "gu",
  );
  const slash = unit?.indexOf("/") ?? -1;
  let factor = 1;
  const converted = unit?.replace(lengths, (_, name, power, offset) => {
    factor *= METRES[name] ** ((offset < slash ? 1 : -1) * ({ "²": 2, "³": 3 }[power] ?? 1));
    return `m${power}`;
  });
  if (slash < 0 || converted === unit) return null;
  return { value: factor * value, uncertainty: factor * uncertainty, unit: converted };
}
