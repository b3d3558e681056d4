// What the sketch shows besides the body and its sensors: joints, lumps and the outputs' points.

import { svg } from "../dom.js";
import { AXES, boundsOf } from "../numbers.js";
import { distance, least, minus, moved } from "../vectors.js";
import { isBox, symmetry } from "./body.js";
import { namesIn } from "./draft.js";
import { circleThrough, path, through } from "./drawing.js";
import { joints, placeOf } from "./joints.js";
import { facesOn } from "./lumps.js";
import { outputPoints } from "./outputs.js";

/** In pixels: a lump's box, the row that holds it, and half of the stroke across a rod. */
const [BOX_WIDTH, BOX_HEIGHT, ROW_HEIGHT, TICK] = [80, 22, 34, 8];
const [LUMPS_A_ROW, LONGEST_NAME] = [3, 9];

/**
 * {marks, extra, words} for a `drawing` of the `shape` that ends at the pixel `bottom`. The lumps
 * stand beneath it, in so much `extra` height. `sensors` are positions, or the names of lumps.
 */
export function overlayOf(shape, drawing, bottom, sensors) {
  const cuts = joints().flatMap((joint) => jointMark(joint, shape, drawing) ?? []);
  const lumps = namesIn("lumps");
  const outputs = outputPoints().filter(({ position }) => isPoint(position, shape));
  function lump(name, i) {
    const row = Math.floor(i / LUMPS_A_ROW);
    const inRow = Math.min(lumps.length - row * LUMPS_A_ROW, LUMPS_A_ROW);
    const x = (drawing.width * ((i % LUMPS_A_ROW) + 0.5)) / inRow;
    return lumpMark(name, [x, bottom + (row + 0.6) * ROW_HEIGHT], shape, drawing, sensors);
  }
  return {
    marks: [cuts, lumps.map(lump), outputs.map((output) => outputMark(output, drawing))],
    extra: Math.ceil(lumps.length / LUMPS_A_ROW) * ROW_HEIGHT,
    words: [
      ...cuts.map(({ textContent }) => textContent),
      ...lumps.map((name) => `The lump ${name}`),
      ...outputs.map(({ name }) => `The output ${name}`),
    ],
  };
}

const isPoint = (position, { points }) =>
  [position].flat().length === points[0].length && [position].flat().every(Number.isFinite);

const isIn = (lump, position) => [position].flat()[0] === lump;

const shortened = (name) =>
  name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;

const diamond = ([x, y], kind = "") => path(`output ${kind}`, [`M${x} ${y - 5}l5 5l-5 5l-5 -5z`]);

function outputMark({ name, position }, { place, holds, width }) {
  const point = [position].flat();
  const [x, y] = place(point);
  const side = x < width / 4 ? "from" : x > (3 * width) / 4 ? "to" : "";
  return [
    diamond([x, y], holds(point) ? "" : "outside"),
    svg("text", { class: `of-output ${side}`, x, y: y - 13 }, shortened(name)),
  ];
}

function jointMark(joint, shape, { place }) {
  const pieces =
    placeOf(joint) === "between"
      ? seam(shape, joint.between ?? []).map((segment) => through(segment.map(place)))
      : planeCut(joint, shape, place);
  if (!pieces.length) return null;
  const mark = path("joint", pieces);
  mark.append(svg("title", {}, `Joint ${joints().indexOf(joint) + 1}`));
  return mark;
}

/** The pieces of the path in which a flat joint cuts the body. */
function planeCut(joint, shape, place) {
  const axis = AXES.indexOf(placeOf(joint));
  const [at, ends] = [joint?.[AXES[axis]], boundsOf(shape.points)[axis]];
  if (!(Number.isFinite(at) && ends && ends[0] < at && at < ends[1])) return [];
  const [x, y] = place([at]);
  return shape.points[0].length > 1
    ? section(shape, axis, at).map((segment) => through(segment.map(place)))
    : [symmetry() ? circleThrough(place, at) : `M${x} ${y - TICK}v${2 * TICK}`];
}

/**
 * The segments along which two regions meet. In a solid they are the rim of the patch that the two
 * share, or all its edges if one region encloses the other.
 */
function seam({ borders, border_points: points }, [one, other]) {
  const keyOf = (corners) => String(corners.toSorted());
  const theirs = new Set(one === other ? [] : borders?.[other]?.map(keyOf));
  const shared = (borders?.[one] ?? []).filter((facet) => theirs.has(keyOf(facet)));
  const edgesOf = (facet) =>
    facet.length === 2 ? [facet] : facet.map((_, k) => facet.toSpliced(k, 1));
  const edges = [...Map.groupBy(shared.flatMap(edgesOf), keyOf).values()];
  const rim = edges.filter(({ length }) => length === 1);
  return (rim.length ? rim : edges).map(([ends]) => ends.map((i) => points[i]));
}

/** The segments in which a plane cuts a plate, or the surface of a solid. */
function section({ points, facets }, axis, at) {
  function crossings(facet) {
    const edges = facet.map((corner, k) => [points[corner], points[facet.at(k - 1)]]);
    const cut = ([from, to]) =>
      moved(from, (at - from[axis]) / (to[axis] - from[axis]), minus(to, from));
    return edges
      .slice(0, facet.length === 2 ? 1 : 3)
      .filter(([from, to]) => from[axis] < at !== to[axis] < at)
      .map(cut);
  }
  const found = facets.map(crossings).filter(({ length }) => length);
  if (points[0].length === 3) return found;
  const inOrder = found.flat().sort((a, b) => a[1 - axis] - b[1 - axis]);
  return inOrder.flatMap((point, i) => (i % 2 ? [[inOrder[i - 1], point]] : []));
}

/** A box about `centre`, with a line to each face that it touches. */
function lumpMark(name, centre, shape, { place }, sensors) {
  const [x, y] = centre;
  const [left, top] = [x - BOX_WIDTH / 2, y - BOX_HEIGHT / 2];
  function tie(face) {
    const pixels = middlesOf(face, shape).map(place);
    const nearest = least(pixels, (pixel) => distance(pixel, centre));
    if (!nearest) return null;
    const [cx, cy] = nearest;
    const line = path("tie", [through([[x, top], nearest])]);
    return [line, svg("circle", { class: "touch", cx, cy, r: 2 })];
  }
  const holdsSensor = sensors.some((position) => isIn(name, position));
  return svg(
    "g",
    { class: "lump" },
    facesOn(name).map(tie),
    svg("rect", { x: left, y: top, width: BOX_WIDTH, height: BOX_HEIGHT, rx: 6 }),
    svg("text", { x, y }, shortened(name)),
    holdsSensor && svg("circle", { class: "sensor seen", cx: left, cy: y, r: 3.5 }),
    outputPoints().some(({ position }) => isIn(name, position)) && diamond([left + BOX_WIDTH, y]),
  );
}

/** Points on a part of the surface: the middle of a box's face, or those of its facets. */
function middlesOf(face, { points, facets, members }) {
  const middle = (corners) => boundsOf(corners).map(([low, high]) => (low + high) / 2);
  const [, axis, end] = (isBox() && face.match(/^([xyz])(min|max)$/)) || [];
  if (axis) {
    const a = AXES.indexOf(axis);
    const at = boundsOf(points)[a]?.[end === "min" ? 0 : 1];
    return at === undefined ? [] : [middle(points.filter((point) => point[a] === at))];
  }
  const chosen = face ? (members?.[face] ?? []).map((row) => facets[row]) : facets;
  const middles = chosen.map((facet) => middle(facet.map((corner) => points[corner])));
  return middles.filter(([radius]) => !symmetry() || radius > 0);
}
