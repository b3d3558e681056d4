// Having the draft's readings and its mesh read, and fitting the form to what they hold.

import { byId, redrawable } from "../dom.js";
import { boundsOf } from "../numbers.js";
import { isBox, partNames } from "./body.js";
import { checkSoon, complain, say, stopChecking } from "./check.js";
import { reportView } from "./data.js";
import { clearBody } from "./domain.js";
import { draft, namesIn, read, restructure, write } from "./draft.js";
import { fitAlong } from "./equation.js";
import { dropFaces } from "./faces.js";
import { isGuided, rebuild, switchTo } from "./guides/choices.js";
import { save } from "./history.js";
import { inlineReport } from "./inline.js";
import { isSame } from "./merging.js";
import { fetchReport, fetchSurface, readingOptions, shownRequest } from "./previews.js";
import { draw } from "./sections.js";
import { followPositions, trimPositions } from "./sensors.js";

let reading = new AbortController();
/** The options that the file was last read with, and the last {file, report} that came of any. */
let [readWith, last] = [null, {}];
/** The faces of a box that a mesh is taking the place of. */
let boxFaces = [];

export function stopReading() {
  reading.abort();
  reading = new AbortController();
  readWith = null;
}

/** Take this for the account of the draft's file as its options are now. */
export function takeReport(report) {
  draft.report = report;
  readWith = readingOptions();
}

/** Read whatever has changed, and then check the draft. */
export function refresh() {
  if (draft.file && readingOptions() !== readWith) readFile().catch(complain);
  else checkSoon();
  if ((draft.mesh || read("domain.mesh")) && !draft.surface) readMesh().catch(complain);
}

/** Readings that are part of the request need no server. */
export function readInline() {
  if (!draft.file) draft.report = inlineReport(shownRequest());
}

const drawReport = () => byId("report") && redrawable(byId("report"), reportView);

async function readFile() {
  stopReading();
  const { signal } = reading;
  takeReport(null);
  stopChecking();
  say("Reading the file…");
  const report = await fetchReport(signal).catch((error) => {
    if (signal.aborted) throw error;
    if (error.details?.status === 0) readWith = null;
    drawReport();
    throw error;
  });
  signal.throwIfAborted();
  const before = last.file === draft.file && last.report;
  [draft.report, last] = [report, { file: draft.file, report }];
  if (before) followPositions(before, report);
  const spanned = spannedBy(report);
  if (isGuided()) {
    rebuild();
    draw("setup");
  } else if (spanned && (isBlankBox() || (before && isSpannedBy(before)))) {
    write("domain.bounds", spanned);
    if (report.settings.length_unit) write("units.length", report.settings.length_unit);
    takeReport(report);
    draw("domain", "units");
  } else if (namesIn("lumps").length) draw("domain"); // A lump offers the file's sensors.
  draw("runs");
  drawReport();
  checkSoon();
  save();
}

/** The box that the file's own positions span, with blanks where they span nothing. */
function spannedBy({ sensors }) {
  const points = sensors.map(({ position }) => position).filter(Array.isArray);
  if (!points.length) return null;
  return boundsOf(points).map(([low, high]) => (low < high ? [low, high] : [null, null]));
}

const isSpannedBy = (report) => isSame(read("domain.bounds"), spannedBy(report));

const isBlankBox = () =>
  isBox() && read("domain.bounds").every((ends) => !ends.some(Number.isFinite));

export function takeMesh(file) {
  if (isGuided()) switchTo("any");
  boxFaces = isBox() ? partNames() : [];
  const symmetry = read("domain.bounds")?.length === 1 ? undefined : read("domain.symmetry");
  clearBody();
  write("domain.symmetry", symmetry);
  draft.mesh = file;
  restructure();
}

async function readMesh() {
  const source = () => draft.mesh ?? read("domain.mesh");
  const asked = source();
  say("Reading the mesh…");
  const surface = await fetchSurface().catch((error) => {
    if (asked === source()) throw error;
  });
  if (asked !== source() || draft.surface) return;
  draft.surface = surface;
  dropFaces(boxFaces.splice(0));
  trimPositions();
  fitAlong();
  draw();
  checkSoon();
  save();
}
