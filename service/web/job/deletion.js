// A job that is deleted elsewhere while it is shown. Its view gives way to a word on that.

import { get, isGone, jobPath } from "../api.js";
import { byId, fill, html } from "../dom.js";
import { refreshJobs } from "../jobs.js";

const GONE = "There is no job at this address. It has been deleted, or belongs to another key.";

/** The path of the job that is shown. */
let shown = null;

/** Until the `signal` aborts. The job is asked for again whenever the user returns to the page. */
export function watchForDeletion(id, signal) {
  shown = jobPath(id);
  signal.addEventListener("abort", () => (shown = null));
  addEventListener("focus", () => get(shown, { signal }), { signal });
}

// Any call may be the first to learn of it. This comes before the page's notice of other errors.
addEventListener("unhandledrejection", (event) => {
  if (!shown || !isGone(event.reason) || !event.reason.path.startsWith(shown)) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  const heading = html("div", { class: "heading" }, html("h1", { tabindex: -1 }, "Job not found"));
  fill(byId("job"), heading, html("p", { class: "notice plain", role: "alert" }, GONE));
  refreshJobs();
});
