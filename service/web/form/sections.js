// The form's sections: which of them the draft needs, and drawing them.

import { byId, fill, html, redrawable } from "../dom.js";
import { dataSection } from "./data.js";
import { domainSection } from "./domain.js";
import { draft, read } from "./draft.js";
import { equationSection } from "./equation.js";
import { experimentSection } from "./experiment.js";
import { field } from "./fields.js";
import { isGuided } from "./guides/choices.js";
import { setupSection } from "./guides/section.js";
import { methodSection } from "./method.js";
import { readInline, takeMesh } from "./reading.js";
import { runsSection } from "./runs/section.js";
import { startSection } from "./start.js";
import { unitsSection } from "./units.js";

const INVITATION = byId("file-name").textContent;
/** The sections whose part of the request a guide's answers decide. */
const DECIDED = ["domain", "equation", "start", "experiment", "units"];

/**
 * By the id of its element, what makes each section. A section remembers what it has set aside for
 * as long as it is shown. The runs come last, since they offer the fields of the others.
 */
const makers = () => ({
  data: () => dataSection,
  setup: () => setupSection,
  domain: () => domainSection(takeMesh),
  equation: equationSection,
  start: () => startSection,
  experiment: () => experimentSection,
  units: () => unitsSection,
  method: methodSection,
  runs: () => runsSection,
});

let sections = {};

/** For another draft, which owes nothing to what the sections have set aside or unfolded. */
export function drawAnew() {
  fill(byId("label"), field("label", "Name of the job", { type: "text", placeholder: "Optional" }));
  sections = {};
  for (const id of Object.keys(makers())) fill(byId(id));
  draw();
}

/** These sections, or all. */
export function draw(...ids) {
  if (!ids.length) readInline();
  fill(byId("file-name"), draft.files.map(({ name }) => name).join(", ") || INVITATION);
  for (const id of ids.length ? ids : Object.keys(makers())) {
    sections[id] = isShown(id) ? (sections[id] ?? makers()[id]()) : null;
    byId(id).parentElement.hidden = !sections[id];
    redrawable(byId(id), sections[id] ?? (() => null));
  }
}

/** What is typed anywhere may change what a run has to be asked. */
export function refitRuns() {
  if (!read("runs")?.length) return;
  const idsIn = (element) => Array.from(element.querySelectorAll("[id]"), ({ id }) => id).join();
  if (idsIn(html("div", {}, runsSection())) !== idsIn(byId("runs"))) draw("runs");
}

function isShown(id) {
  const kind = read("data.kind");
  if (id === "setup") return !["synthetic", "film"].includes(kind);
  if (id === "runs") return Boolean(draft.file || draft.report || read("runs")?.length);
  return !(isGuided() && DECIDED.includes(id));
}
