// Lumps: well-mixed masses beside the body, such as a bath or a heater, and the sensors in them.

import { tick } from "../widgets.js";
import { dimensions, symmetry } from "./body.js";
import { draft, namesIn, read, write } from "./draft.js";
import { conditions, lumpKey } from "./faces.js";
import { adder, folded, hint, item, menu, put } from "./fields.js";
import { constant } from "./marking.js";
import { takenNames } from "./names.js";
import { sensorsInUse } from "./sensors.js";

const MEASURES = ["per unit of the rod's cross-section", "per unit of length", "totals"];

export function lumpsView() {
  const spread = dimensions() + ({ cylinder: 1, sphere: 2 }[symmetry()] ?? 0);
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

/** Whether a position is the name of this lump. */
export const isIn = (lump, position) => [position].flat()[0] === lump;

function lumpView(name) {
  const own = (key, label, unknown, options) =>
    constant(["lumps", name, key], label, `${unknown}_${name}`, { formula: true, ...options });
  const faces = facesOn(name).map((face) => face || "every face");
  const view = item(["lumps", name], name, () => remove(name), [
    own("heat_capacity", "Its heat capacity", "C", { required: true, over: [] }),
    own("heating", "Its heating", "power", { placeholder: "0", varies: true, over: ["t", "u"] }),
    own("initial", "It starts at", "start", { placeholder: "As its faces", over: [] }),
    sensorsView(name),
  ]);
  view.append(
    hint(
      faces.length
        ? `Heat passes through ${faces.join(", ")}. In its heating, u is its own value.`
        : `Now make a face above “Convective to ${name}” or “Held at ${name}”.`,
    ),
  );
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
  for (const column of columnsIn(lump)) write(["data", "sensors", column], []);
  if (isSimulated() && listed().includes(lump)) write("data.points", pointsWithout(lump));
  put(namesIn("lumps").length > 1 ? ["lumps", lump] : "lumps", undefined, "new-lump");
}

const isSimulated = () => read("data.kind") === "synthetic" && !read("data.pixels");
const listed = () => (Array.isArray(read("data.points")) ? read("data.points") : []);

function pointsWithout(lump) {
  const others = listed().filter((point) => point !== lump);
  return others.length ? others : undefined;
}

function columnsIn(lump) {
  const positionOf = (sensor) => sensor?.position ?? sensor;
  const isInside = (column) => isIn(lump, positionOf(read(["data", "sensors", column])));
  return namesIn("data.sensors").filter(isInside);
}

function sensorsView(lump) {
  if (isSimulated()) {
    const set = (isOn) => put("data.points", isOn ? [...listed(), lump] : pointsWithout(lump));
    return tick(`sensor-in-${lump}`, "A sensor is in it", listed().includes(lump), set);
  }
  if (read("data.kind") === "measured") return hint(`For a sensor in it, its position is ${lump}.`);
  if (read("data.kind") !== "file") return null;
  const [inside, all] = [columnsIn(lump), draft.report?.sensors.map(({ name }) => name) ?? []];
  const free = all.filter((column) => !inside.includes(column));
  function choice(column, i) {
    const names = [column, ...free].filter(Boolean);
    const options = { "": "None", ...Object.fromEntries(names.map((name) => [name, name])) };
    function choose(next) {
      const moved = { ...(column && { [column]: [] }), ...(next && { [next]: lump }) };
      put("data.sensors", { ...chosenSensors(), ...moved });
    }
    const label = i ? "Another sensor in it" : "Sensor in it";
    return menu(`sensor-${i}-in-${lump}`, label, options, column, choose);
  }
  return [...inside, ...(free.length ? [""] : [])].map(choice);
}

/** The request's sensors, or else those that are used while it names none. */
function chosenSensors() {
  if (read("data.sensors")) return read("data.sensors");
  const placed = sensorsInUse(draft.report);
  const used = placed.length ? placed : draft.report.sensors;
  return Object.fromEntries(used.map(({ name, position }) => [name, position ?? []]));
}
