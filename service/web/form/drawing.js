// A shape on the page: its lines, where a point of it lies, and which point lies under a pixel.

import { svg } from "../dom.js";
import { boundsOf, clamp, extent, nearestRound } from "../numbers.js";
import { barycentric, cross, distance, dot, least, minus, moved } from "../vectors.js";

const [WIDTH, HEIGHT, MARGIN] = [260, 200, 14];
const MOST_STRETCH = 8;
/** Where a solid's y goes on the page. */
const RECEDING = [0.45, 0.3];
/** A click within so many pixels of the surface is meant for it. */
const SNAP = 7;
/** What lies less than this share of the depth behind the surface is seen. */
const SKIN = 0.02;
const SMOOTH = Math.cos(Math.PI / 5);

/**
 * {width, height, lines, place, pick, holds, shows}, or null if the shape is flat. A round body is
 * drawn with its other half. With `side` −1, a solid is seen from behind and below.
 */
export function drawingOf({ points, facets }, isRound, side) {
  const bounds = boundsOf(points);
  if (!bounds.every(([low, high]) => low < high)) return null;
  const view = viewOf(bounds, isRound, side);
  const kind = [line, plate, solid][bounds.length - 1];
  const {
    lines,
    pick,
    holds = always,
    shows = always,
  } = kind({ points, facets, bounds }, view, isRound);
  const isWithin = (x, a) => Math.abs(x - clamp(x, ...bounds[a])) < 3e-3 * span(bounds[a]);
  return {
    ...view,
    lines,
    shows,
    pick: (pixel) => pick(pixel)?.map((x, a) => nearestRound(x, span(bounds[a]) / 1e4)),
    holds: (point) => point.every(isWithin) && holds(point),
  };
}

const always = () => true;
const span = ([low, high]) => high - low;
export const path = (kind, pieces) => svg("path", { class: kind, d: pieces.join("") });
export const through = (pixels) =>
  `M${pixels.map((pixel) => pixel.map((x) => x.toFixed(1))).join("L")}`;
/** To three digits of the body's size, which is finer than a pixel. */
const tidy = (point, bounds) => point.map((x, a) => nearestRound(x, span(bounds[a])));

function viewOf(bounds, isRound, side) {
  const radius = [-bounds[0][1], bounds[0][1]];
  const frame = isRound && bounds.length < 3 ? [radius, bounds[1] ?? radius] : bounds;
  const longest = Math.max(...frame.map(span));
  const sides = frame.map((ends) => Math.max(span(ends) / longest, 1 / MOST_STRETCH));
  const [x, y = 0, z] = sides;
  const isSolid = z !== undefined;
  const [across, up] = isSolid ? [x + RECEDING[0] * y, z + RECEDING[1] * y] : [x, y];
  const zoom = Math.min((WIDTH - 2 * MARGIN) / across, (HEIGHT - 2 * MARGIN) / up);
  const height = 2 * MARGIN + zoom * up;
  return {
    width: WIDTH,
    height,
    side,
    /** What lies far outside is drawn at the margin. */
    place(point) {
      const share = (ends, a) => clamp(((point[a] ?? 0) - ends[0]) / span(ends), -0.04, 1.04);
      const [x, y = 0, z] = frame.map((ends, a) => sides[a] * (share(ends, a) - 0.5));
      const [right, high] = isSolid ? [side * (x + RECEDING[0] * y), z + RECEDING[1] * y] : [x, y];
      return [WIDTH / 2 + zoom * right, height / 2 - zoom * high];
    },
    /** The reverse, on a rod or a plate. */
    under(pixel) {
      const offsets = [pixel[0] - WIDTH / 2, height / 2 - pixel[1]];
      return frame.map((ends, a) => ends[0] + span(ends) * (offsets[a] / zoom / sides[a] + 0.5));
    },
  };
}

