// The draft's body as its surface: {points, facets, members, numbered}. A facet lists its corners:
// one on a rod, two on a plate, and in a solid three, anticlockwise as seen from outside. `members`
// has the rows of the facets in each named part of an outline or a mesh.

import { bodyKind } from "./body.js";
import { draft, isGroup, read } from "./draft.js";
import { isByPart } from "./faces.js";

const CIRCLE_CORNERS = 360;
const MOST_LABELS = 24;

const isPoint = (point, count) => point?.length === count && point.every?.(Number.isFinite);

/** Null until enough of it is filled in. */
export function shapeOf() {
  if (bodyKind() === "mesh") return draft.surface;
  return bodyKind() === "outline" ? outline() : box(read("domain.bounds"));
}

function box(bounds) {
  if (!bounds.every((ends) => isPoint(ends, 2) && ends[0] < ends[1])) return null;
  const points = Array.from({ length: 2 ** bounds.length }, (_, bits) =>
    bounds.map((ends, a) => ends[(bits >> a) & 1]),
  );
  const corners = ["0 1", "01 13 32 20", "046 062 137 175 015 054 267 273 023 031 457 476"];
  const facets = corners[bounds.length - 1]?.split(" ").map((facet) => [...facet].map(Number));
  return facets ? { points, facets } : null;
}

function outline() {
  const [given, holes] = [read("domain.outline"), read("domain.holes")];
  const rings = [given, ...(Array.isArray(holes) ? holes : [])].map(cornersOf);
  if (!rings[0].length) return null;
  const [points, facets, members] = [[], [], { holes: [] }];
  for (const [number, ring] of rings.entries()) {
    const first = points.length;
    const rows = ring.map((_, i) => first + i);
    members[number ? `hole${number}` : "outline"] = rows;
    if (number) members.holes.push(...rows);
    else rows.forEach((row) => (members[`side${row + 1}`] = [row]));
    for (const [i, corner] of ring.entries()) {
      facets.push([first + i, first + ((i + 1) % ring.length)]);
      points.push(corner);
    }
  }
  // The sides that have a number to be named by, each running anticlockwise.
  const sides = isByPart() && given.length <= MOST_LABELS ? facets.slice(0, given.length) : [];
  const ends = sides.map((side) => side.map((i) => points[i]));
  const area = ends.reduce((sum, [from, to]) => sum + from[0] * to[1] - from[1] * to[0], 0);
  const numbered = ends.map((pair) => (area > 0 ? pair : pair.toReversed()));
  return { points, facets, members, numbered };
}

function cornersOf(ring) {
  if (!isGroup(ring)) {
    return ring?.length > 2 && ring.every?.((corner) => isPoint(corner, 2)) ? ring : [];
  }
  const [radius, centre] = [ring.radius, ring.centre ?? [0, 0]];
  if (!(radius > 0 && isPoint(centre, 2))) return [];
  return Array.from({ length: CIRCLE_CORNERS }, (_, i) => {
    const angle = (2 * Math.PI * i) / CIRCLE_CORNERS;
    return [centre[0] + radius * Math.cos(angle), centre[1] + radius * Math.sin(angle)];
  });
}
