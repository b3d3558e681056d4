// A study in the draft. The form's sections edit what the runs share, and `runs` holds what differs.
//
// The draft departs from a request in two things, which `outgoing` writes out and `opened` takes in:
// an unknown that each run has for itself is declared once at the top, and a forecast's signal is a
// list of [time, value].

import { Problem } from "../../api.js";
import { draft, isGroup, read } from "../draft.js";
import { difference, isSame, merged, namesUsed, omit, pick } from "../merging.js";

/** What a run does not take from the rest of the request. */
const ITS_OWN = ["label", "file", "fit", "unknowns", "choices", "runs"];
const PLAN = ["times", "duration", "samples", "points", "names"];

export const runs = () => read("runs") ?? [];

/** Whether it is a forecast with no readings. */
export const isPlanned = ({ fit, file, data }) =>
  fit === false && !file && isGroup(data) && Object.keys(data).every((key) => PLAN.includes(key));

export function needsFile(run, request = draft.request) {
  const { kind, frames } = merged(request.data, run.data ?? {});
  return Boolean(run.file) || (!isPlanned(run) && ["file", "film"].includes(kind) && !frames);
}

export const lacksFile = (run) =>
  needsFile(run) && !draft.files.some(({ name }) => name === run.file);

/** Unless the user says otherwise, several records share neither a history nor a map. */
export function isOwn(name, { request, own } = draft) {
  const { over } = request.unknowns[name] ?? {};
  const fitted = request.runs.filter(({ fit }) => fit !== false);
  return fitted.length > 1 && (own[name] ?? (over === "t" || Array.isArray(over)));
}

/** Throw if a forecast leans on something that only a record can give. */
export function checkForecasts() {
  for (const [i, run] of runs().entries()) {
    const isHistory = (name) => [read(["unknowns", name, "over"])].flat().includes("t");
    const name = isPlanned(run) && [...namesUsed(merged(draft.request, run))].find(isHistory);
    if (!name) continue;
    throw new Problem({
      field: `runs.${i}`,
      detail: `${name} is found as a history of the record, which does not hold for a forecast.`,
      remedy: "Find it as a constant or a curve over temperature, or put something in its place.",
    });
  }
}

/** The request of a form, as the server takes it. */
export function outgoing(form = draft) {
  const { request } = form;
  if (!request.runs?.length) return request;
  const own = Object.keys(request.unknowns ?? {}).filter((name) => isOwn(name, form));
  function written(run) {
    const used = namesUsed(merged(request, run));
    const names = own.filter((name) => used.has(name));
    const signals = Object.entries(run.signals ?? {})
      .filter(([name, signal]) => !Array.isArray(signal) || used.has(name))
      .map(([name, signal]) => [name, sampled(signal, run.data?.duration)]);
    return {
      ...run,
      ...(names.length && { unknowns: { ...pick(request.unknowns, names), ...run.unknowns } }),
      ...(run.signals && { signals: Object.fromEntries(signals) }),
    };
  }
  return {
    ...request,
    unknowns: omit(request.unknowns ?? {}, own),
    runs: request.runs.map(written),
  };
}

/** A lone number holds throughout, and the first and the last of several hold to the ends. */
function sampled(rows, duration) {
  if (!Array.isArray(rows)) return rows;
  const pairs = rows.length === 1 && rows[0].length === 1 ? [[0, rows[0][0]]] : [...rows];
  if (pairs[0][0] > 0) pairs.unshift([0, pairs[0][1]]);
  if (pairs.at(-1)[0] < duration) pairs.push([duration, pairs.at(-1)[1]]);
  return { column: null, times: pairs.map(([t]) => t), values: pairs.map(([, value]) => value) };
}

/** A job's stored request without its nulls, which in a run would take keys away. */
export const folded = (stored) => ({
  ...merged(null, stored),
  runs: stored.runs?.map((run) => merged(null, run)),
});

/** The form for a request, and for a `mesh` file that it may need. */
export function opened(request, mesh = null) {
  const isStudy = Array.isArray(request.runs) && request.runs.length && request.runs.every(isGroup);
  const form = isStudy ? asStudy(request) : { request: omit(request, ["runs"]) };
  const { bounds, outline, mesh: own } = form.request.domain ?? {};
  if (!(bounds || outline || own || mesh)) {
    const square = [0, 1].map(() => [-1, 1]);
    form.request.domain = { ...form.request.domain, bounds: square };
  }
  return { ...form, mesh };
}

