// Outputs: what is reported besides p and the unknowns, each with its uncertainty.

import { axes, partNames } from "./body.js";
import { isGroup, namesIn, read, write } from "./draft.js";
import { conditions } from "./faces.js";
import { adder, field, folded, hint, item, menu, put } from "./fields.js";

const ABOUT =
  "Whatever else you want to know comes with its uncertainty: " +
  "u where no sensor is, the heat through a face, or a formula of the unknowns.";

export function outputsView() {
  const names = namesIn("outputs");
  const add = (name) => put(["outputs", name], { point: [] }, `output-${name}`);
  return folded(
    "Outputs",
    names.length > 0,
    hint(ABOUT),
    names.map(outputView),
    adder("output", "core", names, add),
  );
}

const positionId = (name) => `field-outputs.${name}.point`;

/** {name, position, id} of each output at a point or in a lump, with the id of its input. */
export const outputPoints = () =>
  namesIn("outputs")
    .map((name) => ({ name, position: read(["outputs", name, "point"]), id: positionId(name) }))
    .filter(({ position }) => position !== undefined);

/** The faces through which heat can be counted: the body's, and the parts that have a condition. */
const faces = () => [...new Set([...partNames(), ...conditions().map(({ name }) => name)])];

/** Each kind of output, with its words and what it begins as. */
function kinds() {
  const inLump = (lump) => [`lump ${lump}`, [`u in ${lump}`, { point: lump }]];
  return {
    point: ["u at a point", { point: [] }],
    ...Object.fromEntries(namesIn("lumps").map(inLump)),
    mean: ["The mean of u", { mean: true }],
    into: ["Heat into a face", { into: faces()[0] ?? "" }],
    formula: ["A formula", ""],
  };
}

function kindOf(output) {
  if (!isGroup(output)) return "formula";
  if (namesIn("lumps").includes(output.point)) return `lump ${output.point}`;
  return output.mean ? "mean" : typeof output.into === "string" ? "into" : "point";
}

function outputView(name) {
  const [path, unit] = [["outputs", name], ["units", "unknowns", name]];
  const kind = kindOf(read(path));
  const words = Object.entries(kinds()).map(([key, [text]]) => [key, text]);
  const change = (next) => put(path, kinds()[next][1]);
  function remove() {
    if (read(unit) && !namesIn("unknowns").includes(name)) write(unit, undefined);
    put(namesIn("outputs").length > 1 ? path : "outputs", undefined, "new-output");
  }
  return item(path, name, remove, [
    menu(`output-${name}`, "It is", Object.fromEntries(words), kind, change),
    details(path, kind),
    field(unit, "Its unit", {
      type: "text",
      placeholder: kind === "formula" ? "Optional" : "Automatic",
    }),
  ]);
}

function details(path, kind) {
  const needed = { required: true };
  switch (kind) {
    case "point":
      return field([...path, "point"], `At ${axes().join(", ")}`, {
        ...needed,
        type: "point",
        empty: [],
        placeholder: "Or click the sketch",
      });
    case "into": {
      const names = [...faces(), read([...path, "into"])].filter(Boolean);
      if (!names.length) return hint("Under Domain, first give a part of the surface a condition.");
      const options = Object.fromEntries(names.map((face) => [face, face]));
      return field([...path, "into"], "Through", { options });
    }
    case "formula":
      return field(path, "Formula", {
        ...needed,
        formula: true,
        half: true,
        empty: "",
        over: ["u", "t"],
        placeholder: "Such as 1/h",
      });
  }
}
