// A stored request in the form's words, line by line: to show what was assumed, and what changed.

import { assumed } from "../../form/guides/assumed.js";
import { asGiven, axisNames, counted, extent } from "../../numbers.js";
import { withUnit } from "../../units.js";
import { runName } from "../../wording.js";
import { methodLines } from "./method.js";
import { experimentsOf, faceName, facesOf, termsOf, unitsOf } from "./terms.js";

const BOXES = ["A rod", "A plate", "A block"];
const PLAIN = { measured: "Measured", insulated: "Insulated", open: "Open" };
const MOST_LISTED = 12;

/**
 * {guided, model, sought, sensors, data, method}, each a list of [label, text, mark]. A guide's
 * answers are `guided`, and made the `model` and the `sought`. A `mark` tells apart what reads
 * alike, such as two records of one length.
 */
export function statementOf(request) {
  const [first, ...others] = experimentsOf(request).map((run) => linesOf(run, request));
  const runs = others.map((lines, i) => ({ lines, name: runName(request.runs[i + 1], i + 1) }));
  const withRuns = (part) => [
    ...first[part],
    ...runs.flatMap(({ lines, name }) =>
      lines[part]
        .filter((line) => !first[part].some((shared) => String(shared) === String(line)))
        .map(([label, ...rest]) => [`${name}: ${label}`, ...rest]),
    ),
  ];
  const parts = Object.keys(first).map((part) => [part, withRuns(part)]);
  return { guided: assumed(request).assumptions, ...Object.fromEntries(parts) };
}

function linesOf(run, request) {
  const [units, unknowns] = [unitsOf(run), { ...request.unknowns, ...run.unknowns }];
  const named = { "Sought, as": unknowns, "The lump": run.lumps, "The signal": run.signals };
  const roleOf = (name) =>
    Object.keys(named).find((role) => Object.hasOwn(named[role] ?? {}, name));
  const term = ({ label, where, value, unit }) => [
    [label, where].filter(Boolean).join(" "),
    roleOf(value) ? `${roleOf(value)} ${value}` : valueOf(value, unit),
    markOf(value),
  ];
  function plain([kind, word]) {
    const names = facesOf(run).flatMap(([name, face]) => (face === kind ? [name] : []));
    const some = listed(names.map((name) => faceName(name, run)));
    return [`${word} faces`, names[0] === null ? "All" : some];
  }
  const kept = (lines) => lines.filter(([, text]) => text);
  return {
    model: kept([
      ["Body", bodyOf(run.domain, units), markOf([run.domain.mesh, run.domain.outline])],
      ...termsOf(run)
        .filter(({ value, label }) => value !== 0 || !isLoad(label))
        .map(term),
      ...Object.entries(PLAIN).map(plain),
      ["Start", startOf(run.initial, units), markOf(run.initial?.value)],
    ]),
    sought: kept([
      ...Object.entries(unknowns).map(([name, each]) => [`Unknown ${name}`, priorOf(each)]),
      ["Outputs", Object.keys(run.outputs ?? {}).join(", "), markOf(run.outputs)],
    ]),
    sensors: kept(instrumentLines(run, units)),
    data: kept(dataLines(run, units)),
    method: kept([
      ["Nodes along each axis", run.domain.shape?.join(" × ")],
      ["Size of the triangles", valueOf(run.domain.spacing, units.length)],
      ...methodLines(run.method),
    ]),
  };
}

const isLoad = (label) => ["Heating", "Reaction", "q"].includes(label);

const inFull = (number) => asGiven(number);

const markOf = (value) => JSON.stringify(value ?? null);

function valueOf(value, unit) {
  if (typeof value === "number") return withUnit(asGiven(value), unit);
  return typeof value === "object" && value ? "A value at each node" : value;
}

function bodyOf({ bounds, symmetry, outline, holes, mesh }, { length }) {
  if (mesh) return `A mesh of ${counted(countOf(mesh.points), "point")}`;
  if (outline) return `An outline${holes.length ? ` with ${counted(holes.length, "hole")}` : ""}`;
  const side = (ends, a) =>
    `${axisNames(symmetry)[a]} = ${withUnit(ends.map(inFull).join(" to "), length)}`;
  return [symmetry ? `A ${symmetry}` : BOXES[bounds.length - 1], ...bounds.map(side)].join(", ");
}

