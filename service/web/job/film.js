// The frame with the most contrast, beside its fit and its residual.

import { amountScale, signedScale, stateScale } from "../charts/colours.js";
import { curves } from "../charts/curves.js";
import { frameMap, middles } from "../charts/pixels.js";
import { html, redrawable } from "../dom.js";
import { rounded } from "../numbers.js";
import { labelled, withUnit } from "../units.js";
import { card, choice } from "../widgets.js";

export function filmView({ fit: { film }, span, units }, grid) {
  const title = `The frame at t = ${withUnit(rounded(film.time, span[1] - span[0]), units.time)}`;
  const labels = film.axes.map((axis) => grid.labels[axis]);
  return card(title, (labels.length === 1 ? line : frames)(film, labels, units.value));
}

function frames({ measured, predicted, misfit, view, top_down: topDown }, labels, unit) {
  const residual = measured.map((row, j) =>
    row.map((value, i) => (value === null ? null : value - predicted[j][i])),
  );
  const scale = stateScale(measured, measured);
  const others = {
    Fit: { frame: predicted, scale, unit },
    Residual: { frame: residual, scale: signedScale(residual), unit },
    "Misfit of each pixel": { frame: misfit, scale: amountScale(misfit), unit: "× noise" },
  };
  let shown = "Residual";
  return redrawable(html("div", { class: "stack" }), (redraw) => {
    function show(name) {
      shown = name;
      redraw();
    }
    return [
      html(
        "div",
        { class: "tools" },
        choice("Beside it", Object.keys(others), shown, show, "beside"),
      ),
      html(
        "div",
        { class: "pair" },
        frameMap("The frame", { frame: measured, view, labels, unit, scale, topDown }),
        frameMap(shown, { view, labels, topDown, ...others[shown] }),
      ),
    ];
  });
}

function line({ measured, predicted, view: [ends] }, [label], unit) {
  const rising = (items) => (ends[0] > ends[1] ? items.toReversed() : items);
  const chart = curves("The frame and its fit");
  chart.show({
    labels: [label, labelled("u", unit)],
    nodes: rising(middles(ends, measured.length)),
    series: [
      { name: "measured", style: "cool scattered", values: rising(measured) },
      { name: "model", style: "heat", values: rising(predicted) },
    ],
    limits: [],
  });
  return chart.element;
}
