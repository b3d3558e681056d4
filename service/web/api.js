// Calls to the server.

import { askForKey, storedKey } from "./key.js";
import { PREFIX } from "./navigation.js";

/** A refusal, with the server's problem details. Status 0 means that nothing answered. */
export class Problem extends Error {
  constructor(details) {
    super(explain(details));
    this.details = details;
  }
}

export const explain = ({ detail, remedy }) => [detail, remedy].filter(Boolean).join(" ");

/** Whether to try again: the connection broke, or the server is out of order. */
export const mayPass = (error) =>
  error instanceof Problem
    ? error.details.status === 0 || error.details.status >= 500
    : error instanceof TypeError;

export const jobPath = (id) => `/v1/jobs/${encodeURIComponent(id)}`;

export const get = async (path, options) => (await call(path, options)).json();

/** Send a request, and the data `file` and the `mesh` file that go with it. */
export function post(path, request, { file, mesh }, options) {
  let body = new Blob([JSON.stringify(request)], { type: "application/json" });
  if (file || mesh) {
    const parts = new FormData();
    parts.append("request", body, "request.json");
    if (file) parts.append("file", file);
    if (mesh) parts.append("mesh", mesh);
    body = parts;
  }
  return get(path, { method: "POST", body, ...options });
}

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
  throw new Problem({ ...bare, ...(await response.json().catch(() => ({}))) });
}
