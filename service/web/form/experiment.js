// What is to be found and reported besides p, the known histories, and how good the sensors are.

import { tick } from "../widgets.js";
import { namesIn, read, write } from "./draft.js";
import { adder, field, fields, folded, hint, item, menu, put } from "./fields.js";
import { isGuided } from "./guides/choices.js";
import { takenNames } from "./names.js";
import { outputsView } from "./outputs.js";
import { unknownView } from "./unknown.js";

const SOURCES = { column: "The file", typed: "Typed here" };
const INSTRUMENT = [
  ["offset", "Offset", "Automatic"],
  ["gain", "Gain, as a share", "0"],
  ["position", "Position", "0"],
  ["lag", "Lag", "0"],
];

export function experimentSection() {
  const [unknowns, signals] = [namesIn("unknowns"), namesIn("signals")];
  const taken = takenNames();
  const addSignal = (name) =>
    put(["signals", name], read("data.kind") === "file" ? { column: "" } : {});
  return [
    unknowns.length
      ? unknowns.map(unknownView)
      : hint("Tick “Unknown” at a number above, and it is found together with the initial state."),
    folded(
      "Add an unknown by name",
      false,
      hint("A name may stand in any expression above."),
      adder("unknown", "drift", taken, (name) => put(["unknowns", name], {})),
    ),
    folded(
      "Known signals",
      signals.length > 0,
      hint("A history that you know, such as the air's temperature. Expressions use its name."),
      signals.map(signal),
      adder("signal", "air", taken, addSignal),
    ),
    outputsView(),
    instrumentView(),
  ];
}

export function instrumentView() {
  const isFlipped = read("instrument.flux_sign") === -1;
  const flip = (is) => write("instrument.flux_sign", is ? -1 : undefined);
  return folded(
    "Errors of the sensors",
    INSTRUMENT.some(([key]) => read(["instrument", key])) ||
      read("instrument.exclude")?.length > 0 ||
      isFlipped,
    fields(
      INSTRUMENT.map(([key, label, placeholder]) =>
        field(["instrument", key], label, { type: "sizes", placeholder }),
      ),
    ),
    hint("Standard deviations, and the known time constant: one number, or one for each sensor."),
    fields(
      field("instrument.exclude", "Sensors to leave out", {
        type: "names",
        lines: 1,
        half: true,
        placeholder: "A name or a number from 0, one a line",
      }),
    ),
    !isGuided() && tick("flux-sign", "The fluxes have the wrong sign", isFlipped, flip),
  );
}

function signal(name) {
  const path = ["signals", name];
  const isColumn = read([...path, "column"]) !== undefined;
  const change = (source) => put(path, source === "column" ? { column: "" } : {});
  const list = { type: "list", required: true };
  return item(path, name, () => put(path, undefined), [
    menu(`source-${name}`, "Source", SOURCES, isColumn ? "column" : "typed", change),
    isColumn
      ? field([...path, "column"], "Column", {
          type: "name",
          required: true,
          empty: "",
          placeholder: "Name or number",
        })
      : [field([...path, "times"], "Times", list), field([...path, "values"], "Values", list)],
  ]);
}
