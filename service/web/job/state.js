// The recovered state, to explore: a map with its section, or for a rod the curve alone.

import { amountScale, signedScale, stateScale } from "../charts/colours.js";
import { curves } from "../charts/curves.js";
import { map } from "../charts/map.js";
import { fill, html, redrawable } from "../dom.js";
import { AXES, length, rounded } from "../numbers.js";
import { card, choice } from "../widgets.js";
import { at, cut, difference, strongestNode } from "./field.js";

export function stateView(result, loadIterates) {
  const { axes, uncertainty, points } = result;
  const truth = result.truth?.p;
  const layers = layersOf(result);
  const node = strongestNode(truth ?? result.p, axes);
  const isRod = axes.length === 1;
  let [p, layer, plane] = [result.p, "Recovered", isRod ? [0] : [0, 1]];

  const readout = html("p", { class: "legend readout", "aria-live": "polite" });
  const section = curves("Section", isRod ? 340 : 300);
  const colours = map("Map", (place) => {
    plane.forEach((axis, i) => (node[axis] = place[i]));
    colours.point(place);
    showCursor();
  });
  const position = (axis) => rounded(axes[axis][node[axis]], length(axes[axis]));

  function showCursor() {
    const axis =
      length(axes[plane.at(-1)]) > 1.01 * length(axes[plane[0]]) ? plane.at(-1) : plane[0];
    const line = (field) => field && cut(field, node, [axis]);
    const { low, high } = layers.Recovered.scale;
    section.show({
      labels: [AXES[axis], "p"],
      nodes: axes[axis],
      series: [
        ...(truth ? [{ name: "true", style: "ink", values: line(truth) }] : []),
        {
          name: "recovered",
          style: "heat",
          values: line(p),
          spread: p === result.p && line(uncertainty),
        },
      ],
      limits: [low, high],
      marks: isRod ? points.flat() : [],
      cursor: node[axis],
    });
    const { values, scale } = layers[layer];
    const entry = (name, text) => html("span", {}, `${name} `, html("b", {}, text));
    const value = rounded(at(values(p), node), scale.high - scale.low);
    fill(
      readout,
      axes.map((_, a) => entry(AXES[a], position(a))),
      entry(layer.toLowerCase(), value),
    );
  }

  function show() {
    showCursor();
    if (isRod) return;
    const inPlane = (items) => plane.map((axis) => items[axis]);
    const isNear = (point) =>
      axes.every(
        (nodes, a) =>
          plane.includes(a) || Math.abs(point[a] - nodes[node[a]]) < 0.99 * (nodes[1] - nodes[0]),
      );
    const { values, scale } = layers[layer];
    const sensors = points.filter(isNear).map(inPlane);
    const drawn = {
      labels: inPlane(AXES),
      nodes: inPlane(axes),
      values: cut(values(p), node, plane),
    };
    colours.show({ ...drawn, scale, sensors }, inPlane(node));
  }

  function slicer(redraw) {
    const normal = [0, 1, 2].find((axis) => !plane.includes(axis));
    const turn = (axis) => {
      plane = [0, 1, 2].filter((other) => other !== axis);
      redraw();
      show();
    };
    const slide = (index) => {
      node[normal] = index;
      show();
    };
    return [
      choice(
        "Plane",
        [
          [2, "xy"],
          [1, "xz"],
          [0, "yz"],
        ],
        normal,
        turn,
        "plane",
      ),
      slider(
        "Slice",
        node[normal],
        axes[normal].length - 1,
        slide,
        () => `${AXES[normal]} = ${position(normal)}`,
      ),
    ];
  }

  const last = result.history.length - 1;
  let iterates;
  async function stepTo(k) {
    const all = await (iterates ??= loadIterates());
    p = k === last ? result.p : all[k];
    show();
  }

  function showLayer(name) {
    layer = name;
    show();
  }

  show();
  const names = Object.keys(layers).map((name) => [name, name]);
  const tools = html(
    "div",
    { class: "tools" },
    !isRod && names.length > 1 && choice("Field", names, layer, showLayer),
    axes.length === 3 && redrawable(html("div", { class: "tools" }), slicer),
    last > 0 && slider("Iterate", last, last, stepTo, (k) => `${k} of ${last}`),
  );
  const both = html(
    "div",
    { class: "pair state" },
    html("div", {}, colours.element, readout),
    section.element,
  );
  return card("Initial state", tools, isRod ? section.element : both);
}

/** By name: the values, which may depend on the iterate that is shown, and their colours. */
function layersOf({ p: final, truth, uncertainty }) {
  const scale = stateScale(final, truth?.p);
  const layers = { Recovered: { values: (p) => p, scale } };
  if (truth) {
    const error = (p) => difference(p, truth.p);
    layers.True = { values: () => truth.p, scale };
    layers.Error = { values: error, scale: signedScale(error(final)) };
  }
  if (uncertainty)
    layers.Uncertainty = { values: () => uncertainty, scale: amountScale(uncertainty) };
  return layers;
}

function slider(label, value, max, slide, describe) {
  const output = html("span", {}, describe(value));
  function oninput({ target }) {
    slide(target.valueAsNumber);
    target.ariaValueText = output.textContent = describe(target.valueAsNumber);
  }
  const input = html("input", { type: "range", max, value, oninput, "aria-label": label });
  return html("label", { class: "slider" }, label, input, output);
}
