// Lumps: well-mixed masses beside the body, such as a bath or a heater.

import { sweptBy } from "../numbers.js";
import { tick } from "../widgets.js";
import { dimensions, symmetry } from "./body.js";
import { namesIn, read, write } from "./draft.js";
import { conditions, lumpKey } from "./faces.js";
import { adder, folded, hint, item, put } from "./fields.js";
import { constant } from "./marking.js";
import { takenNames } from "./names.js";
import { trimPositions } from "./sensors.js";

const MEASURES = ["per unit of the rod's cross-section", "per unit of length", "totals"];

export function lumpsView() {
  const spread = dimensions() + sweptBy(symmetry());
  const add = (name) => put(["lumps", name], {}, `field-lumps.${name}.heat_capacity`);
  return folded(
    "Lumps",
    namesIn("lumps").length > 0,
    hint(
      "A lump is a fluid, a bath or a heater with one temperature. " +
        `Its heat capacity and its heating are ${MEASURES[Math.min(spread, 3) - 1]}.`,
    ),
    namesIn("lumps").map(lumpView),
    adder("lump", "water", takenNames(), add),
  );
}

/** The names of the parts of the surface that touch a lump. The whole surface has the name "". */
export const facesOn = (lump) =>
  conditions()
    .filter(({ path }) => read([...path, lumpKey(path)]) === lump)
    .map(({ name }) => name);

function lumpView(name) {
  const own = (key, label, unknown, options) =>
    constant(["lumps", name, key], label, `${unknown}_${name}`, { formula: true, ...options });
  const faces = facesOn(name).map((face) => face || "every face");
  const view = item(["lumps", name], name, () => remove(name), [
    own("heat_capacity", "Its heat capacity", "C", { required: true, over: [] }),
    own("heating", "Its heating", "power", { placeholder: "0", varies: true, over: ["t", "u"] }),
    own("initial", "It starts at", "start", { placeholder: "As its faces", over: [] }),
    isSimulated() && sensorBox(name),
  ]);
  const about = faces.length
    ? `Heat passes through ${faces.join(", ")}. In its heating, u is its own value.`
    : `Now make a face above “Convective to ${name}” or “Held at ${name}”.`;
  const hasTable = ["file", "measured"].includes(read("data.kind"));
  view.append(hint([about, hasTable && " The table of sensors says which are in it."]));
  return view;
}

/** Whatever named the lump is left blank, to be filled in. */
function remove(lump) {
  for (const { path } of conditions()) {
    const key = [...path, lumpKey(path)];
    if (read(key) !== lump) continue;
    write([...path, "kind"], lumpKey(path) === "value" ? "held" : "convective");
    write(key, undefined);
  }
  for (const name of namesIn("outputs")) {
    if (read(["outputs", name, "point"]) === lump) write(["outputs", name, "point"], []);
  }
  if (isSimulated() && listed().includes(lump)) write("data.points", pointsWithout(lump));
  write(["lumps", lump], undefined);
  trimPositions();
  put("lumps", namesIn("lumps").length ? read("lumps") : undefined, "new-lump");
}

const isSimulated = () => read("data.kind") === "synthetic" && !read("data.pixels");
const listed = () => (Array.isArray(read("data.points")) ? read("data.points") : []);

function pointsWithout(lump) {
  const others = listed().filter((point) => point !== lump);
  return others.length ? others : undefined;
}

function sensorBox(lump) {
  const set = (isOn) => put("data.points", isOn ? [...listed(), lump] : pointsWithout(lump));
  return tick(`sensor-in-${lump}`, "A sensor is in it", listed().includes(lump), set);
}
