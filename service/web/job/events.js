// A job's server-sent events. EventSource cannot send a key, so they are read with fetch.

import { call, endOutage, jobPath, mayPass, Problem, waitOut } from "../api.js";
import { isFinal } from "../jobs.js";

/** Yields {type, data} until the job ends. If the connection breaks, it resumes where it was. */
export async function* events(id, signal) {
  const headers = {};
  while (true) {
    try {
      const response = await call(`${jobPath(id)}/events`, { headers, signal });
      endOutage();
      for await (const message of messages(response)) {
        if (message.id) headers["Last-Event-ID"] = message.id;
        const data = JSON.parse(message.data);
        if (message.event === "problem") throw new Problem(data, jobPath(id));
        yield { type: message.event, data };
        if (message.event === "job" && isFinal(data)) return;
      }
      await waitOut();
    } catch (error) {
      if (!mayPass(error)) throw error;
      await waitOut(error);
    }
  }
}

async function* messages(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (rest + chunk.value).split("\n\n");
    rest = blocks.pop();
    for (const block of blocks) {
      const fields = block.split("\n").map((line) => line.split(/: ?(.*)/s, 2));
      const message = Object.fromEntries(fields);
      if (message.data) yield message;
    }
  }
}
