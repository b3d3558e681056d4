// What kind of body the draft has, and what follows from that.

import { AXES, axisNames } from "../numbers.js";
import { draft, namesIn, read } from "./draft.js";

/** A mesh file of axisymmetric elements is a cylinder, whatever the request says. */
export const symmetry = () =>
  read("domain.symmetry")?.toLowerCase?.() ?? draft.surface?.body.symmetry ?? undefined;

/** A mesh that is still to be chosen has no key of its own, and no bounds. */
export function bodyKind() {
  if (read("domain.outline")) return "outline";
  if (read("domain.mesh") || !read("domain.bounds")) return "mesh";
  return symmetry() ?? ["rod", "plate", "block"][dimensions() - 1];
}

export const isBox = () => !["outline", "mesh"].includes(bodyKind());

export function dimensions() {
  if (read("domain.outline")) return 2;
  if (read("domain.bounds") && !read("domain.mesh")) return read("domain.bounds").length;
  return draft.surface?.points[0].length ?? 3;
}

export const axes = () => axisNames(symmetry()).slice(0, dimensions());

/** The same as expressions name them. */
export const coordinates = () => AXES.slice(0, dimensions());

/** The known values at each node that expressions may use: the request's and the mesh's. */
export const fieldNames = () => [...namesIn("fields"), ...(draft.surface?.body.fields ?? [])];

/** The names of the parts of the surface. At radius 0 there is no face. */
export function partNames() {
  if (bodyKind() === "mesh") return draft.surface?.faces ?? [];
  if (isBox()) {
    const faces = coordinates().flatMap((axis) => [`${axis}min`, `${axis}max`]);
    return symmetry() && read("domain.bounds.0.0") === 0 ? faces.slice(1) : faces;
  }
  const numbered = (word, items) =>
    Array.isArray(items) ? items.map((_, i) => `${word}${i + 1}`) : [];
  const holes = numbered("hole", read("domain.holes"));
  const sides = numbered("side", read("domain.outline"));
  return ["outline", ...sides, ...(holes.length ? ["holes"] : []), ...holes];
}
