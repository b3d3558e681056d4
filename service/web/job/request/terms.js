// The terms of a stored request, each with the form's word for it and its unit.

import { axisNames, sweptBy } from "../../numbers.js";

const EQUATION = {
  conductivity: "Conductivity",
  heat_capacity: "Heat capacity",
  diffusivity: "Diffusivity",
  c: "c",
  heating: "Heating",
  reaction: "Reaction",
  q: "q",
};
const OF_A_FACE = {
  value: "Held value",
  ambient: "Ambient",
  heat_transfer_coefficient: "Heat transfer coefficient",
  coefficient: "h / k",
  heat_flux: "Heat flux",
};
const OF_A_LUMP = { heat_capacity: "Heat capacity", heating: "Heating", initial: "Start" };
const ROUND = {
  xmin: "the inner face",
  xmax: "the outer face",
  ymin: "the bottom",
  ymax: "the top",
};

const given = (object) => Object.entries(object ?? {}).filter(([, value]) => value !== null);

/** A study's runs, or else the request itself. */
export const experimentsOf = (request) => (request.runs?.length ? request.runs : [request]);

/** The request's units, and where it states none, those that came with its readings. */
export function unitsOf({ units, data }) {
  return Object.fromEntries([...given(data.units), ...given(units)]);
}

/** [name, condition] of each part of the surface. The whole surface has no name. */
export function facesOf({ domain: { boundary } }) {
  return typeof boundary === "string" || "kind" in boundary
    ? [[null, boundary]]
    : Object.entries(boundary);
}

export const faceName = (name, { domain }) =>
  name === null ? "the faces" : ((domain.symmetry && ROUND[name]) ?? name);

/** {label, where, value, unit} of each term. A term by region or by axis is one for each. */
export function termsOf(experiment, units = unitsOf(experiment)) {
  const unitOf = unitsOfTerms(experiment, units);
  const terms = (labels, part, where, kinds = unitOf) =>
    Object.entries(labels)
      .filter(([key]) => (part[key] ?? null) !== null)
      .flatMap(([key, label]) =>
        piecesOf(part[key], experiment).map(([piece, value]) => ({
          label,
          where: piece ?? where,
          value,
          unit: kinds[key],
        })),
      );
  const joint = ({ conductance, between, ...at }) => {
    const [[axis, position] = []] = given(at);
    const name = axisNames(experiment.domain.symmetry)["xyz".indexOf(axis)];
    const where = between ? `between ${between.join(" and ")}` : `at ${name} = ${position}`;
    return terms({ conductance: "Conductance" }, { conductance }, `of the joint ${where}`);
  };
  return [
    terms(EQUATION, experiment.equation),
    facesOf(experiment).map(([name, face]) =>
      terms(OF_A_FACE, face, `at ${faceName(name, experiment)}`),
    ),
    (experiment.domain.contacts ?? []).map(joint),
    given(experiment.lumps).map(([name, lump]) =>
      terms(OF_A_LUMP, lump, `of the lump ${name}`, unitOf.lump),
    ),
  ].flat(2);
}

function piecesOf(value, { domain }) {
  if (typeof value !== "object" || Array.isArray(value) || "crc32" in value) return [[null, value]];
  const axes = axisNames(domain.symmetry);
  return Array.isArray(value.along)
    ? value.along.map((each, a) => [`along ${axes[a]}`, each])
    : Object.entries(value).map(([region, each]) => [`of ${region}`, each]);
}

/** How many of the body's three dimensions the request describes. */
function dimensionOf({ bounds, outline, mesh, symmetry }) {
  const ofMesh = mesh && (mesh.points.shape?.[1] ?? mesh.points[0].length);
  return (ofMesh ?? (outline ? 2 : bounds.length)) + sweptBy(symmetry);
}

/** By a term's key, as in docs/requests.md. */
function unitsOfTerms({ domain, choices }, { length, time, value, power = "W" }) {
  // A guide's materials are per kelvin, whatever scale its readings are on.
  const degree = value === "°C" || choices?.degrees ? "K" : value;
  const energy = power === "W" && time === "s" ? "J" : time && `${power} ${time}`;
  const lengths = (exponent) => (exponent ? [length && length + ["", "²", "³"][exponent - 1]] : []);
  function per(above, ...below) {
    if (![above, ...below].every(Boolean)) return undefined;
    return [above, ...(below.length > 1 ? [`(${below.join(" ")})`] : below)].join("/");
  }
  const total = lengths(3 - dimensionOf(domain));
  return {
    conductivity: per(power, length, degree),
    heat_capacity: per(energy, ...lengths(3), degree),
    diffusivity: per(...lengths(2), time),
    c: per(time, ...lengths(2)),
    heating: per(power, ...lengths(3)),
    reaction: per(value, time),
    q: per(value, ...lengths(2)),
    value,
    ambient: value,
    heat_transfer_coefficient: per(power, ...lengths(2), degree),
    conductance: per(power, ...lengths(2), degree),
    coefficient: per("1", length),
    heat_flux: per(power, ...lengths(2)),
    lump: {
      heat_capacity: per(energy, ...total, degree),
      heating: per(power, ...total),
      initial: value,
    },
  };
}
