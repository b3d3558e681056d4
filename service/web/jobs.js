// The list of earlier jobs.

import { get } from "./api.js";
import { byId, html, redrawable } from "./dom.js";
import { PREFIX } from "./navigation.js";
import { counted } from "./numbers.js";

const PAGE = 20;
const PAUSE = 3000;
let pages = 1;
let latest = 0;
let timer;
const list = new EventTarget();

export const isFinal = (job) => !["queued", "running"].includes(job.status);

export const titleOf = (job) => job.label || `Job ${job.id.slice(0, 8)}`;

export const outcomeOf = ({ status, warnings }) =>
  warnings ? counted(warnings, "warning") : status;

export const statusOf = (job) =>
  html("span", { class: `status ${job.warnings ? "warned" : job.status}` }, outcomeOf(job));

export const jobLink = (job, attributes, ...content) =>
  html("a", { href: `${PREFIX}/jobs/${job.id}`, "data-route": true, ...attributes }, content);

/** Until the `signal` aborts, `watch(jobs)` is told each time that the list has been read. */
export const watchJobs = (signal, watch) =>
  list.addEventListener("read", ({ detail }) => watch(detail), { signal });

export function createdAt(job) {
  const style = { month: "short", day: "numeric", hour: "2-digit", minute: "2-digit" };
  const text = new Date(job.created_at).toLocaleString(undefined, style);
  return html("time", { datetime: job.created_at }, text);
}

/** Read the list again, and keep doing so while a job in it is under way. */
export async function refreshJobs() {
  const turn = ++latest;
  const jobs = [];
  let cursor = null;
  for (let read = 0; read < pages && (cursor !== null || !read); read++) {
    const page = await get(`/v1/jobs?limit=${PAGE}${read ? `&cursor=${cursor}` : ""}`);
    jobs.push(...page.jobs);
    cursor = page.next_cursor;
  }
  if (turn !== latest) return;
  redrawable(byId("jobs"), () => jobs.map(entry));
  byId("no-jobs").hidden = jobs.length > 0;
  byId("older-jobs").hidden = cursor === null;
  list.dispatchEvent(new CustomEvent("read", { detail: jobs }));
  clearTimeout(timer);
  if (!jobs.every(isFinal)) timer = setTimeout(refreshJobs, PAUSE);
}

function entry(job) {
  const current = location.pathname.endsWith(`/jobs/${job.id}`) && "page";
  const link = jobLink(
    job,
    { id: `job-${job.id}`, class: job.parent && "child", "aria-current": current },
    html("strong", {}, titleOf(job)),
    html("small", {}, statusOf(job), createdAt(job)),
  );
  return html("li", {}, link);
}

// Another tab, or a script, may have changed the jobs meanwhile.
addEventListener("focus", refreshJobs);

byId("older-jobs").onclick = () => {
  pages++;
  refreshJobs();
};
