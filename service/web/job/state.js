// The recovered state, to explore: a map with its section, or for a rod the curve alone.

import { curves } from "../charts/curves.js";
import { map, mapHeight } from "../charts/map.js";
import { fill, html, redrawable } from "../dom.js";
import { AXES, length, rounded } from "../numbers.js";
import { card, choice, slider } from "../widgets.js";
import { at, strongestNode } from "./field.js";
import { layersOf, limitsOf, sectionOf, sliceOf } from "./scene.js";

const PLANES = { xy: [0, 1], xz: [0, 2], yz: [1, 2] };
const HEIGHT = 300;

export function stateView(result, loadIterates) {
  const { axes } = result;
  const isRod = axes.length === 1;
  const [layers, limits] = [layersOf(result), limitsOf(result)];
  const node = strongestNode(result.truth?.p ?? result.p, axes);
  const scene = { p: result.p, layer: "Recovered", plane: isRod ? [0] : PLANES.xy, node };
  let slice, iterates;

  const position = (axis) => rounded(axes[axis][node[axis]], length(axes[axis]));
  const readout = html("p", { class: "legend readout", "aria-live": "polite" });
  const section = curves("Section", (width) =>
    Math.max(HEIGHT, slice ? mapHeight(slice.nodes, width) : 0),
  );
  const colours = map("Map", moveCursor);

  function change(part) {
    Object.assign(scene, part);
    if (isRod) return section.show({ ...sectionOf(result, scene), limits });
    const { values, scale } = layers[scene.layer];
    slice = { ...sliceOf(result, scene, values(scene.p)), scale };
    colours.show(slice);
    moveCursor(slice.cursor);
  }

  function moveCursor(cursor) {
    scene.plane.forEach((axis, i) => (node[axis] = cursor[i]));
    section.show({ ...sectionOf(result, scene), limits });
    const value = rounded(at(slice.values, cursor), slice.scale.high - slice.scale.low);
    const entries = [
      ...axes.map((_, a) => [AXES[a], position(a)]),
      [scene.layer.toLowerCase(), value],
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
    const chosen = scene.plane.map((axis) => AXES[axis]).join("");
    const describe = () => `${AXES[normal]} = ${position(normal)}`;
    return [
      choice("Plane", Object.keys(PLANES), chosen, turn, "plane"),
      slider("Slice", node[normal], axes[normal].length - 1, slide, describe),
    ];
  }

  const last = result.history.length - 1;
  async function stepTo(k) {
    const all = await (iterates ??= loadIterates());
    change({ p: k === last ? result.p : all[k] });
  }

  change();
  const names = Object.keys(layers);
  const tools = [
    !isRod && names.length > 1 && choice("Field", names, scene.layer, (layer) => change({ layer })),
    axes.length === 3 && redrawable(html("div", { class: "tools" }), slicer),
    last > 0 && slider("Iterate", last, last, stepTo, (k) => `${k} of ${last}`),
  ];
  const charts = [!isRod && html("div", {}, colours.element, readout), section.element];
  return card(
    "Initial state",
    html("div", { class: "tools" }, tools),
    html("div", { class: "pair" }, charts),
  );
}
