// The form: fills the draft from an example, from files or from an earlier job, and runs it.

import { get, jobPath } from "../api.js";
import { showCode } from "../code.js";
import { byId, fill } from "../dom.js";
import { navigate } from "../navigation.js";
import { patched } from "../patch.js";
import { button } from "../widgets.js";
import { checkSoon, complain, isCleared, say, stopChecking } from "./check.js";
import { adopt, blank, draft, isUntouched, snapshot } from "./draft.js";
import { focusFault } from "./faults.js";
import { byKind, onFiles, readRequest } from "./files.js";
import { redrawFrame } from "./film.js";
import { keepChoicesIfTrue } from "./guides/choices.js";
import { drawHistory, recover, remember, save, unkept } from "./history.js";
import { awaitsFiles, formFor, ownForm } from "./intake.js";
import { keepJob, recallJob } from "./keeping.js";
import { refresh, stopReading, takeMesh, takeReport } from "./reading.js";
import { folded, opened, outgoing } from "./runs/study.js";
import { draw, drawAnew, refitRuns } from "./sections.js";
import { send } from "./send.js";
import { drawSketch } from "./sketch.js";

const form = byId("request");
const NAMES = new Intl.ListFormat("en");

/** Whether the page shows the draft, which it need not while a job is in view. */
let isDrawn = false;
/** It is aborted when another form is loaded. */
let loaded = new AbortController();
/** Drops are taken in turn, and a job waits for them. */
let taking = Promise.resolve();

export async function showForm() {
  document.title = "Heatback";
  await recover();
  if (draft.request.data && !isDrawn) present();
  if (byId("examples").children.length) return;
  const { examples } = await get("/v1/examples");
  const chip = ({ name, label }) =>
    button(name, () => loadExample(name), { title: label, value: name });
  fill(byId("examples"), examples.map(chip));
  markExample();
  if (!draft.request.data) await loadExample(examples[0].name, true);
}

export async function newJob() {
  await recover();
  remember("The form was cleared for a new job.");
  load(blank());
  navigate("/");
}

export async function editJob(id) {
  const [kept, { label }] = await Promise.all([formOf(id), get(jobPath(id))]);
  const state = kept ?? opened(folded(await get(`${jobPath(id)}/request`)));
  state.request.label = label ?? undefined;
  if (id !== draft.ran)
    remember(`The form now has ${label ? `the job “${label}”` : "an earlier job"}.`);
  load({ ...state, parent: id, ran: id }, keepChoicesIfTrue);
  navigate("/");
}

/** Run a job again with a warning's patch. The form follows only if it still holds that job. */
export async function runPatched(id, patch) {
  const kept = await formOf(id);
  const request = patched(kept?.request ?? (await get(`${jobPath(id)}/request`)), patch);
  const state = kept && { ...kept, request, example: null };
  const job = await submit(state ? outgoing(state) : request, state, id);
  if (id === draft.ran && state) load({ ...state, parent: null, ran: job.id }, keepChoicesIfTrue);
  navigate(`/jobs/${job.id}`);
}

/** The form that a job was run from, if this browser still has it with all its files. */
async function formOf(id) {
  await recover();
  const kept = id === draft.ran ? snapshot() : await recallJob(id).catch(unkept);
  return kept?.files.every(Boolean) ? kept : undefined;
}

/** `state` is the form that the request comes from, if there is one. */
async function submit(request, state, parent) {
  const job = await send(`/v1/jobs${parent ? `?parent=${parent}` : ""}`, request, state ?? {});
  if (state) keepJob(job.id, state).catch(unkept);
  return job;
}

/** The example that a first visit opens with gives way to whatever the user has brought by then. */
async function loadExample(name, isFirst = false) {
  const request = { label: name, ...(await get(`/v1/examples/${encodeURIComponent(name)}`)) };
  if (isFirst && draft.request.data) return;
  remember(`The form now has the example “${name}”.`);
  load(opened(request), () => (draft.example = { name, request: structuredClone(draft.request) }));
}

/** Put another form in the draft's place. `fit()` may change it before it is drawn. */
function load(state, fit) {
  loaded.abort();
  loaded = new AbortController();
  stopReading();
  stopChecking();
  adopt(state);
  fit?.();
  save();
  isDrawn = false;
  if (!byId("composer").hidden) present();
}

function present() {
  isDrawn = true;
  drawAnew();
  drawHistory(load);
  markExample();
  say("Checking…");
  refresh();
}

function markExample() {
  const name = draft.example && isUntouched() ? draft.example.name : null;
  for (const chip of byId("examples").children) chip.ariaPressed = String(chip.value === name);
  fill(byId("about-example"), byId("examples").querySelector("[aria-pressed=true]")?.title);
}

/** A request comes first, since it says how to read the data. */
async function takeFiles(files) {
  await recover();
  const { request: [json] = [], mesh: [mesh] = [], data } = await byKind(files);
  const request = json && (await readRequest(json));
  const cause = `The form now has ${NAMES.format(files.map(({ name }) => name))}.`;
  const before = draft.files;
  if (json || mesh) remember(cause);
  if (request) load(opened(request, draft.mesh), keepChoicesIfTrue);
  if (mesh) {
    load(ownForm());
    takeMesh(mesh);
  }
  if (data) await takeData(data, !json && !mesh && !awaitsFiles() && cause);
  else if (request && before.length && awaitsFiles()) await takeData(before);
  byId("history").scrollIntoView({ block: "nearest" });
}

/** With a `cause`, the form as it is can be had back. */
async function takeData(files, cause) {
  stopChecking();
  say("Reading the file…");
  const { form: next, report, fit } = await formFor(files, loaded.signal);
  if (cause) remember(cause);
  load(next, () => (report ? takeReport(report) : fit?.()));
}

function edited() {
  draft.ran = null;
  markExample();
  save();
}

function changed() {
  edited();
  redrawFrame();
  refresh();
}

async function run() {
  await taking;
  if (!(await isCleared())) return;
  const job = await submit(outgoing(), snapshot(), draft.parent);
  Object.assign(draft, { parent: null, ran: job.id });
  save();
  checkSoon();
  navigate(`/jobs/${job.id}`);
}

onFiles((files) => {
  const taken = taking.then(() => takeFiles(files));
  taking = Promise.allSettled([taken]);
  taken.catch(complain);
});

byId("domain").oninput = byId("setup").oninput = drawSketch;

form.oninput = ({ target }) => {
  if (target.type === "file") return;
  edited();
  if (["text", "textarea"].includes(target.type)) refitRuns();
};

form.onchange = ({ target }) => {
  // Whatever has restructured the form is no longer in it.
  if (target.type !== "file" && target.isConnected) changed();
};

form.addEventListener("restructure", () => {
  draw();
  changed();
});

form.onsubmit = async (event) => {
  event.preventDefault();
  if (byId("run").ariaBusy) return;
  byId("run").ariaBusy = "true";
  try {
    await run();
  } catch (error) {
    complain(error);
    focusFault();
  } finally {
    byId("run").ariaBusy = null;
  }
};

byId("show-code").onclick = () => showCode(outgoing(), draft);
byId("show-request").onclick = () => showCode(outgoing(), draft, "JSON");
