// The draft as a bar. While the request has `choices`, its equation, body, start, unknowns,
// signals and units are made from them. They are saved with it, so it opens as it was written.

import { Problem } from "../../api.js";
import { draft, isGroup, namesIn, read, write } from "../draft.js";
import { trimPositions } from "../sensors.js";
import { bar } from "../guides/bar.js";
import { partsOf, sketchOf } from "../guides/bar-request.js";
import { ask, DEGREES } from "../guides/questions.js";

const PARTS = ["equation", "domain", "initial", "fields", "unknowns", "signals", "units"];

const AIR_COLUMN = /(?<![a-z])(air|amb|ambient|room)(?![a-z])/i;

/** What the form that is not shown held when it was left. */
let setAside = {};

export const isBar = () => isGroup(read("choices"));

/** The questions, answers and faults of the draft's choices. */
export function asked() {
  const chosen = [read("choices.air_column"), read("choices.power_column")].filter(Boolean);
  const listed = draft.report?.sensors.map(({ name }) => name) ?? [];
  const columns = [...new Set([...listed, ...chosen])];
  return ask(bar.topics, read("choices"), { columns, degrees: degreesOf(draft.report) });
}

/** Throw the faults of the choices, if the draft is a bar and they have any. */
export function checkChoices() {
  const errors = isBar() ? asked().faults : [];
  if (errors.length) throw new Problem({ field: errors[0].field, detail: errors[0].cause, errors });
}

function built() {
  const { answers, faults } = asked();
  return faults.length ? sketchOf(answers) : partsOf(answers);
}

/** Make the request agree with its choices. */
export function rebuild() {
  if (degreesOf(draft.report)) write("choices.degrees", degreesOf(draft.report));
  const parts = built();
  parts.domain.shape = read("domain.shape");
  if (read("data.kind") === "file") {
    write("data.time_unit", "s");
    const columns = Object.values(parts.signals).map(({ column }) => column);
    for (const name of namesIn("data.sensors")) {
      const quantity = read(["data", "sensors", name, "quantity"]) ?? "values";
      if (columns.includes(name) || quantity !== "values") write(["data", "sensors", name]);
    }
    if (!namesIn("data.sensors").length) write("data.sensors", undefined);
  } else {
    // A request that holds its readings holds its signals' samples too.
    for (const name of Object.keys(parts.signals)) parts.signals[name] = read(["signals", name]);
  }
  Object.assign(draft.request, parts);
}

/** Drop the choices of a loaded request that says something else than they do. */
export function keepChoicesIfTrue() {
  setAside = {};
  if (!isBar()) return;
  const [given, made] = [draft.request, built()].map((request) =>
    JSON.stringify(essence({ ...pick(request), signals: Object.keys(request.signals ?? {}) })),
  );
  if (given !== made) write("choices", undefined);
}

const pick = (request) => Object.fromEntries(PARTS.map((key) => [key, request[key]]));

/** In order, without what the server fills in: nulls, blanks, a zero spread, kinds and the grid. */
function essence(value) {
  if (value === null || typeof value !== "object") return value ?? undefined;
  const entries = Object.entries(value)
    .map(([key, item]) => [key, key === "spread" ? item || undefined : essence(item)])
    .filter(([key, item]) => item !== undefined && key !== "kind" && key !== "shape");
  return entries.length ? entries.sort() : undefined;
}

const typed = () => ({
  choices: JSON.stringify(read("choices")),
  sensors: JSON.stringify(read("data.sensors")),
});

export function enterBar() {
  const choices = setAside.choices ?? {};
  const { mesh, surface } = draft;
  const sensors = structuredClone(read("data.sensors"));
  setAside = { parts: pick(draft.request), body: { mesh, surface }, sensors };
  Object.assign(draft, { mesh: null, surface: null });
  Object.assign(draft.request, { choices, domain: {} });
  rebuild();
  trimPositions();
  setAside.onEntry = typed();
}

/** A bar that was filled in stays, to be worked on. Otherwise the other form gets its own back. */
export function leaveBar() {
  const { choices } = draft.request;
  const { parts, body, sensors, onEntry } = setAside;
  if (parts && (asked().faults.length || typed().choices === onEntry.choices)) {
    if (typed().sensors === onEntry.sensors) write("data.sensors", sensors);
    Object.assign(draft.request, parts);
    Object.assign(draft, body);
  }
  setAside = { choices };
  write("choices", undefined);
}

/** Whether the file may be a bar's: temperatures, and no positions that say otherwise. */
export const suitsBar = ({ sensors }) =>
  sensors.every(({ position, quantity }) => !position && quantity === "values");

/** The unit of the file's temperatures, if it states one. */
const degreesOf = (report) =>
  report?.sensors.map(({ unit }) => unit).find((unit) => DEGREES.includes(unit));

/** Take the air's temperature from a column that is named for it, unless it has been given. */
export function findAir(report) {
  const air = report.sensors.find(
    ({ name, unit }) => AIR_COLUMN.test(name) && (!unit || unit === degreesOf(report)),
  );
  if (!air || report.sensors.length < 2 || read("choices.air") || read("choices.air_value")) return;
  Object.assign(read("choices"), { air: "column", air_column: air.name });
  rebuild();
}
