// Calls to the server.

import { byId } from "./dom.js";
import { askForKey, storedKey } from "./key.js";
import { PREFIX } from "./navigation.js";

const OUTAGES = [0, 502, 503, 504];
/** Milliseconds between tries. */
const PAUSE = 2000;

/** The notice at the top, as it stood when it last told of an outage. */
let outage = null;

/** A refusal, with the server's problem details. Status 0 means that nothing answered. */
export class Problem extends Error {
  constructor(details, path = "") {
    super(explain(details));
    this.details = details;
    /** What was called. */
    this.path = path;
  }
}

export const explain = ({ detail, remedy }) => [detail, remedy].filter(Boolean).join(" ");

/** Whether to try again: the connection broke, or the server is away for now. */
export const mayPass = (error) =>
  error instanceof Problem ? OUTAGES.includes(error.details.status) : error instanceof TypeError;

export const isGone = (error) => error?.details?.type === "urn:heatback:unknown-job";

export const jobPath = (id) => `/v1/jobs/${encodeURIComponent(id)}`;

/**
 * The answer as JSON. In an outage a plain GET says so at the top of the page, and keeps trying.
 * Another method may have had its effect though its answer was lost, so it is not repeated.
 */
export async function get(path, options) {
  while (true) {
    try {
      const answer = await (await call(path, options)).json();
      endOutage();
      return answer;
    } catch (error) {
      if (options?.method || !mayPass(error)) throw error;
      await waitOut(error);
    }
  }
}

/** Tell of the outage that `error` shows, and pause before the next try. */
export function waitOut(error) {
  outage = `${error?.details?.detail ?? "The server did not answer."} Trying again…`;
  Object.assign(byId("trouble"), { textContent: outage, hidden: false });
  return new Promise((resolve) => setTimeout(resolve, PAUSE));
}

export function endOutage() {
  if (byId("trouble").textContent === outage) byId("trouble").hidden = true;
}

// What an outage has stopped, such as a download, is not done again. Its error clears with it.
addEventListener("unhandledrejection", ({ reason }) => {
  if (!(reason instanceof Problem && mayPass(reason))) return;
  outage = reason.message;
  setTimeout(() => get("/v1/jobs?limit=1"), PAUSE);
});

export async function call(path, options = {}) {
  const key = storedKey();
  const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
  const response = await fetch(PREFIX + path, { ...options, headers }).catch((error) => {
    if (error.name === "AbortError") throw error;
    const remedy = options.body instanceof FormData && "If the file has changed, choose it again.";
    throw new Problem({ status: 0, detail: "The server did not answer.", remedy });
  });
  if (response.ok) return response;
  if (response.status === 401 && (key !== storedKey() || (await askForKey()))) {
    return call(path, options);
  }
  const bare = { status: response.status, detail: `The server answered ${response.status}.` };
  throw new Problem({ ...bare, ...(await response.json().catch(() => ({}))) }, path);
}
