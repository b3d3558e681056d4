// A job among the others: the one it was made from, those made from it, and any that it is put
// beside. The address names that one, as in /jobs/ID?beside=OTHER.

import { get, isGone, jobPath } from "../api.js";
import { fill, html, redrawable } from "../dom.js";
import { createdAt, jobLink, outcomeOf, titleOf, watchJobs } from "../jobs.js";
import { button, select } from "../widgets.js";
import { changesView, sideBySide } from "./comparison.js";
import { loadRequest, loadResult } from "./result.js";

/** So many of the newest jobs are offered for a comparison. */
const MOST_OFFERED = 500;

/** {job, request, result} of another job, or null if it has been deleted. */
async function load(id, signal) {
  try {
    const job = await get(jobPath(id), { signal });
    const request = await loadRequest(id, signal);
    return {
      job,
      request,
      result: job.status === "succeeded" && (await loadResult(id, request, signal)),
    };
  } catch (error) {
    if (isGone(error)) return null;
    throw error;
  }
}

const namedLink = (job) => jobLink(job, {}, titleOf(job), ", ", createdAt(job));

/** Links to the jobs that were made from this one. */
export function childrenView(id, signal) {
  const element = html("p", { class: "kin" });
  watchJobs(signal, (jobs) => {
    const children = jobs.filter(({ parent }) => parent === id);
    const link = (child) => html("span", {}, namedLink(child), ` (${outcomeOf(child)})`);
    element.hidden = !children.length;
    fill(element, html("span", {}, "Solved again as"), children.map(link));
  });
  element.hidden = true;
  return element;
}

/**
 * {changes, comparison, opener, show}: two cards, and the button that opens the second.
 * `show(result)` draws them, with this job's result if it has one.
 */
export function relations(job, request, signal) {
  const card = (kind) => html("section", { class: `card ${kind}`, hidden: true });
  const [changes, comparison] = [card("changes"), card("comparison")];
  const parent = job.parent && load(job.parent, signal);
  const besideId = () => new URLSearchParams(location.search).get("beside");
  const own = { request };
  let offered;

  async function showChanges() {
    const before = await parent;
    const origin = before
      ? ["Made from ", namedLink(before.job)]
      : "The job that this one was made from has been deleted.";
    changes.hidden = false;
    redrawable(changes, () => [
      html("h2", {}, "What changed"),
      html(
        "div",
        { class: "tools apart" },
        html("p", { class: "kin" }, html("span", {}, origin)),
        before &&
          button("Put them side by side", () => compare(job.parent), { id: "beside-parent" }),
      ),
      before && changesView(before, own),
    ]);
  }

  async function showComparison() {
    const id = besideId();
    if (id === null) return (comparison.hidden = true);
    const other = id && (await load(id, signal));
    offered ??= await others();
    if (id !== besideId()) return;
    const option = (each) => [
      each.id,
      `${titleOf(each)}, ${createdAt(each).textContent} (${outcomeOf(each)})`,
    ];
    const options = [...(other ? [] : [["", "Choose a job"]]), ...offered.map(option)];
    const chooser = select(options, id, {
      id: "beside",
      onchange: ({ target }) => compare(target.value),
    });
    const absence = id ? "That job has been deleted." : "There is no other job yet.";
    comparison.hidden = false;
    redrawable(comparison, () => [
      html("h2", {}, "Side by side"),
      html(
        "div",
        { class: "tools apart" },
        html("label", { class: "buttons" }, "Compare with", chooser),
        button("Close the comparison", close, { id: "close-comparison", class: "link" }),
      ),
      other
        ? sideBySide(other, own, () => [namedLink(other.job), "This job"])
        : html("p", {}, absence),
    ]);
  }

  async function others() {
    const { jobs } = await get(`/v1/jobs?limit=${MOST_OFFERED}`, { signal });
    return jobs.filter(({ id }) => id !== job.id);
  }

  /** With no `id`, the nearest of kin, or else the newest job. */
  async function compare(id) {
    offered = id ? offered : await others();
    const kin = offered?.find((each) => each.id === job.parent || each.parent === job.id);
    history.replaceState(history.state, "", `?beside=${id ?? (kin ?? offered[0])?.id ?? ""}`);
    const asker = document.activeElement;
    await showComparison();
    // The keyboard may have moved on while the other job was loading.
    if (document.activeElement === asker) comparison.querySelector("select")?.focus();
  }

  function close() {
    history.replaceState(history.state, "", location.pathname);
    comparison.hidden = true;
    opener.focus();
  }

  const opener = button("Compare", () => compare());
  function show(result) {
    own.result = result;
    return Promise.all([parent && showChanges(), showComparison()]);
  }
  return { changes, comparison, opener, show };
}
