// The hot and cold spots of p, under the numbers that mark them in the charts.

import { html } from "../dom.js";
import { giveOrTake, rounded, sweptBy } from "../numbers.js";
import { integralUnit, withUnit } from "../units.js";
import { button, card, facts } from "../widgets.js";
import { placeOf } from "./field.js";

const MEANING =
  "± is one standard deviation. The centre and the size are those of the part above half height, " +
  "so the centre need not be the hottest point. The integral is that of the rise above the " +
  "background: times the heat capacity, it is the spot's heat.";

/** `show(position)` moves the charts' cursor. */
export function spotsView(result, { names }, show) {
  const { features, peak, units, symmetry } = result;
  if (!features.length) return null;
  const dimension = features[0].position.length + sweptBy(symmetry);
  const isPeak = (value) => Math.abs(value - peak?.value) <= 1e-9 * Math.abs(value);
  function spot({ position, value, rise, size, integral, pixel, uncertainty: errors }, i) {
    const title = `${rise > 0 ? "Hot" : "Cold"} spot ${i + 1}`;
    const text = (number, error, unit) => withUnit(giveOrTake(number, error), unit);
    return html(
      "div",
      { class: "item", role: "group", "aria-label": title },
      html(
        "div",
        { class: "tools" },
        html("strong", {}, title),
        button("Show", () => show(position), { class: "link", "aria-label": `Show ${title}` }),
      ),
      facts([
        [rise > 0 ? "Peak" : "Lowest", text(value, errors?.value, units.value)],
        ["Peak at", isPeak(value) && placeOf(peak.position, result)],
        ["Rise", withUnit(rounded(rise), units.value)],
        ...position.map((x, a) => [
          `Centre, ${names[a]}`,
          text(x, errors?.position[a], units.length),
        ]),
        ["Pixel", pixel?.join(", ")],
        ["Size", text(size, errors?.size, units.length)],
        ["Integral", text(integral, errors?.integral, integralUnit(units, dimension))],
      ]),
    );
  }
  return card(
    "Hot and cold spots",
    html("div", { class: "spots" }, features.map(spot)),
    html("p", { class: "hint" }, MEANING),
  );
}