/** What only the runs state is taken from the first that is fitted, for the sections to show. */
function asStudy(request) {
  const spelled = (part) => ({
    ...part,
    ...(part.initial !== undefined &&
      !isGroup(part.initial) && { initial: { value: part.initial } }),
  });
  const top = omit(request, ITS_OWN);
  const wholeOf = (run) => spelled(merged(top, omit(run, ITS_OWN)));
  const shown = Math.max(
    0,
    request.runs.findIndex(({ fit }) => fit !== false),
  );
  const first = wholeOf(request.runs[shown]);
  const isStated = (key) => top[key] !== undefined && !isSame(top[key], {});
  const shared = { ...first, ...spelled(pick(top, Object.keys(top).filter(isStated))) };
  if (first.data?.times || first.data?.frames || first.data?.source) shared.data = first.data;

  function patchOf(run) {
    const patch = { ...difference(shared, wholeOf(run)), ...omit(pick(run, ITS_OWN), ["runs"]) };
    const planned = {
      ...run,
      data: run.data?.kind === "planned" ? omit(run.data, ["kind"]) : run.data,
    };
    if (!isPlanned(planned)) return patch;
    const inherited = ["points", "names"].filter((key) =>
      isSame(planned.data[key], shared.data?.[key]),
    );
    patch.data = omit(planned.data, inherited.length === 2 ? inherited : []);
    for (const [name, signal] of Object.entries(run.signals ?? {})) {
      if (![signal?.times, signal?.values].every(Array.isArray)) continue;
      (patch.signals ??= {})[name] = signal.times.map((t, i) => [t, signal.values[i]]);
    }
    return patch;
  }
  const study = {
    ...pick(request, ["label", "choices"]),
    ...shared,
    runs: request.runs.map(patchOf),
  };
  return { request: study, shown, own: lift(study, request.unknowns ?? {}) };
}

/** Declare at the top the unknowns that all fitted runs have alike. Returns the form's `own`. */
function lift(study, shared) {
  study.unknowns = { ...shared };
  const own = Object.fromEntries(Object.keys(shared).map((name) => [name, false]));
  const [first, ...others] = study.runs.filter(({ fit }) => fit !== false);
  for (const [name, unknown] of Object.entries((others.length && first.unknowns) || {})) {
    if (!others.every((run) => isSame(run.unknowns?.[name], unknown))) continue;
    [study.unknowns[name], own[name]] = [merged(shared[name], unknown), true];
    for (const run of study.runs) {
      if (isSame(run.unknowns?.[name], unknown)) run.unknowns = omit(run.unknowns, [name]);
    }
  }
  return own;
}

/** Make a study of a form that is none yet. Its stretch of time becomes that of its first run. */
export function beginStudy({ request, files }) {
  if (request.runs?.length) return;
  const timing = files.length ? pick(request.data, ["start", "duration"]) : {};
  request.runs = [{ file: files[0]?.name, data: timing }];
  request.data = omit(request.data, Object.keys(timing));
}

/** Give these files to the runs that wait for one, by name or else in order. The rest are new runs. */
export function addFiles(form, files) {
  const { request } = form;
  const isWaiting = (run) =>
    needsFile(run, request) && !form.files.some(({ name }) => name === run.file);
  const unnamed = request.runs.filter((run) => isWaiting(run) && !run.file);
  const names = (run, file) => run.file?.split(/[\\/]/).at(-1) === file.name;
  const isNamed = (file) => request.runs.some((run) => names(run, file));
  for (const given of files.toSorted((a, b) => isNamed(b) - isNamed(a))) {
    const waiting = request.runs.filter(isWaiting);
    let takers = waiting.filter((run) => names(run, given));
    // One file alone goes to all that name none, which then pick their own rows or columns.
    if (!takers.length)
      takers = files.length === 1 && unnamed.length ? unnamed : waiting.slice(0, 1);
    if (!takers.length) {
      takers = [{}];
      request.runs.splice(request.runs.findLastIndex((run) => !isPlanned(run)) + 1, 0, takers[0]);
    }
    const file = namedApart(given, form.files);
    form.files = [...form.files, file];
    for (const run of takers) run.file = file.name;
  }
}

/** A logger may give every day's file the same name. */
function namedApart(file, others) {
  let name = file.name;
  for (let count = 2; others.some((other) => other.name === name); count++) {
    name = file.name.replace(/(\.\w+)?$/, ` (${count})$1`);
  }
  return name === file.name ? file : new File([file], name);
}

/** These files take the place of a form's own, unless it `isAwaiting` them. Forecasts stay. */
export function withFiles(form, files, isAwaiting) {
  const { request } = form;
  if (isAwaiting && request.runs?.length) return addFiles(form, files);
  request.runs = request.runs?.filter(isPlanned) ?? [];
  Object.assign(form, { files: [], shown: 0 });
  if (files.length > 1 || request.runs.length) return addFiles(form, files);
  form.files = files;
  delete request.runs;
}

/** The last run that is left becomes the request itself. */
export function removeRun(number) {
  const { request } = draft;
  request.runs.splice(number, 1);
  const fitted = request.runs.findIndex(({ fit }) => fit !== false);
  draft.files = draft.files.filter(({ name }) => request.runs.some(({ file }) => file === name));
  draft.shown = Math.max(0, fitted);
  if (request.runs.length > 1 || fitted < 0) return;
  const [run] = request.runs;
  const patch = omit(run, ["label", "file", "fit", ...(request.choices ? [] : ["choices"])]);
  draft.request = merged(omit(request, ["runs"]), patch);
}
