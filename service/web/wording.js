// The server's messages in the form's words. The server writes for programs: it speaks of a
// request's keys, of the paper's c and q, and of sensors and runs by their numbers.

import { LABELS, WORDS } from "./labels.js";

const PARTS = "data|units|domain|equation|instrument|method|initial|signals|unknowns|lumps|columns";
/** A user's text or a menu's value, in quotes; a dotted key; or a key that stands alone. */
const KEY = new RegExp(
  `(?<!\\w)'[^']*'|"[^"]*"|\\b(?:${PARTS})(?:\\.\\w+)+|\\b[a-z]+(?:_[a-z]{2,})+\\b|\`\\w+\`` +
    "|(?<=set )encoding",
  "g",
);
/** A user's text, or the paper's c or q with any word before it that stands for its article. */
const LETTER = /(?<!\w)'[^']*'|(?<!\S)((?:a|weaker|smoother) )?([cq])(?=[\s,.:]|$)(?! u_t| = )/g;
const FOR_PROGRAMS =
  / ?(A run has the top's keys too[^.]*\. )?docs\/requests\.md and a server's.*$/;
const LEGEND = / \(Sensor (\d+ is .*)\.\)/;
const RUN = /\bIn run (\d+)(?: \((.*?)\))?: /g;
const PHRASES = {
  "Declare it within each run.": "Tick it under “Runs and forecasts”, so that each has its own.",
  "Use that.": "Choose it under “Method”.",
  "Write each pair as [low, high].": "Each “from” must be less than its “to”.",
  'data.time_unit: "s"': "“Convert times to” to “Seconds”",
  "in unknowns or signals": "under “Unknowns”",
  "the equation, the bounds and the times": "the equation, the body and the times",
  "Sensors not in data.sensors": "Sensors that are not ticked",
};

export const runName = (run, number) => run?.label || run?.file || `Run ${number + 1}`;

/**
 * A `message` about this `request`. While the form holds that, it can tell more: the `labelAt` a
 * path, and a menu's `optionFor` a value.
 */
export function inFormsWords(message, request, { labelAt, optionFor } = {}) {
  function wordsFor(key) {
    const bare = key.replace(/^["`]|["`]$/g, "");
    if (key.startsWith("'") || isUnknown(key, request)) return key;
    if (key.startsWith('"')) return quoted(optionFor?.(bare)) ?? key;
    const paths = ["", "data.", "equation.", "method."].map((part) => part + bare);
    const label = paths.map((path) => labelAt?.(path) ?? LABELS[path]).find(Boolean);
    const words = paths.map((path) => WORDS[path]).find(Boolean);
    return quoted(label) ?? words ?? (bare === key ? key : quoted(bare));
  }
  let text = message.replace(FOR_PROGRAMS, "");
  for (const [theirs, ours] of Object.entries(PHRASES)) text = text.replace(theirs, ours);
  const run = (_, number, label) => `In ${label ?? runName(request.runs?.[number], +number)}: `;
  return withTerms(withSensors(text), request).replace(KEY, wordsFor).replace(RUN, run);
}

const quoted = (label) => label && `“${label}”`;

const partsOf = (request) => [request, ...(request.runs ?? [])];

const isUnknown = (name, request) =>
  partsOf(request).some(({ unknowns }) => Object.hasOwn(unknowns ?? {}, name));

function withSensors(text) {
  const legend = text.match(LEGEND)?.[1].matchAll(/(\d+) is (['"])(.*?)\2(?=, \d|$)/g) ?? [];
  const names = Object.fromEntries(Array.from(legend, ([, number, , name]) => [number, name]));
  const sensor = (words, lead, number) => (number in names ? `${lead} '${names[number]}'` : words);
  return text.replace(LEGEND, "").replace(/\b([Ss]ensor) (\d+)\b/g, sensor);
}

/** c and q stay where the user wrote them: in the paper's form of the equation, or as unknowns. */
function withTerms(text, request) {
  const has = (key) => partsOf(request).some(({ equation }) => (equation?.[key] ?? null) !== null);
  const terms = has("heat_capacity")
    ? { c: "heat capacity", q: "heating" }
    : has("diffusivity") && { c: "diffusivity", q: "reaction" };
  return text.replace(LETTER, (whole, before, letter, offset) => {
    if (!letter || !terms || isUnknown(letter, request)) return whole;
    const opens = /(^|[.:] )$/.test(text.slice(0, offset));
    return `${before ?? (opens ? "The " : "the ")}${terms[letter]}`;
  });
}
