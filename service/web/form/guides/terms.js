// What the guides write their requests with.
//
// Lengths stay in the user's unit, so the figures are in it. Unknowns stay in SI, so each appears
// times a power of the metres in that unit.

import { CURVES } from "./questions.js";

export const METRES = { mm: 1e-3, cm: 1e-2, m: 1, in: 0.0254 };

/** How many of these degrees make a kelvin. */
export const perKelvin = (degrees) => (degrees === "°F" ? 1.8 : 1);

/** How far each scale's zero lies above absolute zero, in its own degrees. */
export const ZERO = { "°C": 273.15, K: 0, "°F": 459.67 };

export const short = (number) => Number(number.toPrecision(6));

/** A number or a name, times a number. */
export const times = (term, factor) =>
  typeof term === "number"
    ? short(term * factor)
    : factor === 1
      ? term
      : `${term}*${short(factor)}`;

/** An unknown that is a constant, unless the answer names a variable. */
export const sought = (guess, answer) => ({ guess, ...(answer in CURVES && { over: answer }) });

/** The parts of a request that can be written while some answers are missing or wrong. */
export function skeleton(answers, domain, length = answers.unit) {
  const signals = Object.entries(answers)
    .filter(([key, column]) => key.endsWith("_column") && column)
    .map(([key, column]) => [key.replace("_column", ""), { column }]);
  return {
    equation: {},
    domain,
    initial: undefined,
    fields: undefined,
    lumps: undefined,
    unknowns: {},
    signals: Object.fromEntries(signals),
    units: { length, time: "s", value: answers.degrees, unknowns: {} },
  };
}

/** Declare an unknown in these `parts` of a request, and give its name. */
export function declare(parts, name, unit, prior) {
  parts.unknowns[name] = prior;
  parts.units.unknowns[name] = unit;
  return name;
}
