// One job, from the queue to its end.

import { call, explain, get, jobPath } from "../api.js";
import { showCode } from "../code.js";
import { byId, fill, html } from "../dom.js";
import { editJob } from "../form/form.js";
import { createdAt, isFinal, refreshJobs, statusOf, titleOf } from "../jobs.js";
import { navigate } from "../navigation.js";
import { button, notice } from "../widgets.js";
import { convergence } from "./convergence.js";
import { events } from "./events.js";
import { resultView } from "./result.js";

const STAGES = {
  simulating: "Simulating the sensors' readings",
  preparing: "Preparing the solver",
  iterating: "Iterating",
  checking: "Running the equation forward, to check the fit",
  storing: "Storing the result",
};

export async function showJob(id, signal) {
  const path = jobPath(id);
  const title = html("h1", { tabindex: -1 });
  const about = html("p", { class: "lead about" });
  const actions = html("div", { class: "buttons" });
  const state = html("div", { "aria-live": "polite" });
  const body = html("div", { class: "stack" }, state);
  fill(
    byId("job"),
    html("div", { class: "heading" }, html("div", {}, title, about), actions),
    body,
  );

  let job = await get(path, { signal });
  const cancel = button("Cancel", () => call(`${path}/cancel`, { method: "POST" }));
  const remove = button("Delete", () => deleteJob(job));
  const copy = button("Copy as code", async () => showCode(await get(`${path}/request`)));
  fill(
    actions,
    cancel,
    button("Edit and run again", () => editJob(id)),
    copy,
    remove,
  );

  function describe() {
    document.title = `${titleOf(job)} · Heatback`;
    fill(title, titleOf(job));
    fill(about, statusOf(job), html("span", {}, job.method), createdAt(job));
    fill(state, stateOf(job));
    [cancel.hidden, remove.hidden] = [isFinal(job), !isFinal(job)];
  }

  describe();
  const chart = convergence();
  body.append(chart.element);
  if (isFinal(job)) {
    if (job.status !== "succeeded") chart.add((await get(`${path}/history`, { signal })).history);
  } else {
    for await (const { type, data } of events(id, signal)) {
      if (type === "step") chart.add([data]);
      if (type === "lost")
        fill(state, notice("warning", "The server is not answering. Trying again…"));
      if (type === "job") job = data;
      if (type !== "lost") describe();
    }
    refreshJobs();
  }
  if (job.status === "succeeded")
    fill(body, resultView(job, await get(`${path}/result`, { signal })));
}

function stateOf({ status, progress, error }) {
  if (status === "failed")
    return notice("error", html("strong", {}, `${error.title}. `), explain(error));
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
