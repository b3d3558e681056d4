// An unknown map: a plane of it in colour, beside the curve through the cursor, playing over time.

import { amountScale, stateScale } from "../../charts/colours.js";
import { curves } from "../../charts/curves.js";
import { map } from "../../charts/map.js";
import { fill, html } from "../../dom.js";
import { extent, length, nearest, rounded, transposed } from "../../numbers.js";
import { labelled, withUnit } from "../../units.js";
import { card, choice, slider } from "../../widgets.js";
import { measured, peakOf, titleOf, variableOf } from "../findings.js";
import { player } from "../player.js";
import { sampled, samplesOf } from "./lattice.js";

/** A film of more frames is played by every second, or third. */
const MOST_FRAMES = 150;
/** The height over the width of a plane whose second axis is time. */
const TIMELINE = 0.6;

export function mapView(found, result) {
  const { name, unit, over, at: knots, value, uncertainty } = found;
  const variables = over.map((each) => variableOf(each, result));
  const labels = variables.map((each) => labelled(each.name, each.unit));
  // Space comes first, so the plane takes in time only where the map has one coordinate.
  const order = ["x", "y", "z", "t"].map((each) => over.indexOf(each)).filter((axis) => axis >= 0);
  const [plane, time] = [order.slice(0, 2), over.indexOf("t")];
  const depth = order.slice(2).find((axis) => axis !== time);
  const along = time >= 0 && !plane.includes(time) ? time : plane[0];
  const nodes = plane.map((axis) => samplesOf(knots[axis]));
  const layers = layersOf(found);
  const peak = peakOf(found, result);
  const position = peak.node.map((knot, axis) => knots[axis][knot]);
  const limits = extent([value, found.true]);
  let layer = "Found";

  /** `field` through the cursor, with these samples along some of its axes. */
  const through = (field, samples) =>
    sampled(
      field,
      knots,
      position.map((at, axis) => samples[axis] ?? at),
    );
  const words = (axis, at = position[axis]) =>
    `${variables[axis].name} = ${withUnit(rounded(at, length(knots[axis])), variables[axis].unit)}`;

  const readout = html("p", { class: "legend" });
  const section = curves(`${name} through the cursor`, () => 280);
  const colours = map(`${name} in colour`, (cursor) => {
    plane.forEach((axis, i) => (position[axis] = nodes[i][cursor[i]]));
    if (plane.includes(time)) clock.stopAt(nearest(frames, position[time]));
    showCursor();
  });

  function show() {
    const values = through(layers[layer].field, { [plane[0]]: nodes[0], [plane[1]]: nodes[1] });
    colours.show({
      labels: plane.map((axis) => labels[axis]),
      unit,
      nodes,
      values: plane[0] < plane[1] ? values : transposed(values),
      scale: layers[layer].scale,
      aspect: plane.includes(time) && TIMELINE,
      topDown: result.fit?.film?.top_down && !plane.includes(time),
      cursor: plane.map((axis, i) => nearest(nodes[i], position[axis])),
    });
    showCursor();
  }

  function showCursor() {
    const line = (field) => through(field, { [along]: knots[along] });
    const own = { name, style: "heat", values: line(value), spread: line(uncertainty) };
    const room = (limits[1] - limits[0]) / 10;
    section.show({
      labels: [labels[along], labelled(name, unit)],
      nodes: knots[along],
      series: [
        layers.True && { name: "true", style: "ink", values: line(layers.True.field) },
        own,
      ].filter(Boolean),
      view: [limits[0] - room, limits[1] + room],
      cursor: nearest(knots[along], position[along]),
    });
    const here = { value: through(value, {}), uncertainty: through(uncertainty, {}) };
    fill(
      readout,
      order.map((axis) => html("span", {}, words(axis))),
      html("span", {}, `${name} `, html("b", {}, measured(here, unit))),
    );
  }

  function moveTo(axis, at) {
    position[axis] = at;
    show();
  }

  const frames = time >= 0 && framesOf(knots[time], peak.node[time]);
  const clock =
    frames &&
    player({
      first: nearest(frames, position[time]),
      last: frames.length - 1,
      describe: (frame) => words(time, frames[frame]),
      show: (frame) => moveTo(time, frames[frame]),
    });
  const slices =
    depth !== undefined &&
    slider(
      "Slice",
      peak.node[depth],
      knots[depth].length - 1,
      (knot) => moveTo(depth, knots[depth][knot]),
      (knot) => words(depth, knots[depth][knot]),
    );
  const kinds = choice(`What to show of ${name}`, Object.keys(layers), layer, (chosen) => {
    layer = chosen;
    show();
  });
  show();
  return card(
    titleOf(found),
    html("div", { class: "tools" }, kinds, slices?.element),
    html("div", { class: "pair" }, html("div", {}, colours.element, readout), section.element),
    clock?.element,
    html("p", { class: "hint" }, `The ${peak.word} is ${measured(peak, unit)}, at ${peak.place}.`),
  );
}

/** By name: a field, and colours that hold still through time. */
function layersOf({ value, uncertainty, true: truth }) {
  const scale = stateScale([value, truth], value);
  // Where the data say nothing the uncertainty is vast, and would leave the rest one colour.
  const sizes = Float64Array.from(uncertainty.flat(Infinity)).sort();
  const usual = sizes[Math.floor(0.95 * (sizes.length - 1))];
  return {
    Found: { field: value, scale },
    Uncertainty: { field: uncertainty, scale: amountScale([usual]) },
    ...(Array.isArray(truth) && { True: { field: truth, scale } }),
  };
}

/** The times that are played. That of the peak is one of them. */
function framesOf(times, peak) {
  const stride = Math.ceil(times.length / MOST_FRAMES);
  return times.filter((_, i) => i % stride === peak % stride);
}
