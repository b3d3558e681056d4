// The preview: what the server makes of the draft, kept up to date as it changes.

import { Problem } from "../api.js";
import { byId, fill, html } from "../dom.js";
import { facts, notice } from "../widgets.js";
import { bodyKind } from "./body.js";
import { draft, read } from "./draft.js";
import { clearFaults, showFaults } from "./faults.js";
import { isFilm } from "./film.js";
import { checkChoices } from "./guides/choices.js";
import { checkForecasts, lacksFile, outgoing, runs } from "./runs/study.js";
import { send } from "./send.js";
import { drawSketch } from "./sketch.js";
import { nameOf, reworded } from "./wording.js";

const PAUSE = 250;
/** Larger data are not sent again at every change. Running checks them all the same. */
const LARGEST_CHECKED = 8 * 2 ** 20;

let checking = new AbortController();
/** The request that the verdict on display is about. */
let judged = null;

export function checkSoon() {
  stopChecking();
  const { signal } = checking;
  drawSketch();
  setTimeout(() => signal.aborted || check(signal), PAUSE);
}

export function stopChecking() {
  checking.abort();
  checking = new AbortController();
}

export function complain(error) {
  if (!(error instanceof Problem)) throw error;
  clearVerdict();
  const homeless = showFaults(error.details);
  const messages = homeless.length ? homeless : ["Please mend what is marked."];
  fill(
    byId("verdict"),
    messages.map((message) => notice("error", message)),
  );
}

export function say(text) {
  clearVerdict();
  fill(byId("verdict"), html("p", { class: "hint" }, text));
}

function clearVerdict() {
  clearFaults();
  judged = null;
  fill(byId("run"), "Run");
}

/** Whether to run. A doubt about the units that the user has not seen yet holds the job back once. */
export async function isCleared() {
  stopChecking();
  checkChoices();
  checkForecasts();
  if (isLarge() || judged === JSON.stringify(draft.request)) return true;
  const warnings = await validate();
  if (!warnings.some(doubtsUnits)) return true;
  byId("run").focus();
  byId("verdict").scrollIntoView({ block: "nearest" });
  return false;
}

const doubtsUnits = ({ code }) => code === "time-scale";

function isLarge() {
  const { request, files, mesh } = draft;
  const bytes = [...files, mesh].reduce((sum, file) => sum + (file?.size ?? 0), 0);
  return bytes + JSON.stringify(request).length > LARGEST_CHECKED;
}

async function check(signal) {
  const { request, file, report, mesh, surface } = draft;
  if (file && !report) return;
  if (bodyKind() === "mesh" && !surface) {
    return mesh || read("domain.mesh") ? undefined : say("Choose the mesh file.");
  }
  const lacking = runs().find(lacksFile);
  if (lacking?.file) return say(`Choose the data file ${lacking.file}.`);
  if (lacking || (request.data.kind === "file" && !file)) return say("Choose the data file.");
  const input = byId("request").querySelector(":is(input, textarea):invalid");
  if (input) return say(`Still to ${input.value ? "mend" : "fill in"}: ${nameOf(input)}.`);
  try {
    checkChoices();
    checkForecasts();
    if (isLarge()) say("These data are large, so they are checked when you run.");
    else await validate(signal);
  } catch (error) {
    complain(error);
  }
}

/** Show the server's verdict, and give its warnings. */
async function validate(signal) {
  const asked = JSON.stringify(draft.request);
  const { cost, warnings } = await send("/v1/validate", outgoing(), draft, { signal });
  clearVerdict();
  judged = asked;
  const pairs = [
    ["Runs", runs().length],
    ["Nodes", cost.nodes.toLocaleString("en")],
    [isFilm() || read("data.pixels") ? "Pixels" : "Sensors", cost.sensors.toLocaleString("en")],
    ["Samples", cost.samples.toLocaleString("en")],
    ["Memory", `up to ${Math.ceil(cost.memory_bytes / 1e6).toLocaleString("en")} MB`],
  ];
  fill(
    byId("verdict"),
    facts(pairs),
    warnings.map(({ message }) => notice("warning", reworded(message))),
  );
  if (warnings.some(doubtsUnits)) fill(byId("run"), "Run anyway");
  return warnings;
}
