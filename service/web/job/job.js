// One job, from the queue to its end.

import { call, explain, get, jobPath } from "../api.js";
import { showCode } from "../code.js";
import { byId, fill, html } from "../dom.js";
import { editJob } from "../form/form.js";
import { createdAt, isFinal, refreshJobs, statusOf, titleOf } from "../jobs.js";
import { navigate } from "../navigation.js";
import { button, notice } from "../widgets.js";
import { inFormsWords } from "../wording.js";
import { convergence } from "./convergence.js";
import { watchForDeletion } from "./deletion.js";
import { events } from "./events.js";
import { childrenView, relations } from "./relations.js";
import { loadRequest, loadResult, resultView } from "./result.js";
import { titleView } from "./title.js";

const STAGES = {
  simulating: "Simulating the sensors' readings",
  preparing: "Preparing the solver",
  iterating: "Iterating",
  checking: "Running the equation forward, to check the fit",
  storing: "Storing the result",
};

export async function showJob(id, signal) {
  const path = jobPath(id);
  const title = titleView(describe);
  const about = html("p", { class: "lead about" });
  const actions = html("div", { class: "buttons" });
  const state = html("div", { "aria-live": "polite" });
  const body = html("div", { class: "stack" }, state);
  const names = html("div", {}, title.element, about, childrenView(id, signal));
  fill(byId("job"), html("div", { class: "heading" }, names, actions), body);
  watchForDeletion(id, signal);

  let job = await get(path, { signal });
  let request;
  const cancel = button("Cancel", () => call(`${path}/cancel`, { method: "POST" }));
  const remove = button("Delete", () => deleteJob(job));
  const edit = button("Edit and run again", () => editJob(id));
  const copy = button("Copy as code", async () => showCode(await get(`${path}/request`)));

  function describe(latest) {
    job = latest;
    title.show(job);
    fill(about, statusOf(job), html("span", {}, job.method), createdAt(job));
    fill(state, stateOf(job, request));
    [cancel.hidden, remove.hidden] = [isFinal(job), !isFinal(job)];
  }

  // A job whose files are lost can still be deleted.
  describe(job);
  fill(actions, cancel, title.opener, remove);
  request = await loadRequest(id, signal);
  describe(job);
  const kin = relations(job, request, signal);
  title.opener.before(edit, kin.opener, copy);
  const chart = convergence();
  body.before(kin.comparison);
  body.append(kin.changes, chart.element);
  if (job.status !== "succeeded") kin.show();
  if (!isFinal(job)) {
    for await (const { type, data } of events(id, signal)) {
      if (type === "step") chart.add([data]);
      else describe(data);
    }
    refreshJobs();
  } else if (job.status !== "succeeded") {
    chart.add((await get(`${path}/history`, { signal })).history);
  }
  if (job.status !== "succeeded") return;
  const result = await loadResult(id, request, signal);
  fill(body, resultView(job, result, kin.changes));
  await kin.show(result);
}

function stateOf({ status, progress, error }, request) {
  if (status === "failed") {
    const words = (text) => (request ? inFormsWords(text, request) : text);
    return notice("error", html("strong", {}, `${error.title}. `), words(explain(error)));
  }
  if (status === "cancelled")
    return notice("plain", "This job was cancelled, so it has no result.");
  const stage = STAGES[progress?.stage] ?? "Starting";
  const done = progress?.stage === "iterating" && progress.iteration;
  const text = {
    queued: "Waiting for a worker",
    running: done ? `${stage}: ${done} done` : stage,
    succeeded: "Loading the result",
  }[status];
  return html("p", { class: "card working" }, text);
}

async function deleteJob(job) {
  if (!confirm(`Delete “${titleOf(job)}” and its result?`)) return;
  await call(jobPath(job.id), { method: "DELETE" });
  navigate("/");
}
