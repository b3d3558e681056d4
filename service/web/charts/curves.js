// A line chart whose legend gives the values under the cursor.

import { fill, html, svg } from "../dom.js";
import { clamp, extent, giveOrTake, length, nearest, rounded } from "../numbers.js";
import { axes, linear, logarithmic, pin, rule, sized, steering } from "./frame.js";

const MARGIN = { left: 52, right: 14, top: 24, bottom: 40 };

/**
 * `show(plot)` draws {labels, nodes, series, notes, log, whole, limits, view, marks, pins, rules,
 * cursor}. A series is {name, values, style} and perhaps `spread`, the half-width of a band, and
 * `band`, its lower and upper edges where they are uneven. Null is a gap. A series with no name is
 * not in the legend, and `notes` are series for the legend alone. The vertical axis takes in the
 * `limits`, and ends at the `view`, where bands are cut off. A pin is {number, at}, and a rule
 * {at, name}.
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
      const [value, band] = [values[cursor], spread?.[cursor]];
      const text = !Number.isFinite(value)
        ? "–"
        : band
          ? giveOrTake(value, band)
          : rounded(value, ySpread);
      return html("span", { class: style && `key ${style}` }, `${name} `, html("b", {}, text));
    };
    const place = html("b", {}, rounded(position, length(plot.nodes)));
    const entries = [...plot.series, ...(plot.notes ?? [])].filter(({ name }) => name).map(entry);
    fill(legend, html("span", {}, `${plot.labels[0]} `, place), entries);
  }

  function draw(width) {
    if (!plot) return null;
    height = heightAt(width);
    const { nodes, series, log, whole, limits, view, marks = [], pins = [], rules = [] } = plot;
    const [low, high] = view ?? extent([series.map(edges), limits]);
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
    const box = { y: MARGIN.top, width, height: up[0] - up[1] };
    return svg(
      "svg",
      { width, height },
      axes(x, y, plot.labels),
      line,
      view ? svg("svg", { ...box, viewBox: `0 ${box.y} ${width} ${box.height}` }, drawn) : drawn,
      rules.map(({ at, name }) => rule({ axis: 0, at, name }, x, y)),
      marks.map(sensor),
      pins.map(({ number, at }) => pin(number, x.pixel(at[0]), y.pixel(at[1]), y)),
    );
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
export const edges = ({ values, spread, band }) =>
  band ??
  (spread
    ? [-1, 1].map((sign) => values.map((u, i) => (u === null ? null : u + sign * spread[i])))
    : [values]);

/** The runs of indices between gaps. */
function runsOf(values) {
  const runs = [];
  values.forEach((value, i) => {
    if (value === null) return;
    if (runs.at(-1)?.at(-1) !== i - 1) runs.push([]);
    runs.at(-1).push(i);
  });
  return runs;
}

function trace(series, nodes, x, y) {
  const points = (run, values) => run.map((i) => `${x.pixel(nodes[i])} ${y.pixel(values[i])}`);
  const path = (kind, draw) => svg("path", { class: kind, d: runs.map(draw).join("") });
  const [runs, [lower, upper]] = [runsOf(series.values), edges(series)];
  const around = (run) => [...points(run, lower), ...points(run, upper).reverse()];
  return svg(
    "g",
    { class: `series ${series.style}` },
    upper && path("band", (run) => `M${around(run).join("L")}Z`),
    path("line", (run) => `M${points(run, series.values).join("L")}`),
    path("dots", (run) => `M${points(run, series.values).join("h0M")}h0`),
  );
}
