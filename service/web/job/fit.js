// One sensor's readings beside the model's, and their difference. The worst fit comes first.

import { curves } from "../charts/curves.js";
import { html } from "../dom.js";
import { rounded } from "../numbers.js";
import { labelled, unitOf, withUnit } from "../units.js";
import { card, choice, facts, select } from "../widgets.js";
import { isForecast } from "./findings.js";
import { sensorName } from "./request/statement.js";

const QUANTITIES = { values: "u", normal_derivatives: "∂u/∂ν" };
const ABOUT_RESIDUAL =
  "The residual is measured less model. Where the model fits, it shows no trend, and two thirds " +
  "of it lie in the band.";
/** So many times the noise, what the method allowed for is more than an estimate of the noise. */
const BEYOND_NOISE = 2;

/** What a misfit is a multiple of. */
export const yardstickOf = (run) => (isForecast(run) ? "band" : "noise");

export function fitView(result) {
  const { fit, names, units } = result;
  const ranked = [...fit.by_sensor.entries()]
    .filter(([, misfit]) => misfit !== null)
    .sort(([, a], [, b]) => b - a);
  const quantities = Object.entries(QUANTITIES).filter(([name]) => name in fit.measured);
  const [chart, residuals] = [curves("Fit to the data"), curves("Residual over time")];
  let [[sensor], [quantity]] = [ranked[0], quantities[0]];

  function show() {
    const record = (rows) => rows?.map((row) => row[sensor]);
    const [measured, model] = [fit.measured, fit.predicted].map((all) => record(all[quantity]));
    const spread = quantity === "values" && record(fit.band);
    const residual = measured.map((u, i) =>
      u === null || model[i] === null ? null : u - model[i],
    );
    const noise = fit.times.map((_, i) => Math.hypot(fit.noise[quantity] ?? 0, spread?.[i] ?? 0));
    const plot = (name, series) => ({
      labels: [labelled("t", units.time), labelled(name, unitOf(units, quantity))],
      nodes: fit.times,
      series,
      limits: series.every(({ values }) => values.every((value) => value === null)) ? [0] : [],
    });
    chart.show(
      plot(QUANTITIES[quantity], [
        { name: "measured", style: "cool scattered", values: measured },
        { name: "model", style: "heat", values: model, spread },
      ]),
    );
    residuals.show({
      ...plot("residual", [
        { style: "ink", values: noise.map(() => 0), spread: noise },
        { name: "residual", style: "cool scattered", values: residual },
      ]),
      notes: [{ name: `${yardstickOf(result)} ±`, values: noise }],
    });
  }

  const named = ([i, misfit]) => [
    i,
    `${sensorName(names, i)}: ${misfit.toFixed(2)} × ${yardstickOf(result)}`,
  ];
  const sensors = select(ranked.map(named), sensor, {
    "aria-label": "Sensor, the worst fit first",
    onchange(event) {
      sensor = Number(event.target.value);
      show();
    },
  });
  const kinds = choice("Quantity", quantities, quantity, (name) => {
    quantity = name;
    show();
  });
  show();
  return card(
    "Fit to the data",
    html("div", { class: "tools" }, sensors, quantities.length > 1 && kinds),
    html("div", { class: "pair" }, chart.element, residuals.element),
    facts(errorsOf(result)),
    html("p", { class: "hint" }, ABOUT_RESIDUAL),
  );
}

/** The noise of each kind of reading, and beside it the error of the model's own discretisation. */
function errorsOf({ fit: { noise, numerical_error: numerical }, settings, units }) {
  const size = (value, kind) =>
    Number.isFinite(value) && withUnit(rounded(value, 10 * value), unitOf(units, kind));
  return Object.entries(QUANTITIES).flatMap(([kind, name]) => {
    const allowed = settings.noise?.[kind];
    return [
      [`Noise in ${name}`, size(noise[kind], kind)],
      [`Numerical error in ${name}`, size(numerical[kind], kind)],
      [
        `All errors allowed for in ${name}`,
        allowed > BEYOND_NOISE * noise[kind] && size(allowed, kind),
      ],
    ];
  });
}
