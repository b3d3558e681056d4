// Sensors' readings over time, on which one time can be chosen.

import { fill, html, svg } from "../dom.js";
import { clamp, extent, nearest, rounded } from "../numbers.js";
import { axes, linear, sized, steering } from "./frame.js";

const MARGIN = { left: 52, right: 14, top: 24, bottom: 40 };
const MOST_KEYS = 12;

/**
 * A series is {name, values, colour}, and null is a gap. What lies outside the `selected` times is
 * shaded. `describe(index)` words a time, and a click or Enter calls `choose(index)`.
 */
export function readings({ id, labels, times, series, selected, height, describe, choose }) {
  const [top, bottom] = [MARGIN.top, height - MARGIN.bottom];
  const [low, high] = extent(series.map(({ values }) => values));
  const line = svg("path", { class: "cursor" });
  const legend = html("p", { class: "legend" });
  let x;
  let cursor = nearest(times, selected[0]);

  function moveTo(index) {
    cursor = clamp(index, 0, times.length - 1);
    if (!x) return; // A key or the pointer came before the first drawing.
    line.setAttribute("d", `M${x.pixel(times[cursor])} ${top}V${bottom}`);
    const key = ({ name, values, colour }) => {
      const value = values[cursor] === null ? "–" : rounded(values[cursor], high - low);
      return html("span", { class: `key ${colour}` }, `${name} `, html("b", {}, value));
    };
    const rest = series.length > MOST_KEYS && `and ${series.length - MOST_KEYS} more`;
    fill(legend, html("b", {}, describe(cursor)), series.slice(0, MOST_KEYS).map(key), rest);
  }

  function draw(width) {
    const room = 0.04 * (high - low);
    x = linear([times[0], times.at(-1)], [MARGIN.left, width - MARGIN.right]);
    const y = linear([low - room, high + room], [bottom, top], { pitch: 40 });
    const [first, last] = selected.map((time) => clamp(x.pixel(time), ...x.range));
    const shade = (from, to) =>
      svg("rect", { class: "unselected", x: from, y: top, width: to - from, height: bottom - top });
    moveTo(cursor);
    return svg(
      "svg",
      { width, height },
      axes(x, y, labels),
      series.map((one) => trace(one, times, x, y)),
      shade(x.range[0], first),
      shade(last, x.range[1]),
      svg("path", { class: "start", d: `M${first} ${top - 6}V${bottom}` }),
      line,
    );
  }

  const point = (pixel) => x && moveTo(nearest(times, x.value(pixel)));
  const label = "Readings over time. A click or Enter sets the start";
  const { element } = sized(
    { id, ...steering(label, point, (steps) => moveTo(cursor + steps)) },
    draw,
  );
  element.addEventListener("click", () => choose(cursor));
  element.addEventListener("keydown", ({ key }) => key === "Enter" && choose(cursor));
  return html("div", { class: "readings" }, element, legend);
}

/** The line breaks at each gap, and a reading between two gaps is a dot. */
function trace({ values, colour }, times, x, y) {
  const step = (value, i) => {
    const point = `${x.pixel(times[i]).toFixed(1)} ${y.pixel(value).toFixed(1)}`;
    return Number.isFinite(values[i - 1]) ? `L${point}` : `M${point}h0`;
  };
  const d = values.map((value, i) => (value === null ? "" : step(value, i))).join("");
  return svg("g", { class: `series ${colour}` }, svg("path", { class: "line", d }));
}
