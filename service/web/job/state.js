// The recovered state, to explore: a map with its section, or for a rod the curve alone.
// Its spots are listed below it.

import { stateScale } from "../charts/colours.js";
import { curves } from "../charts/curves.js";
import { map, mapHeight } from "../charts/map.js";
import { fill, html, redrawable } from "../dom.js";
import { extent, nearest, rounded } from "../numbers.js";
import { withUnit } from "../units.js";
import { card, choice, slider } from "../widgets.js";
import { at, strongestNode } from "./field.js";
import { player } from "./player.js";
import { isKnown, layersOf, limitsOf, sectionOf, sliceOf } from "./scene.js";
import { spotsView } from "./spots.js";

const PLANES = { xy: [0, 1], xz: [0, 2], yz: [1, 2] };
const HEIGHT = 300;
const FRAMES = 48;

/** `load.iterates()` fetches all of them, and `load.state(t)` u at a time. */
export function stateView(result, grid, load) {
  const { axes, names } = grid;
  const isRod = axes.length === 1;
  const [layers, limitsOfP] = [layersOf(result), limitsOf(result)];
  const node = firstNode(result, grid);
  const start = { p: result.p, time: false };
  const [own] = Object.keys(layers);
  const scene = { ...start, layer: own, plane: isRod ? [0] : PLANES.xy, node };
  /** It only grows, so that the colours and the axis hold still while u is played. */
  let limitsOfU = extent([result.p, result.fit?.predicted.values]);
  let slice, iterates;

  const position = (axis) => grid.place(axes[axis][node[axis]], axis);
  const readout = html("p", { class: "legend readout", "aria-live": "polite" });
  const section = curves("Section", (width) =>
    Math.max(HEIGHT, slice ? mapHeight(slice, width) : 0),
  );
  const colours = map("Map", moveCursor);

  function showSection() {
    section.show({ ...sectionOf(result, grid, scene), limits: scene.time ? limitsOfU : limitsOfP });
  }

  function change(part) {
    Object.assign(scene, part);
    if (isRod) return showSection();
    const later = scene.time && { values: (u) => u, scale: stateScale(limitsOfU, result.p) };
    slice = sliceOf(result, grid, scene, later || layers[scene.layer]);
    colours.show(slice);
    moveCursor(slice.cursor);
  }

  function moveCursor(cursor) {
    scene.plane.forEach((axis, i) => (node[axis] = cursor[i]));
    showSection();
    const value = at(slice.values, cursor);
    const entries = [
      ...axes.map((_, a) => [names[a], position(a)]),
      value === null
        ? ["outside the body", ""]
        : [
            scene.time ? "u" : scene.layer.toLowerCase(),
            withUnit(rounded(value, slice.scale.high - slice.scale.low), slice.unit),
          ],
    ];
    const entry = ([name, text]) => html("span", {}, `${name} `, html("b", {}, text));
    fill(readout, entries.map(entry));
  }

  function slicer(redraw) {
    const normal = [0, 1, 2].find((axis) => !scene.plane.includes(axis));
    function turn(name) {
      change({ plane: PLANES[name] });
      redraw();
    }
    function slide(index) {
      node[normal] = index;
      change();
    }
    const chosen = scene.plane.map((axis) => names[axis]).join("");
    const describe = () => `${names[normal]} = ${position(normal)}`;
    return [
      choice("Plane", Object.keys(PLANES), chosen, turn, "plane"),
      slider("Slice", node[normal], axes[normal].length - 1, slide, describe).element,
    ];
  }

  const last = result.history.length - 1;
  async function stepTo(k) {
    time.stopAt(0);
    const all = await (iterates ??= load.iterates());
    change({ time: false, p: k === last ? result.p : all[k] });
  }

  function showLayer(layer) {
    time.stopAt(0);
    change({ ...(scene.time && start), layer });
  }

  function showState(u) {
    limitsOfU = extent([limitsOfU, u]);
    iterate.set(last);
    kinds.querySelector("input").checked = true;
    change({ layer: own, ...(u ? { p: u, time: true } : start) });
  }

  function showPlace(point) {
    point.forEach((x, a) => (node[a] = nearest(axes[a], x)));
    showLayer(scene.layer);
    if (slices) redrawable(slices, slicer);
    element.scrollIntoView({ block: "nearest" });
  }

  const kinds = choice("Field", Object.keys(layers), scene.layer, showLayer);
  const iterate = slider("Iterate", last, last, stepTo, (k) => `${k} of ${last}`);
  const time = statePlayer(result, load.state, showState);
  change();
  const slices = axes.length === 3 && redrawable(html("div", { class: "tools" }), slicer);
  const tools = [!isRod && Object.keys(layers).length > 1 && kinds, slices];
  const charts = [!isRod && html("div", {}, colours.element, readout), section.element];
  const hasIterates = last > 0 && !isKnown(result);
  const element = card(
    "Initial state",
    tools.some(Boolean) && html("div", { class: "tools" }, tools),
    html("div", { class: "pair" }, charts),
    html("div", { class: "tools apart" }, time.element, hasIterates && iterate.element),
  );
  return [element, spotsView(result, grid, showPlace)];
}

/** Where the cursor begins: on the first spot, and on a rod where p has that spot's own value. */
function firstNode({ features: [spot], p, truth }, grid) {
  if (!spot) return strongestNode(truth?.p ?? p, grid);
  if (grid.axes.length === 1) return [nearest(p, spot.value)];
  return spot.position.map((x, a) => nearest(grid.axes[a], x));
}

/** `load(t)` fetches u, and `show(u)` is given it, or null at the start. */
function statePlayer({ span: [start, end], units }, load, show) {
  // Heat spreads with the root of the time, so the frames are closest at the start.
  const timeOf = (frame) => Math.min(start + (end - start) * (frame / FRAMES) ** 2, end);
  const text = (t) => withUnit(rounded(t, Math.min(end - start, 10 * (t - start))), units.time);
  return player({
    last: FRAMES,
    describe: (frame) => `t = ${text(timeOf(frame))}`,
    load: (frame) => (frame ? load(timeOf(frame)) : null),
    show,
  });
}
