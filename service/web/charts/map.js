// A field on a plane, in colour, with a cursor that the pointer and the arrow keys move.

import { svg } from "../dom.js";
import { clamp, length, nearest } from "../numbers.js";
import { picture } from "./colours.js";
import { axes, linear, pin, rule, sized, steering } from "./frame.js";

const MARGIN = { left: 52, right: 70, top: 24, bottom: 40 };
const TALLEST = 420;
const MOST_STRETCH = 8;
const FEW_SENSORS = 100;

/**
 * `show(plane)` draws {labels, unit, nodes, values, scale, sensors, peak, pins, rules, cursor}, with
 * `values[i][j]` at `nodes[0][i]`, `nodes[1][j]`, and null outside the body. A pin is {number, at}.
 * A rule is {axis, at, name}. With `topDown`, the second axis runs downward, as a camera's rows do.
 * With an `aspect`, that is the height over the width, in place of the plane's true shape.
 * `moved([i, j])` is told where the user moves the cursor.
 */
export function map(label, moved) {
  let plane, cursor, x, y;
  const cross = svg("path", { class: "cross" });

  function point(node) {
    cursor = node;
    const [across, up] = [x, y].map((scale, a) => scale.pixel(plane.nodes[a][node[a]]));
    cross.setAttribute(
      "d",
      `M${x.range[0]} ${up}H${x.range[1]}M${across} ${y.range[0]}V${y.range[1]}`,
    );
  }

  function draw(room) {
    const { nodes, sensors = [], peak, pins = [], rules = [] } = plane;
    const box = boxFor(plane, room);
    const ends = (axis) => [axis[0], axis.at(-1)];
    x = linear(ends(nodes[0]), [box.x, box.x + box.width]);
    const upward = [box.y + box.height, box.y];
    const heights = plane.topDown ? upward.toReversed() : upward;
    y = { ...linear(ends(nodes[1]), heights, { pitch: 60 }), range: upward };
    point(cursor);
    const few = sensors.length <= FEW_SENSORS;
    const sensor = ([across, up]) =>
      svg("circle", {
        class: few ? "sensor" : "speck",
        cx: x.pixel(across),
        cy: y.pixel(up),
        r: few ? 3.5 : 1.2,
      });
    return svg(
      "svg",
      { width: room, height: mapHeight(plane, room) },
      svg("g", { class: "unruled" }, axes(x, y, plane.labels)),
      cells(plane, box),
      colourBar(plane, box),
      rules.map((each) => rule(each, x, y)),
      cross,
      sensors.map(sensor),
      pins.map(({ number, at }) => pin(number, x.pixel(at[0]), y.pixel(at[1]), y)),
      peak &&
        svg(
          "path",
          { class: "peak", d: `M${x.pixel(peak[0])} ${y.pixel(peak[1]) - 5}l5 5-5 5-5-5z` },
          svg("title", {}, "The peak"),
        ),
    );
  }

  function move(node) {
    if (String(node) === String(cursor)) return;
    point(node);
    moved(node);
  }

  const follow = (across, up) =>
    x && move([x.value(across), y.value(up)].map((at, a) => nearest(plane.nodes[a], at)));
  function step(right, up) {
    const steps = [right, plane.topDown ? -up : up];
    move(steps.map((by, a) => clamp(cursor[a] + by, 0, plane.nodes[a].length - 1)));
  }
  const chart = sized(steering(label, follow, step), draw);
  return {
    element: chart.element,
    show(next) {
      [plane, cursor] = [next, next.cursor];
      chart.redraw();
    },
  };
}

export const mapHeight = (plane, room) => MARGIN.top + boxFor(plane, room).height + MARGIN.bottom;

function boxFor({ nodes, aspect: stated }, room) {
  const aspect =
    stated || clamp(length(nodes[1]) / length(nodes[0]), 1 / MOST_STRETCH, MOST_STRETCH);
  const width = Math.min(room - MARGIN.left - MARGIN.right, TALLEST / aspect);
  return { x: MARGIN.left, y: MARGIN.top, width, height: width * aspect };
}

/** Each node is the middle of its pixel, so half of the outer pixels is cut off. */
function cells({ values, scale, topDown }, box) {
  const [width, height] = [values.length, values[0].length];
  const view = { viewBox: `0.5 0.5 ${width - 1} ${height - 1}`, preserveAspectRatio: "none" };
  const kind = width < box.width / 2 ? "cells coarse" : "cells";
  const href = picture(topDown ? values.map((column) => column.toReversed()) : values, scale);
  const image = svg("image", { class: kind, href, width, height });
  return svg("g", { class: "body" }, svg("svg", { ...box, ...view }, image));
}

function colourBar({ scale, unit }, { x, y, width, height }) {
  const left = x + width + 14;
  const bar = linear([scale.low, scale.high], [y + height, y], { pitch: 50 });
  const ramp = Array.from(
    { length: 256 },
    (_, i) => scale.low + (i / 255) * (scale.high - scale.low),
  );
  const href = picture([ramp], scale);
  return [
    svg("image", { href, x: left, y, width: 10, height, preserveAspectRatio: "none" }),
    unit && svg("text", { class: "name", x: left, y: y - 11 }, unit),
    bar.ticks.map(([value, label]) =>
      svg("text", { x: left + 16, y: bar.pixel(value) + 4 }, label),
    ),
  ];
}
