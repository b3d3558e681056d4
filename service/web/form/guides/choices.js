// The draft under a guide. While the request has `choices`, its equation, body, start, unknowns,
// signals and units are made from them. They are saved with it, so it opens as it was written. A run
// of a study has the answers in which it differs as `choices` of its own.

import { Problem } from "../../api.js";
import { draft, isGroup, namesIn, read, write } from "../draft.js";
import { difference, isSame, merged, omit, pick } from "../merging.js";
import { isPlanned, runs } from "../runs/study.js";
import { trimPositions } from "../sensors.js";
import { guideOf, GUIDES } from "./guides.js";
import { ask, DEGREES, LENGTH_UNIT } from "./questions.js";

/** What the answers decide for each run, and for the whole request. */
const OF_A_RUN = ["equation", "domain", "initial", "fields", "lumps"];
const DECIDED = [...OF_A_RUN, "unknowns", "signals", "units"];
const SET_ASIDE = [...DECIDED, "outputs"];

/** The draft's guide, if it has one. */
export const guide = () => (isGroup(read("choices")) ? guideOf(read("choices")) : undefined);

export const isGuided = () => Boolean(guide());

/** The key of the draft's guide, or "any" for the general form. */
export const formName = () => (isGuided() ? (read("choices.experiment") ?? "bar") : "any");

/** What a guide is told of the readings. */
function factsOf(report) {
  if (!report) return {};
  const signals = Object.entries(report.roles).filter(([role]) => role.startsWith("signals."));
  const sensors = [...report.sensors, ...signals.map(([, name]) => ({ name }))];
  const degrees = sensors.map(({ unit }) => unit).find((unit) => DEGREES.includes(unit));
  const temperatures = sensors.filter(({ unit }) => !unit || unit === degrees);
  // Readings within the request have their signals beside them, and none among their sensors.
  const columns = draft.file ? sensors.map(({ name }) => name) : [];
  return { sensors, temperatures, degrees, columns, duration: report.duration };
}

/** The questions, answers and faults of the draft's choices, or of a run's. */
export function asked(run) {
  const facts = factsOf(draft.report);
  if (run && isPlanned(run)) facts.planned = run.data.duration ?? run.data.times?.at?.(-1) ?? 0;
  return ask(guide().topics, { ...read("choices"), ...run?.choices }, facts);
}

/** Throw the faults of the choices, if the draft has a guide and they have any. */
export function checkChoices() {
  if (!isGuided()) return;
  const ofRun = (run, i) =>
    asked(run).faults.map(({ field, cause }) => ({ field: `runs.${i}.${field}`, cause }));
  const errors = asked().faults.length ? asked().faults : runs().flatMap(ofRun);
  if (errors.length) throw new Problem({ field: errors[0].field, detail: errors[0].cause, errors });
}

function built(run) {
  const { answers, faults } = asked(run);
  return faults.length ? guide().sketch(answers) : guide().parts(answers);
}

/** Make the request agree with its choices. */
export function rebuild() {
  const { degrees } = factsOf(draft.report);
  if (degrees) write("choices.degrees", degrees);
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
    draft.aside.samples = { ...draft.aside.samples, ...merged(null, read("signals") ?? {}) };
    parts.signals = pick(draft.aside.samples, Object.keys(parts.signals));
  }
  Object.assign(draft.request, parts);
  for (const run of runs()) rebuildRun(run);
}

function rebuildRun(run) {
  const [shared, own] = [built(), built(run)];
  const keys = [...OF_A_RUN, "outputs", ...(read("data.kind") === "file" ? ["signals"] : [])];
  for (const key of keys) run[key] = difference(shared[key], own[key]);
  const isOwn = (name) => !isSame(own.unknowns[name], shared.unknowns[name]);
  const names = Object.keys(own.unknowns).filter(isOwn);
  run.unknowns = names.length ? pick(own.unknowns, names) : undefined;
  run.units = names.length ? { unknowns: pick(own.units.unknowns, names) } : undefined;
}

/** Set aside the choices of a loaded request that says something else than they do. */
export function keepChoicesIfTrue() {
  if (!isGuided()) return write("choices", undefined);
  const agrees = (request, made, keys) =>
    isSame(...[request, made].map((each) => essence(pick(each, keys))));
  const named = (request) => ({ ...request, signals: Object.keys(request.signals ?? {}) });
  const isTrue =
    agrees(named(draft.request), named(built()), DECIDED) &&
    runs().every((run) => agrees(merged(draft.request, run), built(run), OF_A_RUN));
  if (!isTrue) putChoicesAside();
}

/** In order, without what the server fills in: nulls, blanks, a zero spread, kinds and the grid. */
function essence(value) {
  if (value === null || typeof value !== "object") return value ?? undefined;
  const entries = Object.entries(value)
    .map(([key, item]) => [key, key === "spread" ? item || undefined : essence(item)])
    .filter(([key, item]) => item !== undefined && key !== "kind" && key !== "shape");
  return entries.length ? entries.sort() : undefined;
}

