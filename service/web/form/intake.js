// What becomes of the form when data files come. Each drop is judged afresh, as a table or a film
// and as one experiment or another, and whatever of the form still fits is kept.

import { Problem } from "../api.js";
import { blank, draft, snapshot } from "./draft.js";
import { fitGuide } from "./guides/choices.js";
import { isSame, merged, namesUsed, omit, pick } from "./merging.js";
import { preview, readingOf } from "./previews.js";
import { lacksFile, withFiles } from "./runs/study.js";

/** The parts of a request that say what the experiment is. */
const MODEL = ["equation", "domain", "initial", "lumps", "fields"];
/** What belongs to one file, and to no other from the same logger or camera. */
const OF_ONE_FILE = ["start", "duration", "frames", "times", "notes", "doubts", "units"];
/** A film that has one of these may look like a table. An error at one shows a file to be a film. */
const FILM_LAYOUT = ["axes", "variable", "pixels"];

/** Whether the draft says how to read files that it has not been given yet. */
export function awaitsFiles() {
  const { data, runs } = draft.request;
  if (runs?.length) return runs.some((run) => lacksFile(run));
  const isForFile = data?.kind === "file" || (data?.kind === "film" && !data.frames);
  return isForFile && !draft.files.length;
}

/** The draft without what it still has from an example, which must not pass for the user's. */
export function ownForm() {
  const { example, request } = draft;
  const form = structuredClone(omit(snapshot(), ["files", "mesh", "example", "ran"]));
  Object.assign(form, pick(draft, ["files", "mesh"]));
  if (!request.data) return blank();
  if (!example) return form;
  const essence = (part) => merged(part, { shape: null });
  const isEdited = (key) =>
    key === "domain"
      ? !isSame(essence(request.domain), essence(example.request.domain))
      : !isSame(request[key], example.request[key]);
  const keys = [...MODEL, "label", "units"].filter(isEdited);
  const own = { ...blank().request, ...pick(form.request, keys) };
  const used = [...namesUsed(own)];
  for (const key of ["unknowns", "signals", "lumps", "fields"]) {
    const names = used.filter((name) => Object.hasOwn(request[key] ?? {}, name));
    if (names.length) own[key] ??= pick(form.request[key], names);
  }
  for (const unknown of Object.values(own.unknowns ?? {})) delete unknown.true;
  return { ...form, request: own };
}

/**
 * {form, report, fit}: the form for these data files, and a film's report if that holds for it.
 * `fit()` is to be called once the form is adopted.
 */
export async function formFor(files, signal) {
  const isAwaited = awaitsFiles();
  const { data: given } = ownForm().request;
  const isSpelledOut =
    given.kind === "film" || Object.keys(omit(given, ["kind", "time_unit"])).length;
  const found = isAwaited && isSpelledOut ? null : await judged(files[0], given, signal);

  const form = ownForm(); // With what was typed meanwhile.
  const { request } = form;
  if (request.label === draft.files[0]?.name) delete request.label;
  withFiles(form, files, isAwaited);
  if (files.length === 1 && form.files.length === 1) request.label ??= files[0].name;
  if (!found) return { form };

  const { data, report, isAlike, isFilm } = found;
  const wasFilm = given.kind === "film";
  if (!isAlike && !isAwaited) forgetSensors(form);
  if (isFilm) {
    const kept = wasFilm && omit(request.data, [...OF_ONE_FILE, ...(isAlike ? [] : FILM_LAYOUT)]);
    fitToFilm(form, kept, report);
    return { form, report: !wasFilm && report };
  }
  fitToTable(request, data, report);
  const isOpen =
    !form.mesh && (wasFilm || isSame(pick(request, MODEL), pick(blank().request, MODEL)));
  return {
    form,
    fit: () => report && fitGuide(report, { isOpen, isSettled: isAlike || isAwaited }),
  };
}

/**
 * {data, report, isAlike, isFilm}. The file is read with the options of the one before it if that
 * shows the two to be alike, and otherwise with none. One that cannot be read has no report.
 */
