// A line chart whose legend gives the values under the cursor.

import { fill, html, svg } from "../dom.js";
import { clamp, extent, length, nearest, rounded } from "../numbers.js";
import { axes, linear, logarithmic, sized, steering } from "./frame.js";

const MARGIN = { left: 52, right: 14, top: 24, bottom: 40 };

/**
 * `show(plot)` draws {labels, nodes, series, log, whole, limits, marks, cursor}. A series is
 * {name, values, style} and perhaps `spread`, the half-width of a band. Null is a gap.
 */
export function curves(label, heightAt = () => 240) {
  let plot, cursor, x, height, ySpread;
  const line = svg("path", { class: "cursor" });
  const legend = html("p", { class: "legend" });

  function moveTo(index) {
    if (!plot || !x) return;
    cursor = clamp(index, 0, plot.nodes.length - 1);
    const position = plot.nodes[cursor];
    line.setAttribute("d", `M${x.pixel(position)} ${MARGIN.top}V${height - MARGIN.bottom}`);
    const entry = ({ name, values, spread, style }) => {
      const scale = spread ? Math.min(ySpread, 30 * spread[cursor]) : ySpread;
      const value = Number.isFinite(values[cursor]) ? rounded(values[cursor], scale) : "–";
      const text = spread ? `${value} ± ${rounded(spread[cursor], scale)}` : value;
      return html("span", { class: `key ${style}` }, `${name} `, html("b", {}, text));
    };
    const place = html("b", {}, rounded(position, length(plot.nodes)));
    fill(legend, html("span", {}, `${plot.labels[0]} `, place), plot.series.map(entry));
  }

  function draw(width) {
    if (!plot) return null;
    height = heightAt(width);
    const { nodes, series, log, whole, limits, marks = [] } = plot;
    const [low, high] = extent([series.map(edges), limits]);
    const across = [MARGIN.left, width - MARGIN.right];
    const up = [height - MARGIN.bottom, MARGIN.top];
    const room = 0.04 * (high - low);
    x = linear([nodes[0], whole ? Math.max(nodes.at(-1), 1) : nodes.at(-1)], across, { whole });
    const y = log
      ? logarithmic([low, high], up)
      : linear([low - room, high + room], up, { pitch: 45 });
    ySpread = log ? undefined : high - low;
    moveTo(cursor);
    const sensor = (position) =>
      svg("circle", { class: "sensor", cx: x.pixel(position), cy: up[0], r: 3.5 });
    const drawn = series.map((one) => trace(one, nodes, x, y));
    return svg("svg", { width, height }, axes(x, y, plot.labels), line, drawn, marks.map(sensor));
  }

  const point = (pixel) => x && moveTo(nearest(plot.nodes, x.value(pixel)));
  const chart = sized(
    steering(label, point, (steps) => moveTo(cursor + steps)),
    draw,
  );
  return {
    element: html("div", {}, chart.element, legend),
    show(next) {
      plot = next;
      cursor = next.cursor ?? cursor ?? next.nodes.length - 1;
      chart.redraw();
    },
  };
}

/** The lower and the upper edge of a series' band. */
const edges = ({ values, spread }) =>
  spread ? [-1, 1].map((sign) => values.map((value, i) => value + sign * spread[i])) : [values];

function trace(series, nodes, x, y) {
  const points = (values) =>
    nodes.flatMap((node, i) =>
      values[i] === null ? [] : `${x.pixel(node)} ${y.pixel(values[i])}`,
    );
  const path = (kind, d) => svg("path", { class: kind, d });
  const along = points(series.values);
  const [lower, upper] = edges(series);
  return svg(
    "g",
    { class: `series ${series.style}` },
    upper && path("band", `M${[...points(lower), ...points(upper).reverse()].join("L")}Z`),
    along.length > 1 && path("line", `M${along.join("L")}`),
    path("dots", along.map((point) => `M${point}h0`).join("")),
  );
}
