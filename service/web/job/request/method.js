// A method's settings in the form's words: as a request gave them, or as a result used them.

import { asGiven } from "../../numbers.js";

const SETTINGS = {
  name: "Method",
  prior: "Prior",
  weight: "Weight of the prior",
  lower: "Lower bound on p",
  upper: "Upper bound on p",
  terms: "Time terms",
  window: "Time window",
  noise: "Noise",
  iterations: "Most iterations",
  tolerance: "Tolerance",
  cutoff: "Cut-off M",
  lambda: "λ",
  beta: "β",
  x0: "x₀",
  smoothing: "Smoothing of p",
};

/** [label, text] of each setting. One that is not set has no text. */
export function methodLines(settings, words = asGiven) {
  function text(value) {
    if (typeof value === "number") return words(value);
    if (typeof value === "object")
      return Object.values(value ?? {})
        .map(text)
        .filter(Boolean)
        .join(", ");
    return value === "auto" ? "automatic" : value;
  }
  return Object.entries(settings).map(([key, value]) => [SETTINGS[key] ?? key, text(value)]);
}