async function judged(file, given, signal) {
  const before = omit(merged(null, given), OF_ONE_FILE);
  const bare = { kind: "file", time_unit: before.time_unit };
  const known = [...Object.keys(before.sensors ?? {}), ...namesOf(draft.report)];
  const tries = {
    file: known.length ? [before, omit(before, ["sensors", "flux_direction"])] : [],
    film: FILM_LAYOUT.some((key) => before[key]) ? [before] : [],
  }[before.kind];
  // Times in minutes or hours are read only into a stated unit, and here any will do.
  const timed = (data) => (data.kind === "file" ? { ...data, time_unit: "s" } : data);
  const attempt = (data) =>
    preview(readingOf({ data: timed(data) }), file, signal).catch((error) => {
      if (error instanceof Problem) return error;
      throw error;
    });
  const fits = (report) => report.film || namesOf(report).some((name) => known.includes(name));
  for (const data of (tries ?? []).filter((each, i) => !isSame(each, tries[i + 1] ?? bare))) {
    const report = await attempt(data);
    if (report instanceof Problem || !fits(report)) continue;
    return { data, report, isAlike: data.kind === "film" || !report.film, isFilm: !!report.film };
  }
  const report = await attempt(bare);
  if (report instanceof Problem) {
    return {
      data: bare,
      isFilm: FILM_LAYOUT.some((key) => report.details.field === `data.${key}`),
    };
  }
  return { data: bare, report, isAlike: !report.film && fits(report), isFilm: !!report.film };
}

const namesOf = (report) => report?.sensors.map(({ name }) => name) ?? [];

/** What was said of each sensor goes, and what was said of all stays. */
function forgetSensors(form) {
  const { instrument = {} } = form.request;
  const lists = Object.keys(instrument).filter((key) => Array.isArray(instrument[key]));
  if (lists.length) form.request.instrument = omit(instrument, lists);
  form.unticked = {};
}

/** A box that the film can show stays. `kept` is what was said of the film before this one. */
function fitToFilm(form, kept, report) {
  const count = report?.film.pixels.length ?? 2;
  const request = form.request.choices
    ? { ...blank().request, ...pick(form.request, ["label", "runs"]) }
    : form.request;
  const { bounds = [], symmetry } = request.domain;
  const isShown = [count, count + 1].includes(bounds.length) && bounds.flat().some(Boolean);
  if (!isShown || symmetry) {
    const sides = Array.from({ length: count + 1 }, () => [0, null]);
    [request.domain, form.mesh] = [{ bounds: sides, boundary: "insulated" }, null];
  }
  const face = request.domain.bounds.length > count ? `${"xyz"[count]}min` : undefined;
  request.data = isShown && kept ? kept : { ...omit(kept || {}, ["view"]), kind: "film", face };
  forgetColumns(request, []);
  form.request = request;
}

/** Sensors keep their positions by name, unless the file gives its own. */
function fitToTable(request, data, report) {
  const { sensors, points, names = [] } = merged(null, request.data);
  const given = sensors ?? Object.fromEntries(names.map((name, i) => [name, points[i]]));
  const kept = report ? namesOf(report).filter((name) => Object.hasOwn(given, name)) : [];
  const placed = report?.sensors.find(({ position }) => position)?.position;
  request.data = { ...data };
  if (!data.sensors && !placed && kept.length) request.data.sensors = pick(given, kept);
  if (!report) return Object.assign(request.data, { sensors });
  forgetColumns(request, [...report.columns, ...namesOf(report)]);
  const { bounds } = request.domain;
  if (placed && !data.sensors && !request.choices && bounds && bounds.length !== placed.length) {
    request.domain = blank().request.domain;
  }
}

/** A signal whose column is not among these is asked for again. */
function forgetColumns(request, columns) {
  const isThere = (column) =>
    typeof column === "number"
      ? column <= columns.length
      : columns.some((c) => c.startsWith(column));
  for (const signal of Object.values(request.signals ?? {})) {
    if (signal?.column && !isThere(signal.column)) signal.column = columns.length ? "" : undefined;
  }
}
