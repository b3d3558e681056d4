// The method and its settings. An empty field takes the server's default.

import { html } from "../dom.js";
import { choice } from "../widgets.js";
import { read, restructure, write } from "./draft.js";
import { field, more } from "./fields.js";

const AUTOMATIC = { placeholder: "Automatic" };
const NONE = { placeholder: "None" };
const DEFAULT = { placeholder: "Default" };
const PAPER = { placeholder: "As in the paper" };
const PRIORS = { "": "Automatic", sharp: "Sharp inclusions", smooth: "A smooth field" };

const METHODS = {
  refined: {
    about: "Chooses its own settings, works with few sensors, and maps its uncertainty.",
    settings: [
      ["prior", "Prior", { options: PRIORS }],
      ["weight", "Weight of the prior", AUTOMATIC],
      ["lower", "Lower bound on p", NONE],
      ["upper", "Upper bound on p", NONE],
      ["terms", "Time terms", AUTOMATIC],
      ["window", "Time window", AUTOMATIC],
      ["noise.values", "Noise in the values", AUTOMATIC],
      ["noise.normal_derivatives", "Noise in ∂u/∂ν", AUTOMATIC],
      ["iterations", "Most iterations", DEFAULT],
      ["tolerance", "Tolerance", DEFAULT],
    ],
  },
  carleman: {
    about: "Le and Nguyen's Algorithm 1, exactly. It needs values and fluxes all round a box.",
    settings: [
      ["terms", "Time terms N, or auto", PAPER],
      ["iterations", "Iterations", PAPER],
      ["tolerance", "Tolerance", NONE],
      ["cutoff", "Cut-off M", NONE],
      ["lambda", "λ", PAPER],
      ["beta", "β", PAPER],
      ["x0", "x₀", { ...PAPER, type: "point" }],
      ["b", "b", PAPER],
      ["smoothing", "Smoothing of p", { ...NONE, hint: "0.165 gives the paper's peaks." }],
    ],
  },
};

export function methodSection() {
  const setAside = {};
  return () => {
    const name = read("method.name") === "carleman" ? "carleman" : "refined";
    function change(next) {
      setAside[name] = read("method");
      write("method", setAside[next] ?? { name: next });
      restructure();
    }
    const { about, settings } = METHODS[name];
    return [
      choice(
        "Method",
        [
          ["refined", "Refined"],
          ["carleman", "Carleman"],
        ],
        name,
        change,
        "method-name",
      ),
      html("p", { class: "hint" }, about),
      more(
        "Settings",
        settings.map(([key, label, options]) => field(`method.${key}`, label, options)),
      ),
    ];
  };
}
