// Several files as runs of one experiment, and forecasts of runs that nobody has tried.

import { byId, html } from "../../dom.js";
import { labelled } from "../../units.js";
import { button, choice, tick } from "../../widgets.js";
import { draft, namesIn, read, restructure } from "../draft.js";
import { enter, field, item, menu } from "../fields.js";
import { foresee, isGuided, rebuild } from "../guides/choices.js";
import { merged, namesUsed } from "../merging.js";
import { differencesView } from "./differences.js";
import { addFiles, beginStudy, isOwn, isPlanned, removeRun, runs } from "./study.js";

const USES = { fit: "Fit it", check: "Predict it, and compare" };
const HINTS = {
  none: "Files of the same experiment are fitted together. A forecast uses what they find.",
  some: "A run is as the form says, but for what it lists here. The unknowns are shared.",
  signal: "One number, or a time and a value on each line.",
};

const isRecord = (run) => !isPlanned(run);
const nameOf = (run, i) =>
  run.label || run.file || `${isPlanned(run) ? "Forecast" : "Run"} ${i + 1}`;

function changed() {
  if (isGuided()) rebuild();
  restructure();
}

/** The switch between the runs whose readings the form can show. */
export function runChoice() {
  const records = [...runs().entries()].filter(([, run]) => isRecord(run));
  if (records.length < 2) return null;
  function show(number) {
    draft.shown = number;
    restructure();
  }
  const options = records.map(([i, run]) => [i, nameOf(run, i)]);
  return choice("Readings shown", options, draft.shown, show, "shown");
}

export function runsSection() {
  function addRuns({ target }) {
    beginStudy(draft);
    if (read("label") === draft.files[0].name) enter(byId("field-label"), "");
    addFiles(draft, [...target.files]);
    changed();
  }
  function addForecast() {
    beginStudy(draft);
    const number = runs().push({ label: freeLabel(), fit: false, data: {} }) - 1;
    if (isGuided()) foresee(runs()[number]);
    changed();
    byId(`field-runs.${number}.data.duration`).focus();
  }
  const chooser = html("input", { id: "run-files", type: "file", multiple: true, hidden: true });
  chooser.onchange = addRuns;
  return [
    html("p", { class: "hint" }, runs().length ? HINTS.some : HINTS.none),
    html("div", { class: "stack", oninput: () => isGuided() && rebuild() }, runs().map(runView)),
    ownUnknowns(),
    html(
      "div",
      { class: "buttons" },
      draft.file && [
        button("Add files as runs", () => chooser.click(), { id: "add-runs" }),
        chooser,
      ],
      button("Add a forecast", addForecast, { id: "add-forecast" }),
    ),
  ];
}

function freeLabel() {
  let count = 1;
  while (runs().some(({ label }) => label === `Forecast ${count}`)) count++;
  return `Forecast ${count}`;
}

function runView(run, i) {
  const own = (key, label, options) => field(`runs.${i}.${key}`, label, options);
  function use(how) {
    run.fit = how === "fit" ? undefined : false;
    if (isGuided() && how !== "fit") foresee(run);
    changed();
  }
  function remove() {
    removeRun(i);
    changed();
    byId("add-forecast")?.focus();
  }
  const isLast = run.fit !== false && runs().filter(({ fit }) => fit !== false).length === 1;
  const view = item(["runs", i], nameOf(run, i), remove, [
    own("label", "Name", { type: "text", placeholder: run.file ?? "Optional", half: isLast }),
    isPlanned(run)
      ? !run.data.times && duration(i)
      : !isLast && menu(`use-${i}`, "Use", USES, run.fit === false ? "check" : "fit", use),
    run.fit === false && !isGuided() && needs(run, i),
    differencesView(run, i),
  ]);
  view.querySelector("button").hidden = isLast;
  return view;
}

function duration(i) {
  const label = labelled("Duration", read("units.time") ?? draft.report?.settings.time_unit);
  return field(`runs.${i}.data.duration`, label, { required: true });
}

/** What a forecast has to be told: its start, and without a file its signals. */
function needs(run, i) {
  const start = read("initial.value");
  const used = namesUsed(merged(draft.request, run));
  const signal = (name) =>
    field(["runs", i, "signals", name], `${name} over time`, {
      type: "rows",
      lines: 1,
      half: true,
      required: true,
      hint: HINTS.signal,
    });
  return [
    field(`runs.${i}.initial.value`, "Starts at", {
      formula: true,
      half: true,
      required: start === undefined,
      placeholder: typeof start === "object" ? "As the others" : (start ?? "A number, or steady"),
    }),
    isPlanned(run) &&
      namesIn("signals")
        .filter((name) => used.has(name))
        .map(signal),
  ];
}

function ownUnknowns() {
  if (runs().filter(({ fit }) => fit !== false).length < 2) return null;
  const box = (name) =>
    tick(
      `own-${name}`,
      `Each run has its own ${name}`,
      isOwn(name),
      (is) => (draft.own[name] = is),
    );
  return (
    namesIn("unknowns").length > 0 && html("div", { class: "tools" }, namesIn("unknowns").map(box))
  );
}
