// The server's messages in the form's words. The server speaks of a request's keys, of the paper's
// c and q, and of sensors and runs by their numbers.

import { byId } from "../dom.js";
import { read } from "./draft.js";

const PARTS = "data|units|domain|equation|instrument|method|initial|signals|unknowns|lumps|columns";
/** What a user wrote, which stands in quotes and stays; a dotted key; or a key of several words. */
const KEY = new RegExp(
  `(?<!\\w)'[^']*'|"[^"]*"|\\b(?:${PARTS})(?:\\.\\w+)+|\\b[a-z]+(?:_[a-z]{2,})+\\b|\`\\w+\``,
  "g",
);
const FOR_PROGRAMS =
  / ?(A run has the top's keys too[^.]*\. )?docs\/requests\.md and a server's.*$/;
const LEGEND = / \(Sensor (\d+ is .*)\.\)/;
/** The keys that have no field of their own, or none under a guide. */
const WORDS = {
  "data.sensors": "the sensors",
  "data.points": "the sensors' positions",
  "data.values": "the readings",
  "data.samples": "the readings",
  "data.heat_fluxes": "the heat fluxes",
  "data.normal_derivatives": "∂u/∂ν",
  "data.flux_direction": "“Positive heat flux”",
  "domain.bounds": "the body's size",
  "domain.boundary": "the faces",
  "domain.mesh": "the mesh",
  "units.length": "the unit of length",
  "units.time": "the unit of time",
  "units.value": "the unit of the readings",
  "units.power": "the unit of power",
  "equation.heat_capacity": "the heat capacity",
  "equation.heat_transfer_coefficient": "the heat transfer coefficient",
  "initial.value": "the start",
};
const PHRASES = {
  "Declare it within each run.": "Tick it under “Runs and forecasts”, so that each has its own.",
  "Use that.": "Choose it under “Method”.",
  "Write each pair as [low, high].": "Each “from” must be less than its “to”.",
  'data.time_unit: "s"': "“Convert times to” to “Seconds”",
  "in unknowns or signals": "under “Unknowns”",
  "the equation, the bounds and the times": "the equation, the body and the times",
};

const inputAt = (path) =>
  [...byId("request").querySelectorAll(".field[data-field]")]
    .find(({ dataset }) => dataset.field === path)
    ?.querySelector("input, select, textarea");

/** An input's label, with the item or the face that it belongs to. */
export function nameOf(input) {
  const face = input
    .closest("[data-field^='domain.boundary.']:not(.field)")
    ?.querySelector("label");
  const owner = input.closest(".item")?.ariaLabel ?? face?.textContent.replace(/^\w/, lower);
  return [input.ariaLabel ?? input.labels[0].textContent, owner].filter(Boolean).join(" of ");
}

const lower = (text) => text.toLowerCase();

/** What the form calls the part of a request at this dotted path. */
export function labelOf(path) {
  const shared = path.replace(/^runs\.\d+\./, "");
  const input = inputAt(path) ?? inputAt(shared);
  if (input) return nameOf(input);
  const sensor = shared.match(/^data\.sensors\.(.+?)(\.position|\.quantity)?(\.\d)?$/)?.[1];
  if (sensor) return `Sensor ${sensor}`;
  const known = Object.keys(WORDS).find((key) => `${shared}.`.startsWith(`${key}.`));
  const words = WORDS[known] ?? shared.replace(/\.\d+/g, "").split(".").at(-1).replaceAll("_", " ");
  return words.replace(/^\w/, (letter) => letter.toUpperCase());
}

/** A menu's words for one of its values. The short names of units are typed, and stay. */
function optionFor(value) {
  const options = [...byId("request").querySelectorAll("option:not([id$=time_unit] *)")];
  const option = value.length > 2 && options.find((each) => each.value === value);
  return option ? `“${option.text}”` : undefined;
}

function wordsFor(key) {
  if (key.startsWith("'")) return key;
  if (key.startsWith('"')) return optionFor(key.slice(1, -1)) ?? key;
  const bare = key.replaceAll("`", "");
  const paths = ["", "data.", "equation.", "method."].map((part) => part + bare);
  const input = paths.map(inputAt).find(Boolean);
  if (input) return `“${nameOf(input)}”`;
  return paths.map((path) => WORDS[path]).find(Boolean) ?? (bare === key ? key : `“${bare}”`);
}

export function reworded(message) {
  let text = message.replace(FOR_PROGRAMS, "");
  for (const [theirs, ours] of Object.entries(PHRASES)) text = text.replace(theirs, ours);
  return withTerms(withNames(text)).replace(KEY, wordsFor);
}

function withNames(text) {
  const legend = text.match(LEGEND)?.[1].matchAll(/(\d+) is (['"])(.*?)\2(?=, \d|$)/g) ?? [];
  const names = Object.fromEntries(Array.from(legend, ([, number, , name]) => [number, name]));
  const isNamed = (number) => number in names;
  const sensor = (words, lead, number) => (isNamed(number) ? `${lead} '${names[number]}'` : words);
  const named = text.replace(LEGEND, "").replace(/\b([Ss]ensor) (\d+)\b/g, sensor);
  return named.replace(
    /\bIn run (\d+)(?: \((.*?)\))?: /g,
    (_, number, label) => `In ${label ?? read(["runs", number, "file"]) ?? `run ${+number + 1}`}: `,
  );
}

/** The paper's form of the equation has c and q on the form itself. */
function withTerms(text) {
  const has = (key) => read(["equation", key]) !== undefined;
  if (!has("heat_capacity") && !has("diffusivity")) return text;
  const terms = has("heat_capacity")
    ? { c: "the heat capacity", q: "the heating" }
    : { c: "the diffusivity", q: "the reaction" };
  const term = (word, letter, at) => {
    if (!letter || read(["unknowns", letter])) return word;
    return /(^|[.:] )$/.test(text.slice(0, at)) ? `T${terms[letter].slice(1)}` : terms[letter];
  };
  return text.replace(/(?<!\w)'[^']*'|(?<![^ ])([cq])(?=[ .,](?!u_t|= ))/g, term);
}
