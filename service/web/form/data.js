// Where the readings come from: a simulation, a file, or the request itself.

import { html } from "../dom.js";
import { LABELS } from "../labels.js";
import { counted } from "../numbers.js";
import { labelled } from "../units.js";
import { facts } from "../widgets.js";
import { directionsView, refitDirections } from "./directions.js";
import { draft, isUntouched, read, restructure, write } from "./draft.js";
import { field, fields, more, namedField } from "./fields.js";
import { filmSection, filmView, isFilm, placeFields } from "./film.js";
import { isGuided } from "./guides/choices.js";
import { plotView, redrawPlot } from "./plot.js";
import { runChoice } from "./runs/section.js";
import { runs } from "./runs/study.js";
import { sensorTable } from "./sensors.js";
import { isStartStated } from "./start.js";
import { reworded } from "./wording.js";

const FOUND = { "": "Automatic" };
const NOISE = {
  gaussian: "Gaussian",
  multiplicative: "Multiplicative",
  coefficient: "On coefficients",
};
const UNITS = { ...FOUND, s: "Seconds", ms: "Milliseconds", min: "Minutes", h: "Hours", d: "Days" };
const DATES = { ...FOUND, dmy: "Day first", mdy: "Month first", ymd: "Year first" };
const DELIMITERS = {
  ...FOUND,
  ",": "Comma",
  ";": "Semicolon",
  "\t": "Tab",
  "|": "Bar",
  " ": "Spaces",
};
const ROLES = [
  "times",
  "names",
  "groups",
  "x",
  "y",
  "z",
  "points",
  "values",
  "normal_derivatives",
  "heat_fluxes",
];

export function dataSection() {
  const view = { film: filmSection, synthetic: simulation, measured: inline }[read("data.kind")];
  return [runChoice(), (view ?? upload)()];
}

const positions = (placeholder) =>
  field("data.points", "Sensor positions", {
    type: "rows",
    lines: 2,
    wide: true,
    formula: true,
    placeholder,
    hint: "One sensor a line.",
  });

function simulation() {
  const pixels = field("data.pixels", "Pixels of a film", { type: "list", placeholder: "None" });
  pixels.onchange = () => {
    const unused = read("data.pixels") ? ["points"] : ["face", "view"];
    for (const key of unused) write(["data", key], undefined);
    restructure();
  };
  return fields(
    field("data.source", "True initial state", {
      formula: true,
      wide: true,
      lines: 1,
      required: !isStartStated(),
      placeholder: isStartStated() && "As under Start",
      hint: "The readings are simulated from it. The reconstruction never sees it.",
    }),
    namedField("data.duration", { placeholder: "Default" }),
    field("data.samples", "Samples", { placeholder: "Default" }),
    field("data.noise.model", "Noise", { options: NOISE }),
    field("data.noise.level", "Noise level", { placeholder: "0" }),
    pixels,
    read("data.pixels") ? placeFields() : positions("At every boundary node"),
  );
}

function inline() {
  return [
    html("p", { class: "hint" }, "The readings are part of the request."),
    draft.report
      ? html("div", { id: "report", class: "stack" }, reportView())
      : fields(positions()),
    read("data.heat_fluxes") && directionsView(),
  ];
}

function upload() {
  const { file, report } = draft;
  if (!file) {
    const name = read(["runs", draft.shown, "file"]) ?? "its data file";
    const hint = `This request needs ${name}. Drop that here too.`;
    return !isUntouched() && html("p", { class: "hint" }, hint);
  }
  // Each run of a study has its own stretch of time.
  const timing = (key, placeholder, unit) => {
    const label = labelled(LABELS[`data.${key}`], unit);
    return runs().length
      ? field(`runs.${draft.shown}.data.${key}`, label, {
          placeholder: read(["data", key]) ?? placeholder,
        })
      : field(`data.${key}`, label, { placeholder });
  };
  const found = (key) => ({ type: "text", placeholder: report?.settings[key] ?? "Automatic" });
  const role = (key) => {
    const options = { type: "text", placeholder: report?.roles[key] ?? "Automatic" };
    return namedField(`data.columns.${key}`, options);
  };
  return [
    html("div", { id: "report", class: "stack" }, reportView()),
    fields(
      timing("start", "The first row"),
      timing("duration", "To the end", isGuided() && "s"),
      !isGuided() && namedField("data.time_unit", { options: UNITS }),
    ),
    !isGuided() && directionsView(),
    more(
      "How the file is read",
      namedField("data.date_order", { options: DATES }),
      namedField("data.time_format", found("time_format")),
      namedField("data.time_zone", { type: "text", placeholder: "Europe/Berlin" }),
      namedField("data.average", { placeholder: "Every row counts" }),
      namedField("data.decimal", { options: { ...FOUND, ".": "Point", ",": "Comma" } }),
      field("data.delimiter", "Delimiter", { options: DELIMITERS }),
      namedField("data.encoding", found("encoding")),
      namedField("data.sheet", found("sheet")),
      namedField("data.header_line", { ...found("header_line"), type: "scalar" }),
      namedField("data.rows", {
        options: { ...FOUND, times: "Times", sensors: "Sensors" },
      }),
      namedField("data.missing", { type: "marks", placeholder: "NAN -9999" }),
      ROLES.map(role),
    ),
  ];
}

/** What the readings hold. */
export function reportView() {
  const { report } = draft;
  if (isFilm()) return filmView();
  if (!report) return plotView();
  const signals = Object.entries(report.roles)
    .filter(([role]) => role.startsWith("signals."))
    .map(([role, column]) => `${column} as ${role.slice("signals.".length)}`);
  const pairs = [
    ["Read as", report.format && `${report.format}, ${report.layout}`],
    ["Times", `${counted(report.samples, "sample")}, from ${report.start} to ${report.end}`],
    ["Signals", signals.join(", ")],
  ];
  const notes = report.notes.map((note) => html("li", {}, reworded(note)));
  function onchange() {
    redrawPlot();
    refitDirections();
  }
  return [
    plotView(),
    facts(pairs),
    notes.length > 0 && html("ul", { class: "hint" }, notes),
    html("div", { onchange }, sensorTable(report)),
  ];
}
