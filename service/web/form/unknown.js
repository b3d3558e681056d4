// One unknown: a constant, a curve over one variable, or a map over several.

import { byId, html } from "../dom.js";
import { AXES } from "../numbers.js";
import { tick } from "../widgets.js";
import { axes, coordinates, isBox } from "./body.js";
import { namesIn, read, restructure } from "./draft.js";
import { conditions } from "./faces.js";
import { field, item, menu, more, put } from "./fields.js";
import { joints, placeOf } from "./joints.js";
import { forget } from "./marking.js";
import { uses } from "./names.js";

const KINDS = { "": "A constant", t: "A history", u: "A curve over u" };
const MATERIAL = ["diffusivity", "heat_capacity", "conductivity", "c"];

const variablesOf = (name) =>
  [read(["unknowns", name, "over"]) ?? []].flat().map((each) => String(each).toLowerCase());

export function unknownView(name) {
  const [path, over] = [["unknowns", name], variablesOf(name)];
  const kind = over.length > 1 ? "map" : (over[0] ?? "");
  const inSpace = axes().map((axis, a) => [AXES[a], `A curve over ${axis}`]);
  const kinds = { ...KINDS, ...Object.fromEntries(inSpace), map: "A map" };
  kinds[kind] ??= `A curve over ${kind}`;
  const own = (key, label, options) => field([...path, key], label, options);
  function change(next) {
    const { guess, true: truth } = read(path) ?? {};
    put(path, { guess, true: truth, over: next === "map" ? likelyMap(name) : next || undefined });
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
  const truth = kind ? `${kind === "map" ? "map" : "curve"} in ${over.join(", ")}` : "value";
  return item(path, name, remove, [
    menu(`kind-${name}`, "Kind", kinds, kind, change),
    kind === "map" && mapView(name),
    own("guess", "Guess", guessRule(name)),
    field(["units", "unknowns", name], "Unit", { type: "text", placeholder: "Optional" }),
    read("data.kind") === "synthetic" &&
      own("true", `True ${truth}, to simulate`, {
        required: true,
        half: true,
        ...(kind && { formula: true, lines: 1, over }),
      }),
    !kind && bounds,
  ]);
}

/** A constant needs a guess, and so does a curve or a map of h or of the material. */
function guessRule(name) {
  if (!variablesOf(name).length) return { required: true, placeholder: "" };
  const faces = conditions().map(({ path }) => read(path));
  const factors = [
    MATERIAL.map((key) => read(["equation", key])),
    faces.map((face) => [face?.heat_transfer_coefficient, face?.coefficient]),
    joints().map((joint) => joint?.conductance),
  ];
  const required = uses(factors, name);
  return { required, placeholder: required ? "Its usual level" : "Optional" };
}

/** Along the one face or joint where it stands, and over time if it was, or has to be. */
function likelyMap(name) {
  const across = [
    ...conditions().map(({ name: face, path }) => uses(read(path), name) && (face[0] ?? "all")),
    ...joints().map((joint) => uses(joint, name) && placeOf(joint)),
    uses([read("equation"), read("initial")], name) && "all",
  ].filter(Boolean);
  const isFlat = isBox() && across.length === 1 && coordinates().length > 1;
  const along = coordinates().filter((axis) => !isFlat || axis !== across[0]);
  return along.length < 2 || variablesOf(name).includes("t") ? [...along, "t"] : along;
}

/** A box to tick for each variable. With only one left, the map becomes a curve. */
function mapView(name) {
  const [path, over] = [["unknowns", name, "over"], variablesOf(name)];
  const offered = [...new Set([...coordinates(), "t", ...over])];
  function box(variable) {
    const toggled = offered.filter((each) => over.includes(each) !== (each === variable));
    const text = axes()[AXES.indexOf(variable)] ?? variable;
    const toggle = () =>
      toggled.length > 1 ? put(path, toggled) : put(path, toggled[0], `kind-${name}`);
    return tick(`over-${variable}-${name}`, text, over.includes(variable), toggle);
  }
  return html(
    "div",
    { class: "field", role: "group", "aria-label": "Over", "data-field": path.join(".") },
    html("label", {}, "Over"),
    html("div", { class: "variables" }, offered.map(box)),
  );
}

// Typing a curve's name into an expression may be what makes its guess needed.
byId("request").addEventListener("input", () => {
  for (const name of namesIn("unknowns")) {
    Object.assign(byId(`field-unknowns.${name}.guess`) ?? {}, guessRule(name));
  }
});
