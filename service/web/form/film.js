// A film: a frame of it on the body's axes, and what the file does not say of it.

import { stateScale } from "../charts/colours.js";
import { frameMap } from "../charts/pixels.js";
import { byId, html, redrawable } from "../dom.js";
import { LABELS } from "../labels.js";
import { counted } from "../numbers.js";
import { facts } from "../widgets.js";
import { draft, read, write } from "./draft.js";
import { field, fields, menu, more, namedField } from "./fields.js";
import { rows } from "./typed.js";
import { reworded } from "./wording.js";

const FACES = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];
const ORDERS = {
  "": "Automatic",
  "time,row,column": "Time, row, column",
  "row,column,time": "Row, column, time",
  "time,column,row": "Time, column, row",
  "column,row,time": "Column, row, time",
  "time,column": "Time, column",
  "column,time": "Column, time",
};

export const isFilm = () => read("data.kind") === "film";

/** Pairs of ends, whether they are typed a pair to a line or all on one. */
const VIEW = {
  parse(text) {
    const ends = rows(text).flat();
    return ends.length === 4 ? [ends.slice(0, 2), ends.slice(2)] : rows(text);
  },
  show: (pairs) => pairs.map((ends) => [ends].flat().join(", ")).join("\n"),
};

/** Where a measured or a simulated film lies. */
export const placeFields = () => [
  field("data.face", "Filmed face", {
    options: { "": "The whole body", ...Object.fromEntries(FACES.map((face) => [face, face])) },
  }),
  namedField("data.view", {
    type: VIEW,
    lines: 2,
    half: true,
    placeholder: "The whole face",
    hint: "Where the columns begin and end, then the rows. Swap a pair to mirror the film.",
  }),
];

export function filmSection() {
  const order = (value) => write("data.axes", value ? value.split(",") : undefined);
  const axes = menu(
    "field-data.axes",
    LABELS["data.axes"],
    ORDERS,
    `${read("data.axes") ?? ""}`,
    order,
  );
  axes.dataset.field = "data.axes";
  const source =
    draft.file || draft.report
      ? html("div", { id: "report", class: "stack" }, filmView())
      : html(
          "p",
          { class: "hint" },
          read("data.frames") ? "The frames are part of the request." : "Drop the film here too.",
        );
  return [
    source,
    fields(
      placeFields(),
      namedField("data.frame_rate", { placeholder: "From the file" }),
      namedField("data.scale", { placeholder: "The file's, or 1" }),
      namedField("data.offset", { placeholder: "The file's, or 0" }),
      axes,
    ),
    more(
      "How the film is read",
      field("data.times", "Times, or their variable", { type: "sizes", placeholder: "Automatic" }),
      namedField("data.variable", { type: "text", placeholder: "Automatic" }),
      field("data.pixels", "Columns and rows", { type: "list", placeholder: "32 24" }),
      namedField("data.decimal", {
        options: { "": "Automatic", ".": "Point", ",": "Comma" },
      }),
      namedField("data.missing", { type: "marks", placeholder: "0 65535" }),
    ),
  ];
}

/** What the film holds. */
export function filmView() {
  const { report } = draft;
  if (!report) return null;
  const notes = report.notes
    .filter((note) => !(note.includes("data.frame_rate") && read("data.frame_rate")))
    .map((note) => html("li", {}, reworded(note)));
  return [
    redrawable(html("div", { id: "frame" }), frameView),
    facts([
      ["Read as", report.format && `${report.format}, ${report.settings.axes}`],
      ["Film", `${report.film.pixels.join(" × ")} pixels, ${counted(report.samples, "frame")}`],
      ["Shown", report.film.number && `Frame ${report.film.number}`],
    ]),
    notes.length > 0 && html("ul", { class: "hint" }, notes),
  ];
}

/** After the face, the view or the body has changed. */
export const redrawFrame = () => byId("frame") && redrawable(byId("frame"), frameView);

function frameView() {
  const { film, samples } = draft.report ?? {};
  if (!film) return null;
  const bounds = read("domain.bounds") ?? [];
  const seen = [...bounds.keys()].filter((axis) => "xyz"[axis] !== read("data.face")?.[0]);
  const stated = read("data.view") ?? seen.map((axis) => bounds[axis]);
  const isPair = (ends) => ends.length === 2 && ends.every(Number.isFinite) && ends[0] !== ends[1];
  const fits = [seen, stated].every(({ length }) => length === film.pixels.length);
  const [view, labels] =
    fits && stated.every(isPair)
      ? [stated, seen.map((axis) => "xyz"[axis])]
      : [film.pixels.map((count) => [-0.5, count - 0.5]), ["column", "row"]];
  const isLine = film.pixels.length === 1;
  return frameMap("A frame", {
    frame: film.frame,
    view: isLine ? [view[0], [-0.5, samples - 0.5]] : view,
    labels: isLine ? [labels[0], "frame"] : labels,
    topDown: !isLine && !(view === stated && read("data.view")),
    scale: stateScale(film.frame, film.frame),
  });
}