function putChoicesAside() {
  const sensors = structuredClone(read("data.sensors"));
  draft.aside[formName()] = { choices: read("choices"), sensors, runs: runsAside() };
  write("choices", undefined);
}

const differencesOf = (run) => pick(run, [...SET_ASIDE, "choices"]);
const keyOf = ({ file, label }) => file ?? label;

const runsAside = () =>
  Object.fromEntries(runs().map((run) => [keyOf(run), structuredClone(differencesOf(run))]));

function restoreRuns(name) {
  const kept = draft.aside[name]?.runs ?? {};
  for (const run of runs()) Object.assign(run, differencesOf(kept[keyOf(run)] ?? {}));
}

/** Show the form of this name. Each gets back what it held when it was left. */
export function switchTo(name, report = draft.report) {
  const isFromGuide = isGuided();
  if (name === "any") return leaveGuide();
  if (isFromGuide) putChoicesAside();
  else {
    const general = { parts: pick(draft.request, SET_ASIDE), sensors: read("data.sensors") };
    draft.aside.any = { ...structuredClone(general), mesh: draft.mesh, runs: runsAside() };
  }
  const { choices = {}, sensors } = draft.aside[name] ?? {};
  const unit = read("units.length") ?? report?.settings.length_unit;
  const isPlaced = report?.settings.length_unit || (!isFromGuide && read("data.sensors"));
  if (isPlaced && unit in LENGTH_UNIT.options) choices.unit ??= unit;
  if (isFromGuide || GUIDES[name].lump) write("data.sensors", sensors);
  Object.assign(draft, { mesh: null, surface: null });
  Object.assign(draft.request, { domain: {}, outputs: undefined });
  write("choices", { ...choices, experiment: name });
  restoreRuns(name);
  suggest(report);
  trimPositions();
  if (!isFromGuide) draft.aside.any.onEntry = typed();
}

const typed = () => ({
  choices: JSON.stringify(read("choices")),
  sensors: JSON.stringify(read("data.sensors")),
});

/** A guide that was filled in stays, to be worked on. Otherwise the general form gets its own back. */
function leaveGuide() {
  const { parts, mesh, sensors, onEntry } = draft.aside.any ?? {};
  const [now, isUnfinished] = [typed(), asked().faults.length > 0];
  putChoicesAside();
  if (!parts || !(isUnfinished || now.choices === onEntry.choices)) return;
  if (now.sensors === onEntry.sensors) write("data.sensors", sensors);
  const { length } = read("units");
  Object.assign(draft.request, pick(parts, SET_ASIDE));
  // Positions that were typed, or converted, under the guide are in its unit.
  if (now.sensors !== onEntry.sensors && draft.report?.settings.length_unit) {
    write("units.length", length);
  }
  draft.mesh = mesh;
  restoreRuns("any");
}

/** Take the answers that the file gives, in place of the last file's, unless the user gave others. */
function suggest(report) {
  const [choices, facts] = [read("choices"), factsOf(report)];
  if (report && draft.file) {
    const earlier = draft.aside.suggested?.[formName()] ?? {};
    const isGone = (key) => key.endsWith("_column") && !facts.columns.includes(choices[key]);
    for (const key of Object.keys(choices)) {
      if (choices[key] === earlier[key] || isGone(key)) delete choices[key];
    }
    const suggested = omit(guide().suggest(facts), Object.keys(choices));
    for (const [key, answer] of Object.entries(suggested)) {
      if (choices[`${key}_value`] === undefined) choices[key] = answer;
    }
    draft.aside.suggested = { ...draft.aside.suggested, [formName()]: suggested };
    if (!read("data.sensors")) write("data.sensors", guide().sensorsOf?.(facts));
  }
  for (const run of runs().filter(({ fit }) => fit === false)) foresee(run);
  rebuild();
}

/** Give a forecast the answers that stand in for what a file gives, or for what is found. */
export function foresee(run) {
  run.choices = { ...guide().forecast(asked().answers, isPlanned(run)), ...run.choices };
}

/**
 * Choose the form for a new file of readings. `isOpen` says that the general form holds nothing for
 * it, and `isSettled` that the user has chosen the form for this very file or for one like it.
 */
export function fitGuide(report, { isOpen, isSettled }) {
  const facts = factsOf(report);
  const isPlain = ({ position, quantity }) =>
    quantity === "values" && (position?.length ?? 0) <= (isGuided() ? 1 : 0);
  const likely = Object.keys(GUIDES).findLast((name) => GUIDES[name].suits(facts));
  if (!report.sensors.every(isPlain)) {
    if (!isGuided()) return;
    putChoicesAside();
    const cleared = { ...pick({}, SET_ASIDE), equation: {}, domain: { bounds: [[null, null]] } };
    Object.assign(draft.request, cleared);
  } else if (isGuided() && (isSettled || likely === formName())) suggest(report);
  else if (isGuided() || isOpen) {
    // The sensors that the guide has set aside are another file's.
    delete draft.aside[likely]?.sensors;
    switchTo(likely, report);
  }
}
