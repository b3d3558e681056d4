// The list of earlier jobs.

import { get, mayPass } from "./api.js";
import { byId, html, redrawable } from "./dom.js";
import { PREFIX } from "./navigation.js";

const PAGE = 20;
const PAUSE = 3000;
let pages = 1;
let latest = 0;
let timer;

export const isFinal = (job) => !["queued", "running"].includes(job.status);

export const titleOf = (job) => job.label || `Job ${job.id.slice(0, 8)}`;

export const statusOf = (job) => html("span", { class: `status ${job.status}` }, job.status);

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
  clearTimeout(timer);
  if (!jobs.every(isFinal)) refreshSoon();
}

function refreshSoon() {
  const retry = (error) => (mayPass(error) ? refreshSoon() : Promise.reject(error));
  timer = setTimeout(() => refreshJobs().catch(retry), PAUSE);
}

function entry(job) {
  const href = `${PREFIX}/jobs/${job.id}`;
  const current = href === location.pathname && "page";
  const link = html(
    "a",
    { href, id: `job-${job.id}`, "data-route": true, "aria-current": current },
    html("strong", {}, titleOf(job)),
    html("small", {}, statusOf(job), createdAt(job)),
  );
  return html("li", {}, link);
}

byId("older-jobs").onclick = () => {
  pages++;
  refreshJobs();
};
