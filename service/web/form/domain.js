// The body: its kind, its measures and its fineness.

import { html } from "../dom.js";
import { counted } from "../numbers.js";
import { button, choice, tick } from "../widgets.js";
import { axes, bodyKind, dimensions, isBox, partNames, symmetry } from "./body.js";
import { draft, isGroup, read, restructure, write } from "./draft.js";
import { fitAlong } from "./equation.js";
import { dropFaces, facesView } from "./faces.js";
import { field, fields, item, menu } from "./fields.js";
import { jointsView } from "./joints.js";
import { lumpsView } from "./lumps.js";
import { meshView } from "./mesh.js";
import { trimPositions } from "./sensors.js";

const BODIES = {
  rod: "Rod",
  plate: "Plate",
  block: "Block",
  cylinder: "Cylinder",
  sphere: "Sphere",
  outline: "Outline",
  mesh: "Mesh",
};
const RINGS = { polygon: "Polygon", circle: "Circle" };
const KEYS = ["bounds", "shape", "symmetry", "outline", "holes", "spacing", "mesh"];

/** `takeMesh(file)` is given a mesh file that is chosen here. */
export function domainSection(takeMesh) {
  const setAside = {};

  function change(kind) {
    const { domain } = draft.request;
    if (bodyKind() === "mesh") setAside.file = { mesh: draft.mesh, surface: draft.surface };
    for (const key of KEYS) setAside[key] = domain[key] ?? setAside[key];
    clearBody();
    const { bounds, outline = [], holes, spacing, mesh, file } = setAside;
    if (kind === "outline") Object.assign(domain, { outline, holes, spacing });
    else if (kind === "mesh") {
      Object.assign(draft, file);
      if (!draft.mesh) domain.mesh = mesh;
    } else {
      const count = { plate: 2, block: 3 }[kind] ?? 1;
      domain.bounds = Array.from({ length: count }, (_, a) => bounds?.[a] ?? [null, null]);
      if (kind !== "cylinder" && kind !== "sphere") return;
      domain.symmetry = kind;
      domain.bounds[0] = [Math.max(domain.bounds[0][0], 0), domain.bounds[0][1]];
    }
  }

  return () => [
    choice("Body", Object.entries(BODIES), bodyKind(), reshaping(change), "body"),
    isBox() ? box() : bodyKind() === "outline" ? outline() : mesh(takeMesh),
    symmetry() &&
      html(
        "p",
        { class: "hint" },
        `In expressions, r is x${dimensions() > 1 ? " and z is y" : ""}.`,
      ),
    facesView(),
    jointsView(),
    lumpsView(),
  ];
}

export function clearBody() {
  for (const key of KEYS) write(["domain", key], undefined);
  Object.assign(draft, { mesh: null, surface: null });
}

/** A listener that calls `change`, and then fits the rest of the draft to the new body. */
const reshaping = (change) => (value) => {
  const before = partNames();
  change(value);
  dropFaces(before);
  trimPositions();
  fitAlong();
  restructure();
};

function box() {
  const bounds = axes().map((axis, a) => [
    field(`domain.bounds.${a}.0`, `${axis} from`, { required: true }),
    field(`domain.bounds.${a}.1`, `${axis} to`, { required: true }),
  ]);
  const nodes = field("domain.shape", "Nodes along each axis", {
    type: "list",
    placeholder: "Automatic",
  });
  function lengthen(isLong) {
    write("domain.bounds", [read("domain.bounds.0"), [null, null]].slice(0, isLong ? 2 : 1));
    write("domain.shape", undefined);
  }
  // A tube has one face more than a solid cylinder. By the timeout, the focus has moved on.
  const faces = partNames();
  const refit = reshaping(() => dropFaces(faces));
  const onchange = () => faces.length !== partNames().length && setTimeout(refit);
  return [
    html("div", { "data-field": "domain.bounds", onchange }, fields(bounds, nodes)),
    bodyKind() === "cylinder" &&
      tick("long", "It varies along its axis too", dimensions() > 1, reshaping(lengthen)),
  ];
}

function outline() {
  const holes = Array.isArray(read("domain.holes")) ? read("domain.holes") : [];
  const setHoles = reshaping((next) => write("domain.holes", next));
  const hole = (_, i) => {
    const [path, title] = [`domain.holes.${i}`, `Hole ${i + 1}`];
    return item(path, title, () => setHoles(holes.toSpliced(i, 1)), ring(path, title));
  };
  const spacing = field("domain.spacing", "Size of the triangles", { placeholder: "Automatic" });
  return [
    html(
      "div",
      { "data-field": "domain.outline" },
      fields(ring("domain.outline", "Outline"), spacing),
    ),
    holes.map(hole),
    html(
      "div",
      { class: "tools" },
      button("Add a hole", () => setHoles([...holes, {}]), { id: "add-hole" }),
      revolved(),
    ),
  ];
}

function ring(path, title) {
  const isCircle = isGroup(read(path));
  const change = reshaping((kind) => write(path, kind === "circle" ? {} : []));
  const kinds = menu(`ring-${path}`, "Shape", RINGS, isCircle ? "circle" : "polygon", change);
  kinds.querySelector("select").ariaLabel = `Shape of ${title.toLowerCase()}`;
  if (isCircle) {
    return [
      kinds,
      field(`${path}.radius`, "Radius", { required: true }),
      field(`${path}.centre`, "Centre", { type: "list", placeholder: "0, 0" }),
    ];
  }
  const corners = { type: "rows", lines: 3, formula: true, required: true, empty: [], half: true };
  return [
    kinds,
    field(path, "Corners, one a line", { ...corners, placeholder: "0, 0\n2, 0\n0, 1" }),
  ];
}

function mesh(takeMesh) {
  const { mesh: file, surface } = draft;
  const onchange = ({ target }) => target.files.length && takeMesh(target.files[0]);
  const name = file?.name ?? (read("domain.mesh") ? "The request's mesh" : "Choose a mesh file");
  const about = surface
    ? `${counted(surface.nodes, "node")}, ${counted(surface.faces.length, "named face")}, ` +
      counted(surface.regions.length, "region")
    : "From Gmsh, VTK, XDMF, Abaqus or Nastran; several files as one zip archive";
  return [
    html(
      "label",
      { class: "drop", "data-field": "mesh" },
      html("input", { id: "mesh-file", class: "unseen", type: "file", onchange }),
      html("strong", {}, name),
      html("span", {}, about),
    ),
    surface && meshView(surface),
    (dimensions() === 2 || symmetry()) && !surface?.body.symmetry && revolved(),
  ];
}

function revolved() {
  const turn = reshaping((is) => write("domain.symmetry", is ? "cylinder" : undefined));
  return tick("revolved", "It is the (r, z) section of a round body", Boolean(symmetry()), turn);
}
