// The form: fills the draft from an example, a file or an earlier job, and runs it.

import { get, jobPath, post } from "../api.js";
import { showCode } from "../code.js";
import { byId, fill, redrawable } from "../dom.js";
import { navigate } from "../navigation.js";
import { button } from "../widgets.js";
import { checkSoon, complain, say, stopChecking } from "./check.js";
import { dataSection, reportView } from "./data.js";
import { domainSection } from "./domain.js";
import { adopt, draft, read, write } from "./draft.js";
import { equationSection } from "./equation.js";
import { focusFault } from "./faults.js";
import { field } from "./fields.js";
import { boundsOf, fetchReport, isRequest, onFiles, readRequest } from "./files.js";
import { methodSection } from "./method.js";

const form = byId("request");
const INVITATION = byId("file-name").textContent;

/** The example that the draft still is. Its equation must not pass for that of a user's file. */
let example = null;
let lastRun = null;
let reading = new AbortController();

export async function showForm() {
  document.title = "Heatback";
  if (byId("examples").children.length) return;
  const { examples } = await get("/v1/examples");
  const chip = ({ name, label }) =>
    button(name, () => loadExample(name), { title: label, value: name, "aria-pressed": "false" });
  fill(byId("examples"), examples.map(chip));
  if (!draft.request.data) await loadExample(examples[0].name);
}

export async function editJob(id) {
  if (id !== lastRun) load(await get(`${jobPath(id)}/request`));
  navigate("/");
}

async function loadExample(name) {
  load({ label: name, ...(await get(`/v1/examples/${encodeURIComponent(name)}`)) });
  markExample(name);
}

function load(request, file = null) {
  reading.abort();
  adopt(request);
  Object.assign(draft, { file: request.data.kind === "file" ? file : null, report: null });
  if (draft.file) request.label ??= draft.file.name;
  edited();
  fill(byId("file-name"), draft.file?.name ?? INVITATION);
  fill(byId("data"), dataSection());
  fill(byId("label"), field("label", "Name of the job", { type: "text", placeholder: "Optional" }));
  redrawable(byId("equation"), equationSection());
  redrawable(byId("method"), methodSection());
  drawDomain();
  say("Checking…");
  checkSoon();
}

const drawDomain = () => redrawable(byId("domain"), domainSection(drawReport));
const drawReport = () => byId("report") && redrawable(byId("report"), reportView);

function markExample(name) {
  example = name;
  for (const chip of byId("examples").children) chip.ariaPressed = String(chip.value === name);
  fill(byId("about-example"), byId("examples").querySelector("[aria-pressed=true]")?.title);
}

function edited() {
  lastRun = null;
  markExample(null);
}

async function takeFile(file) {
  if (isRequest(file)) load(await readRequest(file), draft.file);
  else {
    const fresh = example !== null || !draft.request.data;
    const request = fresh ? { domain: { bounds: [[null, null]] } } : draft.request;
    const expected = request.data?.kind === "file";
    if (!expected || request.label === draft.file?.name) delete request.label;
    if (!expected) request.data = { kind: "file" };
    load(request, file);
  }
  if (draft.file) await readFile();
}

async function readFile() {
  reading.abort();
  reading = new AbortController();
  draft.report = null;
  say("Reading the file…");
  draft.report = await fetchReport(reading.signal).catch((error) => {
    drawReport();
    throw error;
  });
  const [given, spanned] = [read("domain.bounds").flat(), boundsOf(draft.report)];
  if (spanned && given.every((end) => end === null)) {
    write("domain.bounds", spanned);
    drawDomain();
  }
  drawReport();
  checkSoon();
}

async function run() {
  stopChecking();
  const job = await post("/v1/jobs", draft.request, draft.file);
  lastRun = job.id;
  checkSoon();
  navigate(`/jobs/${job.id}`);
}

onFiles((file) => takeFile(file).catch(complain));

form.onchange = ({ target }) => {
  if (target === byId("file")) return;
  edited();
  if (draft.file && target.id.startsWith("field-data.")) readFile().catch(complain);
  else checkSoon();
};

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

byId("show-code").onclick = () => showCode(draft.request, draft.file);
