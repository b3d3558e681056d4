// Shows the view that the address names: the form at /, a job at /jobs/ID.

import { Problem } from "./api.js";
import { byId } from "./dom.js";
import { newJob, showForm } from "./form/form.js";
import { showJob } from "./job/job.js";
import { refreshJobs } from "./jobs.js";
import { navigate, PREFIX } from "./navigation.js";

let view = new AbortController();

function route() {
  view.abort();
  view = new AbortController();
  const id = location.pathname.match(/\/jobs\/([^/]+)$/)?.[1];
  byId("trouble").hidden = true;
  byId("composer").hidden = Boolean(id);
  byId("job").hidden = !id;
  if (id) showJob(id, view.signal);
  else showForm();
  refreshJobs();
}

addEventListener("popstate", route);

addEventListener("click", (event) => {
  const link = event.target.closest("a[data-route]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (link.id === "new-job") newJob();
  else navigate(link.pathname.slice(PREFIX.length));
});

// A refusal that no view has a place for is shown at the top. Any other error stays an error.
addEventListener("unhandledrejection", (event) => {
  if (event.reason instanceof Problem) {
    Object.assign(byId("trouble"), { textContent: event.reason.message, hidden: false });
    byId("trouble").scrollIntoView({ block: "nearest" });
  } else if (event.reason?.name !== "AbortError") return;
  event.preventDefault();
});

route();