function startOf(initial, units) {
  const { value = null, spread, time = null } = initial ?? {};
  if (value === null) return "Not known";
  return [
    value === "steady" ? "Steady" : valueOf(value, units.value),
    spread > 0 && `give or take ${valueOf(spread, units.value)}`,
    time !== null && `at t = ${valueOf(time, units.time)}`,
  ]
    .filter(Boolean)
    .join(", ");
}

function priorOf({ over, guess, spread, lower, upper }) {
  const kind = Array.isArray(over)
    ? `A map over ${over.join(", ")}`
    : ({ t: "A history" }[over] ?? (over ? `A curve over ${over}` : "A constant"));
  const numbers = {
    "guessed at": guess,
    "give or take": spread,
    "at least": lower,
    "at most": upper,
  };
  const stated = Object.entries(numbers).filter(([, number]) => Number.isFinite(number));
  return [kind, ...stated.map(([words, number]) => `${words} ${asGiven(number)}`)].join(", ");
}

function instrumentLines({ instrument = {} }, { value, length, time }) {
  const line = (label, key, unit, sign = "± ") => {
    const sizes = instrument[key];
    const range = [...new Set(extent([sizes?.ends ?? sizes]))];
    const isSet = range.some((size) => size > 0 && Number.isFinite(size));
    return [label, isSet && withUnit(sign + range.map(inFull).join(" to "), unit), markOf(sizes)];
  };
  return [
    line("Offset of the sensors", "offset", value),
    line("Gain of the sensors, as a share", "gain"),
    line("Position of the sensors", "position", length),
    line("Drift of the sensors", "drift", value),
    line("Lag of the sensors", "lag", time, ""),
  ];
}

/** The length of an array, which a request in brief may only describe. */
const countOf = (array) => array.shape?.[0] ?? array.length;

/** The first and the last time of the readings. */
export function recordOf({ times, duration, frames, frame_rate: rate }) {
  if (times) return times.ends ?? [times[0], times.at(-1)];
  return [0, duration ?? (countOf(frames) - 1) / rate];
}

/** Whether the request itself leaves that sensor out. */
export const excludes = ({ instrument, data }, sensor) =>
  Boolean(instrument?.exclude?.some((each) => each === sensor || each === data.names?.[sensor]));

export const sensorName = (names, sensor) => names?.[sensor] ?? `Sensor ${sensor}`;

export function listed(items) {
  const rest = items.length - MOST_LISTED;
  return items.slice(0, MOST_LISTED).join(", ") + (rest > 0 ? `, and ${rest} more` : "");
}

function dataLines(run, units) {
  const { data, signals, instrument } = run;
  const { times, points, names, values, normal_derivatives, heat_fluxes, frames } = data;
  const span = withUnit(recordOf(data).map(inFull).join(" to "), units.time);
  const count = (times ?? frames) ? countOf(times ?? frames) : data.samples;
  const kind = { synthetic: "Simulated", film: "A film", planned: "None: a forecast" }[data.kind];
  const place = (point, i) =>
    `${sensorName(names, i)} ${typeof point === "string" ? `in ${point}` : `at ${placeOf(point)}`}`;
  const sensors = () =>
    points.shape ? counted(countOf(points), "sensor") : listed(points.map(place));
  const left = instrument?.exclude?.map((each) => (each.length ? each : sensorName(names, each)));
  return [
    [
      "Readings",
      `${kind ?? "Measured"}, ${counted(count, "time")}, t = ${span}`,
      markOf([times, values, normal_derivatives, heat_fluxes, frames]),
    ],
    ["True start", valueOf(data.source, units.value), markOf(data.source)],
    ["Simulated noise", data.noise && `${asGiven(100 * data.noise.level)} %`, markOf(data.noise)],
    [
      "Sensors",
      points ? sensors() : data.kind === "synthetic" && !data.pixels && "All round",
      markOf(points),
    ],
    ["Filmed face", data.face, markOf(data.view)],
    ["Sensors left out", listed(left ?? [])],
    ["Positive heat flux", listed([data.flux_direction ?? []].flat())],
    ["Sign of the fluxes", instrument?.flux_sign < 0 && "Flipped"],
    ["Signals", listed(Object.keys(signals ?? {})), markOf(signals)],
    ["Units", listed([units.length, units.time, units.value].filter(Boolean))],
  ];
}

function placeOf(point) {
  const coordinates = [point].flat().map(inFull);
  return coordinates.length > 1 ? `(${coordinates.join(", ")})` : coordinates[0];
}
