// What is known on the surface: one condition for all of it, or one for each part.

import { html } from "../dom.js";
import { bodyKind, coordinates, isBox, partNames, symmetry } from "./body.js";
import { isGroup, namesIn, read, write } from "./draft.js";
import { adder, fields, item, menu, put } from "./fields.js";
import { constant } from "./marking.js";

const BOUNDARY = ["domain", "boundary"];
const PLAIN = { measured: "Measured", insulated: "Insulated", open: "Open" };
const CONDITIONS = {
  ...PLAIN,
  held: "Held at a value",
  convective: "Convective",
  heated: "Given heat flux",
};
/** The key that tells a condition's kind where that is left out. */
const TELLING = { ambient: "convective", value: "held", heat_flux: "heated" };
const LUMP_KEYS = { convective: "ambient", held: "value" };
const ROUND = { xmin: "Inner face", xmax: "Outer face", ymin: "Bottom", ymax: "Top" };
const HINTS = {
  open: "Open: the body goes on beyond the face, and starts there near the background level.",
  flux: "A heat flux is positive into the body. A face's numbers may be expressions, also in t.",
  radiation: "A flux or a coefficient may use u, as radiation does: -5e-8*((u + 273)^4 - 293^4).",
  parts: "Where parts overlap, the last one wins. What no part picks is measured.",
};

export const isByPart = () => isGroup(read(BOUNDARY)) && !kindOf(read(BOUNDARY));

/** {name, path} of each condition that is stated. That of the whole surface has the name "". */
export const conditions = () =>
  isByPart()
    ? namesIn(BOUNDARY).map((name) => ({ name, path: [...BOUNDARY, name] }))
    : [{ name: "", path: BOUNDARY }];

/** The key of a condition under which a lump's name may stand. */
export const lumpKey = (path) => LUMP_KEYS[kindOf(read(path))];

export function facesView() {
  const whole = read(BOUNDARY) ?? "measured";
  const choose = (next) => put(BOUNDARY, next === "each" ? byPart(whole) : blank(next, BOUNDARY));
  const options = { ...choices(), each: isBox() ? "Face by face" : "Part by part" };
  const kinds = menu("faces", "Faces", options, isByPart() ? "each" : choiceAt(BOUNDARY), choose);
  const used = (isByPart() ? Object.values(whole) : [whole]).map(kindOf);
  const hints = [
    used.includes("open") && HINTS.open,
    (used.includes("heated") || used.includes("convective")) && `${HINTS.flux} ${HINTS.radiation}`,
    isByPart() && !isBox() && HINTS.parts,
  ].filter(Boolean);
  return html(
    "div",
    { class: "stack", "data-field": "domain.boundary" },
    fields(kinds, !isByPart() && numbers(BOUNDARY)),
    isByPart() && parts(),
    hints.length > 0 && html("p", { class: "hint" }, hints.join(" ")),
  );
}

/** Drop the conditions of the parts that the body had `before`, and has no more. */
export function dropFaces(before) {
  if (!isByPart()) return;
  const gone = new Set(before).difference(new Set(partNames()));
  for (const name of gone) write([...BOUNDARY, name], undefined);
}

function kindOf(condition) {
  if (typeof condition === "string") return condition.toLowerCase();
  if (typeof condition?.kind === "string" && condition.kind.toLowerCase() in CONDITIONS) {
    return condition.kind.toLowerCase();
  }
  return TELLING[Object.keys(TELLING).find((key) => Object.hasOwn(condition ?? {}, key))];
}

/** The kinds of condition, and those that pass heat to a lump, such as "held water". */
function choices() {
  const toLump = (lump) => [
    [`convective ${lump}`, `Convective to ${lump}`],
    [`held ${lump}`, `Held at ${lump}`],
  ];
  return { ...CONDITIONS, ...Object.fromEntries(namesIn("lumps").flatMap(toLump)) };
}

const lumpAt = (path) => namesIn("lumps").find((lump) => lump === read([...path, lumpKey(path)]));

const choiceAt = (path) =>
  [kindOf(read(path) ?? "measured"), lumpAt(path)].filter(Boolean).join(" ");

/** The condition for one of the `choices`. Where only its lump changes, it keeps its numbers. */
function blank(choice, path) {
  const [, kind, lump] = choice.match(/(\w+) ?(.*)/);
  if (kind in PLAIN) return kind;
  const kept = kindOf(read(path)) === kind && isGroup(read(path)) ? read(path) : {};
  return { ...kept, kind, ...(kind in LUMP_KEYS && { [LUMP_KEYS[kind]]: lump || undefined }) };
}

function byPart(condition) {
  const names = partNames().filter((name) => bodyKind() !== "outline" || !/\d/.test(name));
  return Object.fromEntries(names.map((name) => [name, structuredClone(condition)]));
}

/** A box lists all its faces. Other parts are added by name. */
function parts() {
  const always = isBox() ? partNames() : [];
  const added = namesIn(BOUNDARY).filter((name) => !always.includes(name));
  const set = (name, condition) => put([...BOUNDARY, name], condition);
  function row(name, label) {
    const path = [...BOUNDARY, name];
    const choose = (next) => set(name, blank(next, path));
    return [menu(`face-${name}`, label, choices(), choiceAt(path), choose), numbers(path)];
  }
  const face = (name) =>
    html(
      "div",
      { "data-field": `domain.boundary.${name}` },
      fields(row(name, symmetry() ? `${ROUND[name] ?? "Face"} (${name})` : `Face ${name}`)),
    );
  const part = (name) => item([...BOUNDARY, name], name, () => set(name), row(name, "Condition"));
  const unused = partNames().filter((name) => !added.includes(name));
  const example = [unused[0], "x < 0.01"].filter(Boolean).join(", or ");
  return [
    always.map(face),
    added.map(part),
    !isBox() && adder("part", example, added, (name) => set(name, "insulated"), unused),
  ];
}

function numbers(path) {
  const isHeld = kindOf(read(path)) === "held";
  const over = ["t", ...(isHeld ? [] : ["u"]), ...coordinates()];
  const number = (key, label, name, options = { required: true }) =>
    constant([...path, key], label, name, { formula: true, over, ...options });
  switch (kindOf(read(path))) {
    case "held":
      return !lumpAt(path) && number("value", "Value", "held", { required: true, varies: true });
    case "heated":
      return number("heat_flux", "Heat flux", "flux", { required: true, varies: true });
    case "convective":
      return [
        !lumpAt(path) && number("ambient", "Ambient", "ambient"),
        read([...path, "coefficient"]) === undefined
          ? number("heat_transfer_coefficient", "Coefficient h", "h")
          : number("coefficient", "h / k", "h"),
        number("heat_flux", "Heat flux besides", "flux", { placeholder: "0", varies: true }),
      ];
  }
}
