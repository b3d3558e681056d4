// The equation: by a diffusivity, by the material's constants, or in the paper's form.

import { html } from "../dom.js";
import { choice, tick } from "../widgets.js";
import { axes, coordinates, fieldNames } from "./body.js";
import { draft, isGroup, namesIn, read, restructure, write } from "./draft.js";
import { fields } from "./fields.js";
import { constant } from "./marking.js";

/** What each form needs first, and its source. Every form may have a conductivity. */
const FORMS = {
  engineer: ["diffusivity", "reaction"],
  material: ["heat_capacity", "heating"],
  paper: ["c", "q"],
};
const SOURCES = Object.values(FORMS).map(([, source]) => source);
const MATERIAL = ["heat_capacity", "conductivity", "heating"];
const OF_PLACE = "A number, or an expression in x, y, z and u. Any consistent units will do.";
const OF_ALL = "An expression in u, x, y, z, t, u_x, u_y and u_z, such as u*(1 - u).";
/** The label, the name that it has as an unknown, and the field's options. */
const TERMS = {
  diffusivity: ["Diffusivity", "kappa", { required: true, hint: OF_PLACE }],
  reaction: ["Reaction", "rate", { placeholder: "0", hint: OF_ALL }],
  heat_capacity: ["Heat capacity ρc", "rho_c", { required: true, hint: OF_PLACE }],
  conductivity: ["Conductivity k", "k", { required: true }],
  heating: ["Heating", "power", { placeholder: "0", varies: true, hint: "The power per volume." }],
  c: ["c", "capacity", { placeholder: "1", hint: OF_PLACE }],
  q: ["q", "rate", { placeholder: "0", hint: OF_ALL }],
};

const isGiven = (key) => read(["equation", key]) !== undefined;
const isAlong = (key) => Array.isArray(read(["equation", key, "along"]));
const isByRegion = (key) => isGroup(read(["equation", key])) && !isAlong(key);

export function equationSection() {
  const using = (i) => Object.keys(FORMS).find((name) => isGiven(FORMS[name][i]));
  let form = using(0) ?? using(1) ?? "engineer";
  const setAside = {};

  function change(next) {
    for (const key of Object.values(FORMS).flat().filter(isGiven)) {
      setAside[key] = read(["equation", key]);
      write(["equation", key], undefined);
    }
    for (const key of FORMS[next]) write(["equation", key], setAside[key]);
    form = next;
    restructure();
  }

  return () => {
    const rate = () => ["u", html("sub", {}, "t")];
    const options = [
      ["engineer", [rate(), " = diffusivity Δu + reaction"]],
      ["material", ["ρc ", rate(), " = ∇·(k ∇u) + heating"]],
      ["paper", ["c ", rate(), " = Δu + q"]],
    ];
    const isMaterial = form === "material";
    const own = isMaterial ? MATERIAL : [...FORMS[form], "conductivity"];
    const keys = new Set([...own, ...Object.keys(TERMS).filter(isGiven)]);
    const directional = { engineer: "diffusivity", material: "conductivity" }[form];
    return [
      choice("Form of the equation", options, form, change, "form"),
      isMaterial &&
        draft.surface?.regions.length > 0 &&
        tick("by-region", "Each region has its own material", MATERIAL.some(isByRegion), byRegion),
      directional &&
        !isByRegion(directional) &&
        (axes().length > 1 || isAlong(directional)) &&
        tick(
          "along",
          "It conducts differently along each axis",
          isAlong(directional),
          along(directional),
        ),
      fields([...keys].map((key) => term(key, isMaterial))),
      fieldNames().length > 0 &&
        html(
          "p",
          { class: "hint" },
          `Expressions may use these fields: ${fieldNames().join(", ")}.`,
        ),
    ];
  };
}

function term(key, isMaterial) {
  const [path, [label, name, options]] = [["equation", key], TERMS[key]];
  const over = ["u", ...(SOURCES.includes(key) ? ["t"] : []), ...coordinates()];
  if (isGroup(read(path))) {
    const part = ([keys, where]) =>
      constant([...path, ...keys], `${label} ${where}`, name, {
        varies: options.varies,
        required: isAlong(key),
        half: true,
        formula: true,
        over,
      });
    const parts = isAlong(key)
      ? read([...path, "along"]).map((_, a) => [["along", a], `along ${axes()[a] ?? a + 1}`])
      : [...new Set([...(draft.surface?.regions ?? []), ...namesIn(path)])].map((region) => [
          [region],
          `in ${region}`,
        ]);
    return html("div", { class: "wide", "data-field": path.join(".") }, fields(parts.map(part)));
  }
  if (key === "conductivity" && !isMaterial) {
    const placeholder = "Only for heat fluxes, h, joints and lumps";
    return constant(path, label, name, { wide: true, formula: true, over: [], placeholder });
  }
  return constant(path, label, name, { formula: true, wide: true, lines: 1, over, ...options });
}

/** Give an anisotropic material one value for each axis of a new body. */
export function fitAlong() {
  for (const key of Object.keys(TERMS).filter(isAlong)) {
    const given = read(["equation", key, "along"]);
    write(["equation", key], { along: axes().map((_, a) => given[a] ?? null) });
  }
}

const along = (key) => (isOn) => {
  const value = read(["equation", key]);
  const each = axes().map(() => (typeof value === "object" ? null : value));
  write(["equation", key], isOn ? { along: each } : (value.along[0] ?? undefined));
  restructure();
};

function byRegion(isOn) {
  for (const key of MATERIAL.filter((each) => !isAlong(each))) {
    const value = read(["equation", key]) ?? (isOn && key === "heating" ? 0 : undefined);
    const each = draft.surface.regions.map((region) => [region, value]);
    if (isOn) write(["equation", key], Object.fromEntries(each));
    else if (isGroup(value)) write(["equation", key], Object.values(value)[0]);
  }
  restructure();
}