/** The path of a circle about the centre of a round body. */
export function circleThrough(place, radius) {
  const [cx, cy] = place([0]);
  const r = place([radius])[0] - cx;
  return `M${cx - r} ${cy}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
}

/** A rod, or the radius in the cross-section of a cylinder or a sphere. */
function line({ points, bounds }, { place, under }, isRound) {
  const circle = ([radius]) => circleThrough(place, radius);
  function pick(pixel) {
    const [x, y] = under(pixel);
    const at = isRound ? Math.hypot(x, y) : x;
    const end = points.find((point) => distance(place(point), place([at])) < SNAP);
    return end ?? [clamp(tidy([at], bounds)[0], ...bounds[0])];
  }
  return {
    lines: [
      isRound && path("ghost filled", points.map(circle)),
      path("outline rod", [through(points.map(place))]),
    ],
    pick,
  };
}

function plate({ points, facets, bounds }, { place, under }, isRound) {
  const sides = facets.map((facet) => facet.map((i) => points[i]));
  const draw = (placing) =>
    ringsOf(facets).map((ring) => `${through(ring.map((i) => placing(points[i])))}Z`);

  /** The point of the rim that is nearest on the page, and its distance there. */
  function nearestOnRim(point) {
    const pixel = place(point);
    const feet = sides.map(([from, to]) => {
      const [start, along] = [place(from), minus(place(to), place(from))];
      const share = clamp(dot(minus(pixel, start), along) / dot(along, along) || 0, 0, 1);
      return moved(from, share, minus(to, from));
    });
    const foot = least(feet, (one) => distance(place(one), pixel));
    return [foot, distance(place(foot), pixel)];
  }
  function isInside([x, y]) {
    const crosses = ([[x0, y0], [x1, y1]]) =>
      y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0);
    return sides.filter(crosses).length % 2 === 1;
  }
  function pick(pixel) {
    const [x, y] = under(pixel);
    const point = tidy([isRound ? Math.abs(x) : x, y], bounds);
    const [foot, gap] = nearestOnRim(point);
    if (gap < SNAP) return foot;
    return isInside(point) ? point : undefined;
  }
  return {
    lines: [
      isRound &&
        path(
          "ghost",
          draw(([x, y]) => place([-x, y])),
        ),
      path("outline filled", draw(place)),
    ],
    pick,
    holds: (point) => isInside(point) || nearestOnRim(point)[1] < 1,
  };
}

/** Segments, joined end to end. */
function ringsOf(facets) {
  const ends = Map.groupBy(
    facets.flatMap((facet) => facet.map((corner) => ({ corner, facet }))),
    ({ corner }) => corner,
  );
  const [left, rings] = [new Set(facets), []];
  for (let facet of left) {
    const ring = [facet[0]];
    while (left.delete(facet)) {
      ring.push(facet.find((corner) => corner !== ring.at(-1)));
      facet = ends.get(ring.at(-1)).find((next) => left.has(next.facet))?.facet;
    }
    rings.push(ring);
  }
  return rings;
}

/** Its edges and its silhouette, the hidden ones paler. A click picks the nearest facet. */
function solid({ points, facets, bounds }, { place, side }) {
  const pixels = points.map(place);
  const all = facets.map((facet) => {
    const [corners, flat] = [points, pixels].map((each) => facet.map((i) => each[i]));
    const normal = cross(minus(corners[1], corners[0]), minus(corners[2], corners[0]));
    const [a, b] = [minus(flat[1], flat[0]), minus(flat[2], flat[0])];
    const unit = normal.map((x) => x / Math.hypot(...normal));
    return { facet, corners, flat, normal: unit, isFront: a[0] * b[1] < a[1] * b[0] };
  });
  const front = all.filter(({ isFront }) => isFront);
  const edges = Map.groupBy(
    all.flatMap((one) => one.facet.map((_, k) => ({ ...one, ends: one.facet.toSpliced(k, 1) }))),
    ({ ends }) => String(extent(ends)),
  );
  const sharp = [...edges.values()].filter(
    ([a, b = a]) => a.isFront !== b.isFront || dot(a.normal, b.normal) < SMOOTH,
  );
  /** The facets that face the viewer, by the columns of pixels that they reach. */
  const columns = Array.from({ length: WIDTH }, () => []);
  for (const one of front) {
    const [left, right] = extent(one.flat.map(([x]) => Math.floor(x)));
    for (let x = left; x <= right; x++)
      columns[x].push({ ...one, weightsAt: barycentric(one.flat) });
  }

  function nearestUnder(pixel) {
    const hits = (columns[Math.floor(pixel[0])] ?? []).flatMap(({ corners, weightsAt, normal }) => {
      const weights = weightsAt(pixel);
      if (!weights.every((weight) => weight >= -1e-9)) return [];
      const point = corners.reduce((sum, corner, k) => moved(sum, weights[k], corner), [0, 0, 0]);
      return { point, normal };
    });
    return least(hits, ({ point }) => side * point[1]);
  }
  function shows(point) {
    const cover = nearestUnder(place(point))?.point ?? point;
    return side * (point[1] - cover[1]) < SKIN * span(bounds[1]);
  }
  function pick(pixel) {
    const hit = nearestUnder(pixel);
    if (!hit) return undefined;
    const round = tidy(hit.point, bounds);
    return moved(round, dot(minus(hit.point, round), hit.normal), hit.normal);
  }
  const { seen = [], hidden = [] } = Object.groupBy(
    sharp.map(([{ ends }]) => ends.map((i) => points[i])),
    ([from, to]) => (shows(moved(from, 0.5, minus(to, from))) ? "seen" : "hidden"),
  );
  const draw = (some) => some.map((ends) => through(ends.map(place)));
  const skin = front.map(({ flat }) => `${through(flat)}Z`);
  return {
    lines: [path("skin", skin), path("ghost", draw(hidden)), path("outline", draw(seen))],
    pick,
    shows,
  };
}
