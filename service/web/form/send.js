// Posting a request with the files that go with it.

import { get } from "../api.js";

export function send(path, request, { files = [], mesh }, options) {
  let body = new Blob([JSON.stringify(request)], { type: "application/json" });
  if (files.length || mesh) {
    const parts = new FormData();
    parts.append("request", body, "request.json");
    for (const file of files) parts.append("file", file);
    if (mesh) parts.append("mesh", mesh);
    body = parts;
  }
  return get(path, { method: "POST", body, ...options });
}
