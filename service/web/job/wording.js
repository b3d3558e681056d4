// A job's warnings, notes and errors in the form's words. The server writes for programs, and so
// names keys. The form may hold another request by now, so its own labels cannot be looked up.

import { runName } from "./request/statement.js";
import { experimentsOf } from "./request/terms.js";

/** By its path in a request, the label of the field. */
const FIELDS = {
  "data.average": "Average over",
  "data.axes": "Order of the axes",
  "data.columns.groups": "Column of groups",
  "data.columns.names": "Column of names",
  "data.columns.times": "Column of times",
  "data.columns.values": "Column of values",
  "data.date_order": "Dates",
  "data.duration": "Duration",
  "data.encoding": "Encoding",
  "data.frame_rate": "Frame rate",
  "data.header_line": "Header line",
  "data.missing": "Marks of a gap",
  "data.offset": "u at count 0",
  "data.scale": "u per count",
  "data.start": "Start at",
  "data.time_format": "Time format",
  "data.view": "View",
};
/** By its path, what no one field stands for. */
const PARTS = {
  "data.sensors": "the table of sensors",
  "domain.contacts": "a joint",
  "units.length": "the unit of length",
  "units.time": "the unit of time",
  "units.value": "the unit of the readings",
};
/** A user's name in quotes, which stays; a dotted path; or a key of the data that stands alone. */
const KEYS =
  /(?<!\w)'[^']*'|\b(?:data|domain|units|columns)(?:\.\w+)+|\b[a-z]+_[a-z]+|(?<=set )encoding/g;
/** The paper's c or q, and any word before it that stands for its article. */
const LETTERS = /(?<=^|\s)((?:a|weaker|smoother) )?([cq])(?=[\s,.:]|$)/g;
const RUN = /^In run (\d+)(?: \(.*?\))?: /;

export function inFormsWords(text, request) {
  const run = (_, number) => `In ${runName(request.runs[number], Number(number))}: `;
  return withTerms(text, request).replace(RUN, run).replace(KEYS, labelOf);
}

function labelOf(path) {
  const label = FIELDS[path] ?? FIELDS[`data.${path}`];
  return label ? `“${label}”` : (PARTS[path] ?? path);
}

/** c and q stay where the user wrote them: in the paper's form of the equation, or as unknowns. */
function withTerms(text, request) {
  const experiments = experimentsOf(request);
  const has = (key) => (experiments[0].equation[key] ?? null) !== null;
  const terms = {
    c: has("heat_capacity") ? "heat capacity" : has("diffusivity") && "diffusivity",
    q: has("heating") ? "heating" : has("reaction") && "reaction",
  };
  const isUnknown = (name) => [request, ...experiments].some(({ unknowns }) => unknowns?.[name]);
  return text.replace(LETTERS, (whole, before, letter, offset) => {
    if (!terms[letter] || isUnknown(letter)) return whole;
    const opens = /(^|\. )$/.test(text.slice(0, offset));
    return `${before ?? (opens ? "The " : "the ")}${terms[letter]}`;
  });
}
