// What is to be found together with p, the histories that are known, and how good the sensors are.

import { html } from "../dom.js";
import { AXES } from "../numbers.js";
import { tick } from "../widgets.js";
import { isBar } from "./bar/choices.js";
import { axes, fieldNames } from "./body.js";
import { namesIn, read, restructure, write } from "./draft.js";
import { adder, field, fields, folded, item, menu, more } from "./fields.js";
import { forget } from "./marking.js";

const KINDS = { "": "A constant", t: "A history", u: "A curve over u" };
const SOURCES = { column: "The file", typed: "Typed here" };
const INSTRUMENT = [
  ["offset", "Offset", "Automatic"],
  ["gain", "Gain, as a share", "0"],
  ["position", "Position", "0"],
  ["lag", "Lag", "0"],
];

const hint = (text) => html("p", { class: "hint" }, text);

function set(path, value) {
  write(path, value);
  restructure();
}

export function experimentSection() {
  const [unknowns, signals] = [namesIn("unknowns"), namesIn("signals")];
  const taken = [...unknowns, ...signals, ...fieldNames()];
  const addSignal = (name) =>
    set(["signals", name], read("data.kind") === "file" ? { column: "" } : {});
  return [
    unknowns.length
      ? unknowns.map(unknown)
      : hint("Tick “Unknown” at a number above, and it is found together with the initial state."),
    folded(
      "Add an unknown by name",
      false,
      hint("A name may stand in any expression of the equation, a face or the start."),
      adder("unknown", "drift", taken, (name) => set(["unknowns", name], {})),
    ),
    folded(
      "Known signals",
      signals.length > 0,
      hint("A history that you know, such as the air's temperature. Expressions use its name."),
      signals.map(signal),
      adder("signal", "air", taken, addSignal),
    ),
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
    !isBar() && tick("flux-sign", "The fluxes have the wrong sign", isFlipped, flip),
  );
}

function unknown(name) {
  const path = ["unknowns", name];
  const over = read([...path, "over"])?.toLowerCase?.() ?? "";
  const inSpace = axes().map((axis, a) => [AXES[a], `A curve over ${axis}`]);
  const kinds = { ...KINDS, ...Object.fromEntries(inSpace) };
  kinds[over] ??= `A curve over ${over}`;
  const own = (key, label, options) => field([...path, key], label, options);
  function change(kind) {
    const { guess, true: truth } = read(path) ?? {};
    set(path, { guess, true: truth, over: kind || undefined });
  }
  function remove() {
    forget(name);
    restructure();
  }
  const limits = [
    own("spread", "Spread of the guess", { placeholder: "A factor of 3" }),
    own("lower", "At least", { placeholder: "Any" }),
    own("upper", "At most", { placeholder: "Any" }),
  ];
  const bounds = more("Spread and bounds", limits);
  bounds.id += ` of ${name}`;
  bounds.open = ["spread", "lower", "upper"].some((key) => read([...path, key]) !== undefined);
  return item(path, name, remove, [
    menu(`kind-${name}`, "Kind", kinds, over, change),
    own("guess", "Guess", { required: !over, placeholder: over && "Optional" }),
    field(["units", "unknowns", name], "Unit", { type: "text", placeholder: "Optional" }),
    read("data.kind") === "synthetic" &&
      own("true", over ? `True curve in ${over}, to simulate` : "True value, to simulate", {
        required: true,
        half: true,
        ...(over && { formula: true, lines: 1 }),
      }),
    !over && bounds,
  ]);
}

function signal(name) {
  const path = ["signals", name];
  const isColumn = read([...path, "column"]) !== undefined;
  const change = (source) => set(path, source === "column" ? { column: "" } : {});
  const list = { type: "list", required: true };
  return item(path, name, () => set(path, undefined), [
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
