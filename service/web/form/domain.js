// The box, its grid, and what is known on its faces.

import { html } from "../dom.js";
import { AXES } from "../numbers.js";
import { choice, select } from "../widgets.js";
import { dimensions, read, write } from "./draft.js";
import { field, fields } from "./fields.js";
import { trimPositions } from "./sensors.js";

const BODIES = [
  [1, "Rod"],
  [2, "Plate"],
  [3, "Block"],
];
const PLAIN = { measured: "Measured", insulated: "Insulated" };
const CONDITIONS = { ...PLAIN, held: "Held at a value", convective: "Convective" };

/** `resized()` is called when the number of dimensions changes. */
export function domainSection(resized) {
  const boundary = read("domain.boundary");
  if (
    boundary?.constructor === Object &&
    ["kind", "value", "ambient"].some((key) => key in boundary)
  ) {
    write("domain.boundary", byFace(boundary));
  }

  return (redraw) => {
    function resize(count) {
      const bounds = read("domain.bounds");
      write(
        "domain.bounds",
        AXES.slice(0, count).map((_, a) => bounds[a] ?? [null, null]),
      );
      write("domain.shape", undefined);
      if (isByFace()) {
        write(
          "domain.boundary",
          Object.fromEntries(faces().map((face) => [face, conditionOf(face)])),
        );
      }
      trimPositions();
      redraw();
      resized();
    }
    const bounds = AXES.slice(0, dimensions()).map((axis, a) => [
      field(`domain.bounds.${a}.0`, `${axis} from`, { required: true }),
      field(`domain.bounds.${a}.1`, `${axis} to`, { required: true }),
    ]);
    const nodes = field("domain.shape", "Nodes along each axis", {
      type: "list",
      placeholder: "Automatic",
    });
    return [
      choice("Body", BODIES, dimensions(), resize, "body"),
      html("div", { "data-field": "domain.bounds" }, fields(bounds)),
      html(
        "div",
        { class: "stack", "data-field": "domain.boundary" },
        fields(nodes, allFaces(redraw)),
        isByFace() && faces().map((face) => oneFace(face, redraw)),
      ),
    ];
  };
}

const faces = () => AXES.slice(0, dimensions()).flatMap((axis) => [`${axis}min`, `${axis}max`]);
const isByFace = () => read("domain.boundary")?.constructor === Object;
const byFace = (condition) =>
  Object.fromEntries(faces().map((face) => [face, structuredClone(condition)]));
const conditionOf = (face) => read(`domain.boundary.${face}`) ?? "measured";

function allFaces(redraw) {
  const current = read("domain.boundary") ?? "measured";
  const options = { ...PLAIN, each: "Face by face" };
  return menu("faces", "Faces", options, isByFace() ? "each" : current, (kind) => {
    write("domain.boundary", kind === "each" ? byFace(current) : kind);
    redraw();
  });
}

function oneFace(face, redraw) {
  const path = `domain.boundary.${face}`;
  const condition = conditionOf(face);
  const implied = condition.ambient === undefined ? "held" : "convective";
  const kind = typeof condition === "string" ? condition : (condition.kind ?? implied);
  const kinds = menu(face, `Face ${face}`, CONDITIONS, kind, (next) => {
    write(path, next in PLAIN ? next : { kind: next });
    redraw();
  });
  const loss = condition.coefficient
    ? ["coefficient", "h / k"]
    : ["heat_transfer_coefficient", "Heat transfer coefficient"];
  const parameters =
    { held: [["value", "Value"]], convective: [["ambient", "Ambient"], loss] }[kind] ?? [];
  const inputs = parameters.map(([key, label]) =>
    field(`${path}.${key}`, label, { required: true }),
  );
  return html("div", { "data-field": path }, fields(kinds, inputs));
}

function menu(id, label, options, chosen, choose) {
  const input = select(Object.entries(options), chosen, {
    id,
    onchange: () => choose(input.value),
  });
  return html("div", { class: "field" }, html("label", { for: id }, label), input);
}
