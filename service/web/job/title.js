// A job's name, which can be changed in place.

import { get, jobPath } from "../api.js";
import { fill, html } from "../dom.js";
import { refreshJobs, titleOf } from "../jobs.js";
import { button } from "../widgets.js";

/** {element, opener, show}. `renamed(job)` is told the job's new record. */
export function titleView(renamed) {
  const heading = html("h1", { tabindex: -1 });
  const element = html("div", {}, heading);
  let job;

  function edit() {
    const input = html("input", { "aria-label": "New name", maxlength: 200, value: job.label });
    async function onsubmit(event) {
      event.preventDefault();
      const query = new URLSearchParams({ label: input.value.trim() });
      renamed(await get(`${jobPath(job.id)}/rename?${query}`, { method: "POST" }));
      close();
      refreshJobs();
    }
    const onkeydown = ({ key }) => key === "Escape" && close();
    const save = html("button", { class: "primary" }, "Save");
    const keep = button("Keep the old name", close, { class: "link" });
    fill(
      element,
      html("form", { class: "buttons renaming", onsubmit, onkeydown }, input, save, keep),
    );
    input.select();
    input.focus();
  }

  function close() {
    fill(element, heading);
    opener.focus();
  }

  const opener = button("Rename", edit);
  function show(latest) {
    job = latest;
    document.title = `${titleOf(job)} · Heatback`;
    fill(heading, titleOf(job));
  }
  return { element, opener, show };
}
